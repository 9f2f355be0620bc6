"""The as-run log: every screen as it left for the encoder, every correction, and what was hidden.

Each record has the time of day (`at`) and the seconds since its run began (`t`). Durations come from
`t`, so a clock that steps changes none of them.
"""

import os
import time
from collections.abc import Iterable, Iterator
from pathlib import Path

from appliance.box.logs.journal import Journal, Record
from appliance.events import Page, Word

UNCLEARED_STAY = 4.0  # seconds given to a page whose run was killed while it was up


class AsRunLog:
    def __init__(self, folder: Path, megabytes: int) -> None:
        self.journal = Journal(folder, megabytes << 20)
        self._run = os.urandom(3).hex()
        self._began = time.monotonic()
        self._on_screen: tuple[str, ...] = ()  # the link's thread owns it, or with no link the loop

    def screen(self, lines: tuple[str, ...]) -> None:
        if lines or self._on_screen:
            self._on_screen = lines
            self._append({"lines": list(lines)})

    def correction(self, word: Word) -> None:
        self._append({"heard": word.heard, "text": word.text} | ({"hidden": True} if word.hidden else {}))

    def _append(self, fields: Record) -> None:
        seconds = round(time.monotonic() - self._began, 2)
        self.journal.append({"at": round(time.time(), 2), "run": self._run, "t": seconds, **fields})


def aired_pages(records: Iterable[Record], since: float, until: float | None, from_first: bool) -> list[Page]:
    """The pages that went up between two times of day, timed from `since` or from the first of them."""
    chosen = [
        (record["at"], page)
        for record, page in _on_one_clock(records)
        if record["at"] >= since and (until is None or record["at"] < until)
    ]
    if not chosen:
        return []
    first_at, first = chosen[0]
    zero = first.shown - (0.0 if from_first else first_at - since)
    return [Page(page.lines, page.shown - zero, page.cleared - zero) for _, page in chosen]


def _on_one_clock(records: Iterable[Record]) -> Iterator[tuple[Record, Page]]:
    """Runs are laid end to end, as far apart as the time of day says, but never overlapping."""
    previous: Record | None = None
    shown = 0.0
    for record in (record for record in records if "lines" in record):
        if previous:
            if record["run"] == previous["run"]:
                gap = stay = record["t"] - previous["t"]
            else:
                gap = record["at"] - previous["at"]
                gap = gap if gap > 0 else UNCLEARED_STAY
                stay = min(gap, UNCLEARED_STAY)
            if previous["lines"]:
                yield previous, Page(tuple(previous["lines"]), shown, shown + stay)
            shown += gap
        previous = record
    if previous and previous["lines"]:
        yield previous, Page(tuple(previous["lines"]), shown, shown + UNCLEARED_STAY)
