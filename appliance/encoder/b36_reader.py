"""The pages of an ARIB STD-B36 exchange file, whoever wrote it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

from appliance.encoder import b36
from appliance.encoder.b24_code import rows_of
from appliance.encoder.timecode import FRAME, FRAMES_A_DAY, frame_at
from appliance.errors import BoxError
from appliance.events import Page

LABELS = (b36.LABEL, b"BCAPTION", b"MCAPTION")
TEXT_UNIT = 0x20
DAY = FRAMES_A_DAY * FRAME  # seconds
USUAL_STAY = 5.0  # seconds, for a page that nothing clears


class _Bytes:
    """Reads from the front, and raises ValueError past the end."""

    def __init__(self, data: bytes) -> None:
        self._data, self._at = data, 0

    def __bool__(self) -> bool:
        return self._at < len(self._data)

    def take(self, count: int) -> bytes:
        self._at += count
        if self._at > len(self._data):
            raise ValueError
        return self._data[self._at - count : self._at]

    def sized(self, size_bytes: int) -> "_Bytes":
        return _Bytes(self.take(int.from_bytes(self.take(size_bytes))))

    def part(self, mark: bytes, size_bytes: int) -> "_Bytes":
        if self.take(1) != mark:
            raise ValueError
        return self.sized(size_bytes)

    def section(self) -> "_Bytes":
        section = self.sized(4)
        self._at += -self._at % b36.BLOCK
        return section

    def record(self, fields: Mapping[str, tuple[int, str]]) -> dict[str, str]:
        return {name: self.take(width).decode("cp932", "replace") for name, (width, _) in fields.items()}


def read_b36(data: bytes, name: str) -> list[Page]:
    """Times count from the file's initial time. Deleted pages and ruby are left out."""
    file, place = _Bytes(data), "its header"
    pages: list[Page] = []
    try:
        programme, start = _header(file)
        count = 0
        while file:
            place = f"page {count}"
            if section := file.section():
                count += 1
                _add_page(pages, section, start)
        # Writers differ on whether page 0 counts.
        if programme["pages"].strip().isdecimal() and count < int(programme["pages"]):
            place = f"page {count}"
            raise ValueError
    except ValueError:
        raise BoxError(
            f"{name} is a B36 file that is damaged or cut off at {place}; get a new copy"
        ) from None
    return [
        replace(page, cleared=_end(page, following))
        for page, following in zip(pages, [*pages[1:], None], strict=False)
        if page.lines
    ]


def initial_frame(path: str) -> int:
    """Of a B36 file, so that one which is timed anew keeps its place on the tape. Otherwise 0."""
    with suppress(OSError, ValueError):
        if os.path.isfile(path):
            with open(path, "rb") as file:
                if (head := file.read(16 * b36.BLOCK)).startswith(LABELS):
                    return round(_header(_Bytes(head))[1] / FRAME)
    return 0


def _header(file: _Bytes) -> tuple[dict[str, str], float]:
    file.take(b36.BLOCK)
    programme = file.section().record(b36.PROGRAMME_FIELDS)
    return programme, _seconds(programme["start"], programme["unit"]) or 0.0


def _end(page: Page, following: Page | None) -> float:
    """A page with no time of its own to go stays until the next, which may be an empty one."""
    if page.cleared > page.shown:
        return page.cleared
    return following.shown if following and following.shown > page.shown else page.shown + USUAL_STAY


def _add_page(pages: list[Page], section: _Bytes, start: float) -> None:
    record = section.part(b36.PAGE_RECORD, 2).record(b36.PAGE_FIELDS)
    section.part(b36.MANAGEMENT, 2)
    if record["deleted"].strip() or record["number"] == "000000":
        return
    rows = rows_of(b"".join(_texts(section.part(b36.STATEMENT, 3)))) if section else ()
    time_in, time_out = (_seconds(record[field], record["unit"]) for field in ("in", "out"))
    previous = pages[-1] if pages else Page((), 0.0, 0.0)
    shown = previous.cleared if time_in is None else _since(start, time_in)
    if time_out is None:
        cleared = shown
    else:
        cleared = shown + time_out if record["timing"] == "DT" else max(shown, _since(start, time_out))
    pages.append(Page(rows, shown, cleared))


def _texts(group: _Bytes) -> Iterator[bytes]:
    group.take(3)
    body = group.sized(2)
    body.take(len(b36.NO_TIME))
    units = body.sized(3)
    while units:
        kind, data = units.take(2)[1], units.take(int.from_bytes(units.take(3)))
        if kind == TEXT_UNIT:
            yield data


def _seconds(field: str, unit: str) -> float | None:
    if not field[:8].strip():
        return None
    hours, minutes, seconds, part = (int(field[at : at + 2]) for at in range(0, 8, 2))
    if unit == "F":
        return frame_at(hours, minutes, seconds, part) * FRAME
    return hours * 3600 + minutes * 60 + seconds + part / 100


def _since(start: float, time: float) -> float:
    """A programme may run past midnight."""
    return max(0.0, time - start + DAY * (time < start - DAY / 2))
