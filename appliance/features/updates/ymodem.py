"""Files by YMODEM, in both directions: a batch, CRC-16, blocks of 128 or 1,024 bytes.

A sender that begins with ZMODEM instead is answered in that.
"""

import binascii
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum, auto
from pathlib import Path

from appliance.errors import BoxError
from appliance.features.updates import zmodem
from appliance.features.updates.arrival import Arrival, Batch, Received
from appliance.features.updates.zmodem import CANCELLED, MAX_ERRORS, Line

SOH, STX, EOT, ACK, NAK, CAN = b"\x01", b"\x02", b"\x04", b"\x06", b"\x15", b"\x18"
WANT_CRC, CONTROL_C = b"C", b"\x03"
BLOCK_SIZES = {SOH: 128, STX: 1024}

INVITATIONS = 40  # two minutes in which to find the file in the terminal's menus
BLOCK_WAIT = 3.0  # seconds before the sender is asked again
BYTE_WAIT = 1.0  # seconds of silence that end a broken block
ANSWER_WAIT = 10.0  # seconds before a block is sent again
QUIET = 0.2  # seconds of silence after which the line is taken to be clear
LONGEST_NOISE = 1 << 14  # bytes
LONGEST_TYPING = 100  # bytes before the first block; more are a block whose first byte was hit


@dataclass(frozen=True)
class _Block:
    number: int
    data: bytes


class _Event(Enum):
    SILENCE = auto()
    DAMAGE = auto()
    END = auto()
    ZMODEM = auto()


def receive(
    line: Line,
    folder: Path,
    max_bytes: int,
    progress: Callable[[int, int], None] = lambda *_: None,
    unfinished: Path | None = None,
) -> list[Received]:
    """The whole batch, as numbered files in `folder`. The other arguments are as for Batch."""
    receiver, batch = _Receiver(line), Batch(folder, max_bytes, progress, unfinished)
    try:
        while (header := receiver.header(first=not batch.files)) is not _Event.END:
            if isinstance(header, bytes):
                with batch.arriving(header) as arrival:
                    receiver.contents(arrival)
            # lrzsz goes over to YMODEM if one of our invitations crosses its greeting.
            elif zmodem.Receiver(line).receive(batch):
                break
    except (BoxError, OSError):
        line.write(CAN * 8)
        raise
    finally:
        _drain(line)  # the rest of a transfer must never be taken for typed commands
    if not batch.files:
        raise BoxError("the sender sent no file; choose one, and send it by YMODEM")
    return batch.files


def send(line: Line, name: str, data: bytes) -> None:
    """One file, once the terminal asks for it."""
    try:
        if not any(_answer(line, WANT_CRC, BLOCK_WAIT) for _ in range(INVITATIONS)):
            raise BoxError(
                "the terminal did not ask for the file; type the command again, then receive by YMODEM"
            )
        _drain(line)
        _deliver(line, _framed(0, f"{name}\0{len(data)}".encode().ljust(128, b"\0")))
        _answer(line, WANT_CRC, ANSWER_WAIT)
        for number, start in enumerate(range(0, len(data), 1024), 1):
            _deliver(line, _framed(number, data[start : start + 1024].ljust(1024, b"\x1a")))
        _deliver(line, EOT)
        if _answer(line, WANT_CRC, ANSWER_WAIT):  # the file is whole, whatever becomes of the closing block
            line.write(_framed(0, bytes(128)))
            _answer(line, ACK, BLOCK_WAIT)
    except BoxError:
        line.write(CAN * 8)
        raise
    finally:
        _drain(line)


def _framed(number: int, data: bytes) -> bytes:
    head = (SOH if len(data) == 128 else STX) + bytes([number % 256, 255 - number % 256])
    return head + data + binascii.crc_hqx(data, 0).to_bytes(2, "big")


def _deliver(line: Line, frame: bytes) -> None:
    for _ in range(MAX_ERRORS):
        line.write(frame)
        if _answer(line, ACK + NAK, ANSWER_WAIT) == ACK:
            return
    raise BoxError(
        "the transfer broke off; check the cable, turn XON/XOFF off in the terminal, and try again"
    )


def _answer(line: Line, wanted: bytes, timeout: float) -> bytes:
    """The next of the wanted bytes, or none after silence or endless noise."""
    last = b""
    for _ in range(LONGEST_NOISE):
        if (byte := line.read(1, timeout)) in wanted:
            return byte
        if byte == CONTROL_C or byte == last == CAN:
            raise BoxError(CANCELLED)
        last = byte
    return b""


def _drain(line: Line) -> None:
    discarded = 0
    while discarded < zmodem.LONGEST_NOISE and (noise := line.read(LONGEST_NOISE, QUIET)):
        discarded += len(noise)


class _Receiver:
    """Tera Term sends a block again only on NAK, and every sender starts only on C."""

    def __init__(self, line: Line) -> None:
        self._line = line

    def header(self, first: bool) -> bytes | _Event:
        """The next file's header, END at the end of the batch, or ZMODEM."""
        request, has_begun = WANT_CRC, not first
        for _ in range(INVITATIONS if first else MAX_ERRORS):
            self._line.write(request)
            block = self._next(typed=first)
            has_begun |= block is _Event.DAMAGE
            request = _asking_again(block, request) if has_begun else WANT_CRC
            if block is _Event.ZMODEM:
                return block
            if block is _Event.END and not first:  # our last acknowledgement was lost
                self._line.write(ACK)
                request = WANT_CRC
            elif isinstance(block, _Block):
                if block.number:
                    raise BoxError("the sender is using XMODEM; choose YMODEM")
                if block.data[0]:
                    return block.data
                self._line.write(ACK)
                return _Event.END
        if first:
            raise BoxError("no file came; type the command again, then send the file by YMODEM")
        return _Event.END  # only the batch's closing block is missing; every file is whole

    def contents(self, arrival: Arrival) -> None:
        blocks = errors = 0
        request = WANT_CRC
        self._line.write(ACK + request)
        while errors < MAX_ERRORS:
            block = self._next()
            errors += 1
            if block is _Event.END and arrival.position == arrival.size:
                self._line.write(ACK)
                return
            if not isinstance(block, _Block):
                # An early EOT may be noise, so it is questioned like any broken block.
                request = NAK if blocks else _asking_again(block, request)
                self._line.write(request)
            elif block.number == blocks % 256:  # sent again, since our acknowledgement was lost
                self._line.write(ACK if blocks else ACK + WANT_CRC)
            elif block.number != (blocks + 1) % 256:
                raise BoxError(f"a part of {arrival.name} was skipped; send it again")
            else:
                arrival.write(block.data)
                blocks, errors = blocks + 1, 0
                self._line.write(ACK)
        raise arrival.broken_off()

    def _next(self, typed: bool = False) -> _Block | _Event:
        """`typed`: a person may be at the keys."""
        start, skipped = self._line.read(1, BLOCK_WAIT), b""
        # The rest of the command's line ending, or what a terminal says before it sends.
        while typed and start not in SOH + STX + CAN + CONTROL_C and len(skipped) < LONGEST_TYPING:
            start, skipped = self._line.read(1, BLOCK_WAIT), skipped + start
        if not start:
            return _Event.SILENCE
        if start in BLOCK_SIZES:
            body = self._read_all(2 + BLOCK_SIZES[start] + 2)
            # The CRC of data followed by its own CRC is zero.
            if body and body[0] + body[1] == 0xFF and binascii.crc_hqx(body[2:], 0) == 0:
                return _Block(body[0], body[2:-2])
        else:
            following = self._line.read(1, QUIET)
            if skipped[-1:] + start + following == b"*\x18B":
                return _Event.ZMODEM
            # Alone, these are meant. With more behind them they are a block whose first byte was hit.
            if start == EOT and not following:
                return _Event.END
            if start + following in (CAN + CAN, CONTROL_C, CONTROL_C * 2) or (
                typed and start + following == CAN
            ):
                raise BoxError(CANCELLED)
        _drain(self._line)
        return _Event.DAMAGE

    def _read_all(self, count: int) -> bytes | None:
        data = b""
        while len(data) < count:
            if not (more := self._line.read(count - len(data), BYTE_WAIT)):
                return None
            data += more
        return data


def _asking_again(event: _Block | _Event, last: bytes) -> bytes:
    """For a file's first two blocks. After silence, either the request or the block was lost."""
    return WANT_CRC if event is _Event.SILENCE and last == NAK else NAK
