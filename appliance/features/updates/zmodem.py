"""Receives files by ZMODEM, with CRC-16. Unlike YMODEM, it lets the receiver say where in a file to start."""

import binascii
import re
from typing import NamedTuple, Protocol

from appliance.errors import BoxError
from appliance.features.updates.arrival import Arrival, Batch

ZRQINIT, ZRINIT, ZSINIT, ZACK, ZFILE, ZSKIP, ZNAK, ZABORT, ZFIN, ZRPOS, ZDATA, ZEOF = range(12)
FRAME_ENDS, WANTS_ANSWER = b"hk", b"jk"  # of the letters that end a subpacket
CAN_STREAM = 0x03 << 24  # full duplex, and receiving while it writes

MAX_ERRORS = 10  # in a row
WAIT = 3.0  # seconds of silence before the sender is asked again
LONGEST_PACKET = 2 * 8192 + 16  # bytes, with every one escaped
LONGEST_NOISE = 1 << 18  # bytes; a sender's buffers may hold much that is out of date
CANCELLED = "the transfer was cancelled; nothing has changed"

_BYTE = rb"(?:[^\x18]|\x18[^\x18h-k])"
_HEADER = re.compile(rb"\*\x18(?:B([0-9a-f]{14})|A(" + _BYTE + rb"{7}))")
_PACKET_END = re.compile(rb"\x18([h-k])(" + _BYTE + rb"{2})")
_FLOW_CONTROL = b"\x11\x13\x91\x93"
_LONGEST_HEADER = 17  # bytes


class Line(Protocol):
    def read(self, count: int, timeout: float, /) -> bytes:
        """Up to `count` bytes as soon as there are any; none after `timeout` seconds."""

    def write(self, data: bytes, /) -> None: ...


class _Header(NamedTuple):
    kind: int
    position: int


class Receiver:
    """For a sender that has asked to begin."""

    def __init__(self, line: Line) -> None:
        self._line = line
        self._unread = b""

    def receive(self, batch: Batch) -> bool:
        """False if the sender does not go on in ZMODEM."""
        errors = 0
        self._send(ZRINIT, CAN_STREAM)
        while errors < MAX_ERRORS:
            kind, errors = self._header().kind, errors + 1
            if kind == ZFIN:
                self._send(ZFIN)
                return True
            if kind == ZNAK and errors == 2 and not batch.files:
                return False
            if kind not in (ZFILE, ZSINIT):
                self._send(ZRINIT, CAN_STREAM)
            elif not (packet := self._packet()):
                self._send(ZNAK)
            elif kind == ZSINIT:
                self._send(ZACK)
            else:
                with batch.arriving(packet[0], can_skip=True) as arrival:
                    self._contents(arrival)
                self._send(ZRINIT, CAN_STREAM)
                errors = 0
        return True

    def _contents(self, arrival: Arrival) -> None:
        errors = 0
        self._send(ZRPOS, 0)
        while errors < MAX_ERRORS:
            header, before = self._header(), arrival.position
            if header == (ZEOF, arrival.size) and before == arrival.size:
                return
            # Another end was sent before the sender saw our last request, which it will still answer.
            is_sound = self._frame(arrival) if header == (ZDATA, before) else header.kind == ZEOF
            errors = 0 if arrival.position > before else errors + 1
            if not is_sound:
                self._send(ZRPOS, arrival.position)
        raise arrival.broken_off()

    def _frame(self, arrival: Arrival) -> bool:
        """Takes subpackets to the end of a frame. False if the sender must go to another place."""
        while packet := self._packet():
            data, end = packet
            expected = arrival.position + len(data)
            arrival.write(data)
            if arrival.position != expected:
                return False
            if end in WANTS_ANSWER:
                self._send(ZACK, arrival.position)
            if end in FRAME_ENDS:
                return True
        return False

    def _header(self) -> _Header:
        """ZNAK stands for silence, or for endless noise."""
        noise = 0
        while noise < LONGEST_NOISE:
            if found := _HEADER.search(self._unread):
                fields = bytes.fromhex(found[1].decode()) if found[1] else _unescaped(found[2])
                is_sound = binascii.crc_hqx(fields, 0) == 0
                self._unread = self._unread[found.end() if is_sound else found.start() + 1 :]
                if is_sound:
                    if found[1] and fields[0] == ZSINIT:  # the one hex header that data follow
                        self._skip_line_ending()
                    return _Header(fields[0], int.from_bytes(fields[1:5], "little"))
                continue
            noise += max(0, len(self._unread) - _LONGEST_HEADER)
            self._unread = self._unread[-_LONGEST_HEADER:]
            if not self._read():
                break
        return _Header(ZNAK, 0)

    def _skip_line_ending(self) -> None:
        while len(self._unread) < 2 and self._read():
            pass
        self._unread = self._unread[2:]

    def _packet(self) -> tuple[bytes, bytes] | None:
        """A sound subpacket's data, and the letter that ends it."""
        while not (end := _PACKET_END.search(self._unread)):
            if len(self._unread) > LONGEST_PACKET or not self._read():
                return None
        data, self._unread = _unescaped(self._unread[: end.start()]), self._unread[end.end() :]
        return (data, end[1]) if binascii.crc_hqx(data + end[1] + _unescaped(end[2]), 0) == 0 else None

    def _read(self) -> bool:
        more = self._line.read(4096, WAIT)
        # Ctrl-C is a byte like any other within data, so it counts only when it ends what came.
        is_typed = not more and self._unread.endswith(b"\x03")
        self._unread += more.translate(None, _FLOW_CONTROL)
        if is_typed or b"\x18" * 5 in self._unread:
            raise BoxError(CANCELLED)
        return bool(more)

    def _send(self, kind: int, position: int = 0) -> None:
        fields = bytes([kind]) + position.to_bytes(4, "little")
        digits = (fields + binascii.crc_hqx(fields, 0).to_bytes(2, "big")).hex().encode()
        self._line.write(b"**\x18B" + digits + b"\r\x8a" + b"\x11" * (kind not in (ZFIN, ZACK)))


def _unescaped(data: bytes) -> bytes:
    rubouts = {b"l": b"\x7f", b"m": b"\xff"}
    return re.sub(rb"(?s)\x18(.)", lambda found: rubouts.get(found[1], bytes([found[1][0] ^ 0x40])), data)
