"""Reading the text files that users bring, in any encoding, and writing a file safely.

The modules beside this one turn Word documents, workbooks and markup into text and rows, and check settings.
"""

import codecs
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from appliance.errors import BoxError

MAX_BYTES = 1 << 30

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it begins with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = ("cp932", "euc_jp", "euc_jis_2004", "utf-16-le", "utf-16-be")
_SAMPLE = 1 << 16  # characters enough to tell one encoding from another

_CONTROL = re.compile("[\x00-\x08\x0e-\x1f]")
_LINE_END = re.compile("\r+\n|[\r\x0b\x0c\x85\u2028\u2029]")
_PLAIN = re.compile("[\t\n\r -~、-〕ぁ-ー！-～]")
_KANJI = re.compile("[一-鿿]")
_HALF_WIDTH_KANA = re.compile("[ｦ-ﾟ]")
_REMEDY = "save it as UTF-8 text"
_WINDOWS_IN_EUC = "captionbox.windows_in_euc"  # the name of a codec error handler


@contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once the block ends well. A power cut leaves one or the other."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        if error.filename in (None, str(partial)):
            error.filename = str(path)
        raise
    finally:
        if partial.exists():
            partial.unlink()
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def write_file(path: Path, data: bytes, secret: bool = False) -> None:
    """By `replacing`. A secret one is for its owner alone."""
    with replacing(path) as file:
        if secret:
            with suppress(PermissionError):  # a FAT stick has no modes
                os.fchmod(file.fileno(), 0o600)
        file.write(data)


def read_text(path: str | Path) -> str:
    """The text of a file, with \\n line endings and no byte-order mark."""
    try:
        with open(path, "rb") as file:
            size = Path(path).stat().st_size
            # A pipe or a device has no size, so the read is bounded too.
            data = b"" if size > MAX_BYTES else file.read(size + 1 if size else MAX_BYTES + 1)
    except OSError as error:
        raise BoxError(f"cannot read {path}: {error.strerror}; check the path") from error
    if max(size, len(data)) > MAX_BYTES:
        raise BoxError(f"{path} is larger than {MAX_BYTES >> 20} MB; split it into smaller files")
    return decode_text(data, str(path))


def decode_text(data: bytes, name: str) -> str:
    """Decode UTF-8, UTF-16, CP932, EUC-JP or ISO-2022-JP. `name` is what errors call the data."""
    # Joined files have marks in the middle, and old editors end a file with Control-Z.
    text = _decode(data, name).replace("\ufeff", "").rstrip("\x1a")
    if _CONTROL.search(text):
        raise BoxError(f"{name} is not a text file (it holds control codes); {_REMEDY}")
    return _LINE_END.sub("\n", text)


def _decode(data: bytes, name: str) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return _decode_as(encoding, data, name)
    if data.isascii() and b"\x1b$" in data:
        return _decode_as("iso2022_jp_ext", data, name)
    # UTF-16 without a mark shows in its zero bytes, and would otherwise pass for ASCII.
    if b"\x00" not in data and _is_mostly_utf8(data):
        return _decode_as("utf-8", data, name)
    readable = []
    for encoding in _UNMARKED:
        try:
            readable.append(data.decode(encoding, _WINDOWS_IN_EUC if encoding == "euc_jp" else "strict"))
        except UnicodeDecodeError:
            continue
    best = max((text for text in readable if "\x00" not in text), key=_plausibility, default="")
    if _plausibility(best) < 0.5:
        raise BoxError(f"{name} is not text in UTF-8, UTF-16, CP932 or EUC-JP; {_REMEDY}")
    return best


def _decode_as(encoding: str, data: bytes, name: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise BoxError(f"{name}, line {line}: damaged {encoding.upper()}; mend it, or {_REMEDY}") from error


def _windows_in_euc(error: UnicodeError) -> tuple[str, int]:
    """① and 髙 are not in EUC-JP, but Windows (CP51932) and iconv (eucJP-ms) each have a place for them."""
    if isinstance(error, UnicodeDecodeError):
        for end in (error.start + 2, error.start + 3):
            if char := _windows_characters().get(bytes(error.object[error.start : end])):
                return char, end
    raise error


codecs.register_error(_WINDOWS_IN_EUC, _windows_in_euc)


@cache
def _windows_characters() -> dict[bytes, str]:
    def of_row(row: int) -> dict[int, str]:
        """CP932's characters in one row of the JIS grid, by cell."""
        lead = (row + 1) // 2 + (0x80 if row < 63 else 0xC0)
        trails = {cell: cell + (0x9E if row % 2 == 0 else 0x3F + (cell > 63)) for cell in range(1, 95)}
        chars = {cell: bytes([lead, trail]).decode("cp932", "replace") for cell, trail in trails.items()}
        return {cell: char for cell, char in chars.items() if "\ufffd" not in char}

    rows = (13, 89, 90, 91, 92)
    windows = {bytes([0xA0 + row, 0xA0 + cell]): char for row in rows for cell, char in of_row(row).items()}
    # eucJP-ms puts the IBM extensions that JIS lacks in order, from 8F F3 F3 on.
    ibm = [char for row in range(115, 120) for char in of_row(row).values()]
    lacking = ibm[:20] + ibm[22:27] + [char for char in ibm[28:] if not char.encode("euc_jp", "ignore")]
    codes = [bytes([0x8F, first, second]) for first in (0xF3, 0xF4) for second in range(0xA1, 0xFF)]
    return windows | dict(zip(codes[-len(lacking) :], lacking, strict=True))


def _is_mostly_utf8(data: bytes) -> bool:
    """True for damaged UTF-8 too, which must be reported and not misread as CP932."""
    text = data.decode(errors="replace")
    faults = text.count("\ufffd") - data.count("\ufffd".encode())
    return faults == 0 or len(re.findall("[、-ー一-鿿]", text[:_SAMPLE])) > 2 * text[:_SAMPLE].count("\ufffd")


def _plausibility(text: str) -> float:
    """From 0 to 1, how much this looks like Japanese. A wrong encoding yields rare characters."""
    sample = text[:_SAMPLE]
    kanji = "".join(_KANJI.findall(sample)).encode("euc_jp", errors="ignore")
    everyday_kanji = len(re.findall(b"[\xb0-\xcf]", re.sub(b"\x8f..", b"", kanji)[::2]))  # JIS level 1
    score = len(_PLAIN.findall(sample)) + 0.9 * everyday_kanji + 0.6 * len(_HALF_WIDTH_KANA.findall(sample))
    return score / max(len(sample), 1)
