"""Receives files by YMODEM: a batch, CRC-16, blocks of 128 or 1,024 bytes.

The sender's file name is never used as a path, and its size only to cut off the last block's padding.
"""

import binascii
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol

from appliance.errors import BoxError
from appliance.features.updates.names import display_name

SOH, STX, EOT, ACK, NAK, CAN = b"\x01", b"\x02", b"\x04", b"\x06", b"\x15", b"\x18"
WANT_CRC, CONTROL_C = b"C", b"\x03"
BLOCK_SIZES = {SOH: 128, STX: 1024}

MAX_FILES = 16
MAX_ERRORS = 10  # in a row
INVITATIONS = 40  # two minutes in which to find the file in the terminal's menus
BLOCK_WAIT = 3.0  # seconds before the sender is asked again
BYTE_WAIT = 1.0  # seconds of silence that end a broken block
QUIET = 0.2  # seconds of silence after which the line is taken to be clear
LONGEST_NOISE = 1 << 14  # bytes


class Line(Protocol):
    def read(self, count: int, timeout: float) -> bytes:
        """Up to `count` bytes as soon as there are any; none after `timeout` seconds."""

    def write(self, data: bytes) -> None: ...


@dataclass(frozen=True)
class Received:
    path: Path
    name: str  # the sender's, fit only for showing


@dataclass(frozen=True)
class _Block:
    number: int
    data: bytes


def receive(
    line: Line, folder: Path, max_bytes: int, progress: Callable[[int, int], None] = lambda *_: None
) -> list[Received]:
    """The whole batch, as numbered files in `folder`; `max_bytes` bounds them all together.

    `progress` is told how many of a file's bytes have come, and how many were announced.
    """
    receiver = _Receiver(line)
    files: list[Received] = []
    try:
        while header := receiver.header(first=not files):
            name, size = header
            if len(files) == MAX_FILES:
                raise BoxError(f"more than {MAX_FILES} files were sent; send fewer at a time")
            if size > max_bytes:
                raise BoxError(f"{name} is too large: there is room for {max_bytes / 1e6:.0f} MB")
            max_bytes -= size
            files.append(Received(folder / str(len(files)), name))
            receiver.contents(files[-1], size, progress)
    except (BoxError, OSError):
        line.write(CAN * 8)
        raise
    finally:
        receiver.drain()  # the rest of a transfer must never be taken for typed commands
    if not files:
        raise BoxError("the sender sent no file; choose one, and send it by YMODEM")
    return files


class _Receiver:
    def __init__(self, line: Line) -> None:
        self._line = line

    def header(self, first: bool) -> tuple[str, int] | None:
        """The next file's name and size, or None at the end of the batch."""
        for _ in range(INVITATIONS if first else MAX_ERRORS):
            self._line.write(WANT_CRC)
            block = self._next(typed=first)
            if block == EOT and not first:  # our last acknowledgement was lost
                self._line.write(ACK)
            elif isinstance(block, _Block):
                if block.number:
                    raise BoxError("the sender is using XMODEM; choose YMODEM")
                header = _parse_header(block.data)
                if header is None:
                    self._line.write(ACK)
                return header
        if first:
            raise BoxError("no file came; type the command again, then send the file by YMODEM")
        return None  # only the batch's closing block is missing; every file is whole

    def contents(self, received: Received, size: int, progress: Callable[[int, int], None]) -> None:
        blocks = written = errors = 0
        with received.path.open("wb") as file:
            self._line.write(ACK + WANT_CRC)
            while errors < MAX_ERRORS:
                block = self._next()
                errors += 1
                if block == EOT and written == size:
                    file.flush()
                    self._line.write(ACK)
                    return
                if not isinstance(block, _Block):
                    # An early EOT may be noise, so it is questioned like any broken block.
                    self._line.write(NAK if blocks else WANT_CRC)
                elif block.number == blocks % 256:  # sent again, since our acknowledgement was lost
                    self._line.write(ACK if blocks else ACK + WANT_CRC)
                elif block.number != (blocks + 1) % 256:
                    raise BoxError(f"a part of {received.name} was skipped; send it again")
                elif written == size:
                    raise BoxError(f"{received.name} is longer than its sender announced; send it again")
                else:
                    written += file.write(block.data[: size - written])
                    blocks, errors = blocks + 1, 0
                    self._line.write(ACK)
                    progress(written, size)
        raise BoxError(
            f"{received.name} broke off after {written:,} of {size:,} bytes; "
            "check the cable, turn XON/XOFF off in the terminal, and send it again"
        )

    def drain(self) -> None:
        discarded = 0
        while discarded < LONGEST_NOISE and (noise := self._line.read(LONGEST_NOISE, QUIET)):
            discarded += len(noise)

    def _next(self, typed: bool = False) -> _Block | bytes | None:
        """A sound block, EOT, or None for silence or damage. `typed`: a person may be at the keys."""
        start = self._line.read(1, BLOCK_WAIT)
        for _ in range(LONGEST_NOISE if typed else 0):
            # The rest of the command's line ending, or what a terminal says before it sends.
            if not start or start in (SOH, STX, CAN, CONTROL_C):
                break
            start = self._line.read(1, BLOCK_WAIT)
        if not start:
            return None
        if start in BLOCK_SIZES:
            body = self._read_all(2 + BLOCK_SIZES[start] + 2)
            # The CRC of data followed by its own CRC is zero.
            if body and body[0] + body[1] == 0xFF and binascii.crc_hqx(body[2:], 0) == 0:
                return _Block(body[0], body[2:-2])
        else:
            following = self._line.read(1, QUIET)
            # Alone, these are meant. With more behind them they are a block whose first byte was hit.
            if start == EOT and not following:
                return EOT
            if start + following in (CAN + CAN, CONTROL_C, CONTROL_C * 2) or (typed and start == CAN):
                raise BoxError("the transfer was cancelled; nothing has changed")
        self.drain()
        return None

    def _read_all(self, count: int) -> bytes | None:
        data = b""
        while len(data) < count:
            if not (more := self._line.read(count - len(data), BYTE_WAIT)):
                return None
            data += more
        return data


def _parse_header(data: bytes) -> tuple[str, int] | None:
    name, _, rest = data.partition(b"\0")
    if not name:
        return None
    size = rest.partition(b"\0")[0].partition(b" ")[0]
    if not size.isdigit():
        raise BoxError("the sender did not give the file's size; use its full YMODEM, or a USB stick")
    return display_name(name), int(size)
