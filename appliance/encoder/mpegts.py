"""MPEG transport stream packets, and a stream of one programme that holds only data."""

from collections import Counter
from collections.abc import Iterable

PAYLOAD_BYTES = 184
PAT_PID, PMT_PID, CAPTION_PID, PCR_PID, NULL_PID = 0x000, 0x100, 0x130, 0x1FF, 0x1FFF
FEWEST_PACKETS = 16  # players recognize the format by a run of sync bytes
TICKS_A_SECOND = 90_000
CLOCK_INTERVAL = 8100  # ticks; ARIB TR-B14 asks for a PCR at least every 100 ms
TABLE_INTERVAL = 5 * CLOCK_INTERVAL
SENT_AHEAD = 45_000  # ticks before its PTS, as STD-B37 advises

# A pointer byte and a whole section with its CRC.
PAT = bytes.fromhex("00 00B00D0001C100000001E100 E8F95E7D")


def time_stamp(ticks: int) -> bytes:
    """As in a PES header that has only a PTS."""
    high, middle, low = ticks >> 30 & 7, ticks >> 15 & 0x7FFF, ticks & 0x7FFF
    return ((0x21 | high << 1) << 32 | middle << 17 | 1 << 16 | low << 1 | 1).to_bytes(5)


def pes(data: bytes, ticks: int, extension: bytes = b"", aligned: bool = False) -> bytes:
    """A packet of private stream 1."""
    header = time_stamp(ticks) + extension
    body = bytes([0x80 | aligned << 2, 0x80 | bool(extension), len(header)]) + header + data
    return b"\x00\x00\x01\xbd" + len(body).to_bytes(2) + body


class PacketWriter:
    """Keeps the continuity count of each PID."""

    def __init__(self) -> None:
        self._continuity: Counter[int] = Counter()

    def packets(self, pid: int, unit: bytes) -> list[bytes]:
        packets = []
        for start in range(0, len(unit), PAYLOAD_BYTES):
            payload = unit[start : start + PAYLOAD_BYTES]
            spare = PAYLOAD_BYTES - len(payload)
            adaptation = (bytes([spare - 1, 0]) + b"\xff" * spare)[:spare] if spare else b""
            address = (0 if start else 0x4000) | pid
            control = (0x30 if spare else 0x10) | self._continuity[pid] % 16
            self._continuity[pid] += 1
            packets.append(b"\x47" + address.to_bytes(2) + bytes([control]) + adaptation + payload)
        return packets


def multiplex(programme_map: bytes, units: Iterable[tuple[int, bytes]]) -> bytes:
    """`units` are the PES packets of CAPTION_PID, each after its PTS, in order of time."""
    writer, stream = PacketWriter(), bytearray()
    clock = last = 0

    def run_clock(until: int) -> None:
        nonlocal clock
        while clock <= max(0, until):
            if clock % TABLE_INTERVAL == 0:
                for pid, table in ((PAT_PID, PAT), (PMT_PID, programme_map)):
                    stream.extend(*writer.packets(pid, table.ljust(PAYLOAD_BYTES, b"\xff")))
            stream.extend(_clock_packet(clock))
            clock += CLOCK_INTERVAL

    for last, unit in units:
        run_clock(last - SENT_AHEAD)
        stream.extend(b"".join(writer.packets(CAPTION_PID, unit)))
    run_clock(last + CLOCK_INTERVAL)
    null_packet = b"\x47" + NULL_PID.to_bytes(2) + b"\x10" + b"\xff" * PAYLOAD_BYTES
    return bytes(stream + null_packet * (FEWEST_PACKETS - len(stream) // len(null_packet)))


def _clock_packet(ticks: int) -> bytes:
    adaptation = bytes([PAYLOAD_BYTES - 1, 0x10]) + (ticks % (1 << 33) << 15 | 0x7E00).to_bytes(6)
    return b"\x47" + PCR_PID.to_bytes(2) + b"\x20" + adaptation.ljust(PAYLOAD_BYTES, b"\xff")
