"""Pages as an MPEG transport stream that holds one ARIB caption service and nothing else."""

from collections import Counter
from collections.abc import Iterator, Sequence

from appliance.encoder import b24
from appliance.events import WHITE, Page

PAYLOAD_BYTES = 184
PAT_PID, PMT_PID, CAPTION_PID, PCR_PID, NULL_PID = 0x000, 0x100, 0x130, 0x1FF, 0x1FFF
FEWEST_PACKETS = 16  # players recognize the format by a run of sync bytes

# Each is a pointer byte and a whole section with its CRC. The PMT lists a private stream with
# component tag 0x30 and data component 0x0008, which together mean ARIB captions.
PAT = bytes.fromhex("00 00B00D0001C100000001E100 E8F95E7D")
PMT = bytes.fromhex("00 02B01A0001C10000E1FFF000 06E130F008 520130 FD0300083D 54C8A003")


def transport_stream(pages: Sequence[Page]) -> bytes:
    writer = _PacketWriter()
    for seconds, lines, colour in _changes(pages):
        ticks = round(seconds * 90_000) % (1 << 33)
        writer.write(PAT_PID, PAT.ljust(PAYLOAD_BYTES, b"\xff"))
        writer.write(PMT_PID, PMT.ljust(PAYLOAD_BYTES, b"\xff"))
        writer.write_clock(ticks)
        writer.write(CAPTION_PID, _pes(b24.management_packet(), ticks))
        writer.write(CAPTION_PID, _pes(b24.statement_packet(lines, colour), ticks))
    null_packet = b"\x47" + NULL_PID.to_bytes(2) + b"\x10" + b"\xff" * PAYLOAD_BYTES
    return b"".join(writer.packets) + null_packet * (FEWEST_PACKETS - len(writer.packets))


def _changes(pages: Sequence[Page]) -> Iterator[tuple[float, tuple[str, ...], str]]:
    """Starts with a clear at time 0, from which players count."""
    cleared = 0.0
    for page in pages:
        if page.shown > cleared:
            yield cleared, (), WHITE
        yield page.shown, page.lines, page.colour
        cleared = page.cleared
    yield cleared, (), WHITE


def _pes(data: bytes, ticks: int) -> bytes:
    pts = (0x21 | ticks >> 30 << 1) << 32 | (ticks >> 15 & 0x7FFF) << 17 | 1 << 16 | (ticks & 0x7FFF) << 1 | 1
    body = b"\x80\x80\x05" + pts.to_bytes(5) + data
    return b"\x00\x00\x01\xbd" + len(body).to_bytes(2) + body


class _PacketWriter:
    def __init__(self) -> None:
        self.packets: list[bytes] = []
        self._continuity: Counter[int] = Counter()

    def write(self, pid: int, unit: bytes) -> None:
        for start in range(0, len(unit), PAYLOAD_BYTES):
            payload = unit[start : start + PAYLOAD_BYTES]
            spare = PAYLOAD_BYTES - len(payload)
            adaptation = (bytes([spare - 1, 0]) + b"\xff" * spare)[:spare] if spare else b""
            address = (0 if start else 0x4000) | pid
            control = (0x30 if spare else 0x10) | self._continuity[pid] % 16
            self._continuity[pid] += 1
            self.packets.append(b"\x47" + address.to_bytes(2) + bytes([control]) + adaptation + payload)

    def write_clock(self, ticks: int) -> None:
        # Sent only with each change, so flagged as a discontinuity as well as a PCR.
        adaptation = bytes([PAYLOAD_BYTES - 1, 0x90]) + (ticks << 15 | 0x7E00).to_bytes(6)
        self.packets.append(
            b"\x47" + PCR_PID.to_bytes(2) + b"\x20" + adaptation.ljust(PAYLOAD_BYTES, b"\xff")
        )
