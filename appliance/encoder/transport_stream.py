"""Pages as a transport stream: of one ARIB caption service, or of STD-B37 packets as SMPTE ST 2038."""

from collections import deque
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from appliance.encoder import b24, b37
from appliance.encoder.mpegts import TICKS_A_SECOND, multiplex, pes
from appliance.events import WHITE, Page

# Each is a pointer byte and a whole section with its CRC, and lists one private stream.
# Component tag 0x30 and data component 0x0008 together mean ARIB captions.
PMT = bytes.fromhex("00 02B01A0001C10000E1FFF000 06E130F008 520130 FD0300083D 54C8A003")
# The registration "VANC" and an empty anc_data_descriptor mean ST 2038.
ANCILLARY_PMT = bytes.fromhex("00 02B01A0001C10000E1FFF000 06E130F008 050456414E43 C400 ACEC7280")

TICKS_A_FRAME = 3003
# Ticks by which management data goes before its text. STD-B37 allows 0.1 to 0.6 s.
USUAL_LEAD, LEAST_LEAD = 6 * TICKS_A_FRAME, 3 * TICKS_A_FRAME
IDLE_INTERVAL = TICKS_A_SECOND  # of management data, for a receiver that joins between pages
VIDEO_LINE = 19  # of 1080i; ARIB TR-B23, which lays it down, was not to be had


class _Text(NamedTuple):
    lines: tuple[str, ...] = ()
    colour: str = WHITE


def transport_stream(pages: Sequence[Page]) -> bytes:
    packets = (
        (ticks, b24.management_packet() if text is None else b24.statement_packet(*text))
        for ticks, text in _schedule(pages)
    )
    return multiplex(PMT, ((ticks, pes(packet, ticks)) for ticks, packet in packets))


def ancillary_stream(pages: Sequence[Page]) -> bytes:
    """One packet for each frame of 29.97 Hz video, which is a dummy when there is nothing to send."""
    units = (
        (frame * TICKS_A_FRAME, pes(_st_2038(words), frame * TICKS_A_FRAME, aligned=True))
        for frame, words in enumerate(_by_frame(pages))
    )
    return multiplex(ANCILLARY_PMT, units)


def _by_frame(pages: Sequence[Page]) -> Iterator[bytes]:
    packetizer, frame = b37.Packetizer(), 0
    for ticks, text in _schedule(pages):
        while frame < round(ticks / TICKS_A_FRAME):
            yield packetizer.dummy()
            frame += 1
        ticks = frame * TICKS_A_FRAME
        packets = packetizer.management(ticks) if text is None else packetizer.statement(*text, ticks)
        yield from packets
        frame += len(packets)


def _st_2038(user_words: bytes) -> bytes:
    """Six zeros, the luma channel, the line, no horizontal offset, the words, and ones to fill a byte."""
    bits = f"{0:07}{VIDEO_LINE:011b}{0:012}{b37.as_bits(user_words)}"
    bits += "1" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8)


def _schedule(pages: Sequence[Page]) -> list[tuple[int, _Text | None]]:
    """When each text is due, and management data, which is None. That comes first, at time 0."""
    changes = _changes(pages)
    announcements = deque([0])
    for ticks in changes:
        due = ticks - USUAL_LEAD
        announcements.extend(range(announcements[-1] + IDLE_INTERVAL, due - USUAL_LEAD, IDLE_INTERVAL))
        if due > 0:
            announcements.append(due)
    schedule: list[tuple[int, _Text | None]] = []
    for ticks, text in changes.items():
        while announcements and announcements[0] <= ticks:
            schedule.append((announcements.popleft(), None))
        if schedule[-1][1] is not None:  # libaribb24 drops a statement that comes straight after another
            schedule.append((schedule[-1][0], None))
        schedule.append((ticks, text))
    return schedule


def _changes(pages: Sequence[Page]) -> dict[int, _Text]:
    """In order of time, from a first clear. Of two changes at one time, the later stands."""
    latest = LEAST_LEAD
    changes = {latest: _Text()}
    for page, following in zip(pages, [*pages[1:], None], strict=False):
        cleared = min(page.cleared, following.shown) if following else page.cleared
        for seconds, text in ((page.shown, _Text(page.lines, page.colour)), (cleared, _Text())):
            latest = max(latest, round(seconds * TICKS_A_SECOND))
            changes[latest] = text
    return changes
