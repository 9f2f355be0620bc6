"""ARIB STD-B36, the exchange file of Japanese caption houses. See docs/protocols.md."""

from collections.abc import Mapping, Sequence

from appliance.encoder import b24
from appliance.encoder.timecode import FRAME, timecode_of
from appliance.errors import BoxError
from appliance.events import Page

BLOCK = 256  # bytes
LABEL = b"DCAPTION"
PAGE_RECORD, MANAGEMENT, STATEMENT = b"\x2a", b"\x3a", b"\x4a"
MOST_PAGES = 9998  # the count has four digits, and includes page 0
# Unlike those on air, these groups always have a time, and a display condition.
NO_TIME = b24.FREE_TIMING + b"\0\0\0\0\x0f"
MANAGEMENT_GROUP = b24.data_group(b24.MANAGEMENT_GROUP, NO_TIME + b"\0\x1a\0jpn\x80")

# Each field's width in bytes and its usual value, in order. A flag is "*" or blank.
PROGRAMME_FIELDS = {
    "station": (6, ""),
    "material number": (27, ""),
    "title": (40, ""),
    "subtitle": (40, ""),
    "material": (1, "0"),  # a programme
    "registration": (1, "N"),  # new
    "language": (3, "jpn"),
    "display": (2, "22"),  # at the viewer's choice, live and recorded
    "service": (1, "C"),  # captions
    "sound": (1, ""),
    "pages": (4, ""),
    "bytes": (8, ""),
    "untimed": (1, ""),
    "timing": (2, "TC"),  # unbroken time code
    "unit": (1, "F"),  # frames; T is hundredths of a second
    "start": (9, ""),
    "synchronization": (1, "P"),  # with the programme
    "time control": (2, "FR"),
    "extensibility": (8, "   *"),
    "video": (8, "*"),  # HD
    "expiry": (8, ""),
    "author": (20, ""),
    "dates": (47, ""),  # of making and of broadcast
    "memo": (60, ""),
    "spare": (45, ""),
    "complete": (1, "*"),
    "user area": (1, ""),
}
PAGE_FIELDS = {
    "number": (6, "000000"),
    "material": (1, "1"),  # the programme proper
    "timing": (2, "RT"),  # by the clock; DT gives a duration for "out"
    "unit": (1, "F"),
    "in": (9, ""),
    "out": (9, ""),
    "time control": (2, "FR"),
    "clear": (3, ""),
    "format": (3, "HDH"),  # HD, horizontal
    "aspect": (1, ""),
    "window": (16, ""),
    "scroll": (1, "F"),  # fixed
    "direction": (1, "H"),
    "sound": (1, ""),
    "bytes": (5, "00000"),
    "deleted": (3, ""),
    "memo": (20, ""),
    "spare": (32, ""),
    "complete": (1, "*"),
    "user area": (1, ""),
}


def b36_file(pages: Sequence[Page], start: int = 0) -> bytes:
    """`start` is the frame of the day at which the recording begins."""
    if len(pages) > MOST_PAGES:
        raise BoxError(f"a B36 file holds {MOST_PAGES:,} pages, not {len(pages):,}; split the recording")
    sections = [_page({"timing": "", "in": _time(start)})]
    free_from = start
    for number, page in enumerate(pages, 1):
        shown = max(free_from, start + round(page.shown / FRAME))
        cleared = min(page.cleared, pages[number].shown) if number < len(pages) else page.cleared
        free_from = max(shown + 1, start + round(cleared / FRAME))
        group = b24.data_group(b24.STATEMENT_GROUP, NO_TIME + b24.data_units(page.lines, page.colour))
        times = {"in": _time(shown), "out": _time(free_from)}
        sections.append(_page({"number": f"{number:06}", "bytes": f"{len(group):05}", **times}, group))
    size = BLOCK + len(_in_blocks(_record(PROGRAMME_FIELDS, {}))) + sum(map(len, sections))
    programme = {"pages": f"{len(sections):04}", "bytes": f"{size:08}", "start": _time(start)}
    return b"".join([LABEL.ljust(BLOCK), _in_blocks(_record(PROGRAMME_FIELDS, programme)), *sections])


def _page(values: Mapping[str, str], statement: bytes = b"") -> bytes:
    data = PAGE_RECORD + b24.sized(_record(PAGE_FIELDS, values), 2)
    data += MANAGEMENT + b24.sized(MANAGEMENT_GROUP, 2)
    return _in_blocks(data + STATEMENT + b24.sized(statement, 3) if statement else data)


def _record(fields: Mapping[str, tuple[int, str]], values: Mapping[str, str]) -> bytes:
    return "".join(values.get(name, usual).ljust(width) for name, (width, usual) in fields.items()).encode()


def _in_blocks(data: bytes) -> bytes:
    section = b24.sized(data, 4)
    return section + bytes(-len(section) % BLOCK)


def _time(frame: int) -> str:
    return "{:02}{:02}{:02}{:02}F".format(*timecode_of(frame))
