"""The file that bundles travel in: a table of contents and aligned arrays, every byte under a hash.

docs/formats.md gives the layout.
"""

import hashlib
import mmap
import struct
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO

import msgpack
import numpy as np
from numpy.typing import NDArray

from appliance.errors import BoxError
from appliance.files import replacing

MAGIC = b"\x89CBX\r\n\x1a\n"
VERSION = 1
ALIGNMENT = 64
MAX_TABLE_BYTES = 1 << 20
DTYPES = ("|u1", "<i2", "<u2", "<u4", "<f4")

_PREFIX = struct.Struct("<8sII")  # magic, version, length of the table
_HASH_BYTES = 32
_TABLE_START = _PREFIX.size + _HASH_BYTES


@dataclass(frozen=True)
class Container:
    contents: dict[str, Any]  # plain values, with arrays that are mapped from the file, read-only
    digest: bytes  # of the table, and so of everything; it names this exact content
    signature: bytes  # over the digest; empty when the file is unsigned


def _padding(length: int) -> bytes:
    return bytes(-length % ALIGNMENT)


def _sha256(*parts: bytes | memoryview) -> bytes:
    digest = hashlib.sha256()
    for part in parts:
        digest.update(part)
    return digest.digest()


def write_container(path: Path, contents: Mapping[str, Any]) -> None:
    """Writes nested dicts and lists of plain values and arrays. The file appears whole or not at all."""
    sections: list[bytes] = []
    entries: list[list[Any]] = []

    def store(array: object) -> Any:
        if isinstance(array, np.generic):
            return array.item()
        if not isinstance(array, np.ndarray) or array.dtype.str not in DTYPES:
            raise TypeError(f"a bundle cannot hold {getattr(array, 'dtype', type(array))}")
        sections.append(array.tobytes() + _padding(array.nbytes))
        entries.append([array.dtype.str, array.shape, _sha256(sections[-1])])
        return msgpack.ExtType(0, struct.pack("<I", len(entries) - 1))

    packed = msgpack.packb(contents, default=store)
    table = msgpack.packb({"sections": entries, "contents": packed})
    prefix = _PREFIX.pack(MAGIC, VERSION, len(table))
    table += _padding(_TABLE_START + len(table))
    with replacing(path) as file:
        file.writelines([prefix, _sha256(prefix, table), table, *sections])


def signature_block(signature: bytes) -> bytes:
    """What follows the last section of a signed file."""
    return signature + _sha256(signature)


def read_container(path: Path) -> Container:
    """Maps the file and checks every hash, which also brings all of it into memory."""
    with path.open("rb") as file:
        if file.read(len(MAGIC)) != MAGIC:
            raise BoxError(f"{path} is not a captionbox bundle; make one with 'captionbox bundle build'")
        data = memoryview(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ))
    try:
        return _parse(data, path)
    except (
        ValueError,
        TypeError,
        LookupError,
        OverflowError,
        struct.error,
        msgpack.UnpackException,
    ) as error:
        raise BoxError(f"{path} is damaged ({error}); copy it again") from None


def peek_kind(file: BinaryIO) -> str:
    """What an unchecked file says that it is, or nothing. It leaves the file at its start."""
    try:
        _, _, length = _PREFIX.unpack_from(file.read(_TABLE_START))
        table = msgpack.unpackb(file.read(min(length, MAX_TABLE_BYTES)))
        return str(msgpack.unpackb(table["contents"])["kind"])
    except (ValueError, TypeError, LookupError, struct.error, msgpack.UnpackException):
        return ""
    finally:
        file.seek(0)


def _parse(data: memoryview, path: Path) -> Container:
    _, version, length = _PREFIX.unpack_from(data)
    at = _TABLE_START + length + len(_padding(_TABLE_START + length))
    digest = bytes(data[_PREFIX.size : _TABLE_START])
    if length > MAX_TABLE_BYTES or _sha256(data[: _PREFIX.size], data[_TABLE_START:at]) != digest:
        raise ValueError("its table of contents does not match its hash")
    if version != VERSION:
        raise BoxError(f"{path} is in format {version}, and this release reads {VERSION}; update captionbox")
    table = msgpack.unpackb(data[_TABLE_START : _TABLE_START + length])

    arrays: list[NDArray[Any]] = []
    for number, (dtype, shape, expected) in enumerate(table["sections"]):
        if (
            dtype not in DTYPES
            or not 1 <= len(shape) <= 8
            or not all(type(n) is int and n >= 0 for n in shape)
        ):
            raise ValueError(f"section {number} has an unknown type")
        size = int(np.prod(shape, dtype=object)) * np.dtype(dtype).itemsize
        end = at + size + len(_padding(size))
        if end > len(data):
            raise ValueError("it is cut short")
        if _sha256(data[at:end]) != expected:
            raise ValueError(f"section {number} does not match its hash")
        arrays.append(np.frombuffer(data[at : at + size], dtype).reshape(shape))
        at = end

    signature = bytes(data[at:-_HASH_BYTES])
    if at < len(data) and (not signature or data[at:] != signature_block(signature)):
        raise ValueError("it has stray bytes at its end")
    contents = msgpack.unpackb(table["contents"], ext_hook=lambda _, at: arrays[struct.unpack("<I", at)[0]])
    if not isinstance(contents, dict):
        raise ValueError("its contents are not a table")
    return Container(contents, digest, signature)
