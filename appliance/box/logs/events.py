"""The box's own log: starts, alarms and changes, a line each."""

import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from pathlib import Path

from appliance.box.logs.journal import Journal
from appliance.box.logs.priorities import Ranked, priority_of
from appliance.errors import printable

MOST_BYTES = 2 << 20
LONGEST_LINE = 600  # characters
STARTING, STOPPED = "starting ", "stopped"  # the first line of a run, and the last if it ends in good order
MOST_NAMED = 20  # entries of a list, in the line about its change


def clock_text(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds))


class EventLog:
    def __init__(self, folder: Path) -> None:
        self.journal = Journal(folder, MOST_BYTES)
        self.listeners: list[Callable[[str], None]] = []  # they must not block
        self._lists: dict[str, Mapping[str, object]] = {}  # each is written under its owner's lock

    def note(self, message: str) -> None:
        line = Ranked(printable(message[:LONGEST_LINE]), priority_of(message))
        self.journal.append({"at": round(time.time(), 1), "text": line})
        for listener in self.listeners:
            listener(line)

    def note_start(self, software: str) -> None:
        with suppress(OSError, LookupError, TypeError):
            # Other threads may add a line or two after the last.
            ends = self.journal.latest(1, lambda r: r["text"] == STOPPED or r["text"].startswith(STARTING))
            last = self.journal.latest(1)[0]
            if not ends or ends[0]["text"] != STOPPED:
                when = clock_text(last["at"])
                self.note(f"unclean stop: a power cut, a crash or a kill ended the last run, after {when}")
        self.note(f"{STARTING}{software}")

    def note_list(self, name: str, entries: Mapping[str, object]) -> None:
        """How a list differs from when it was last given, whoever changed it and however."""
        before, self._lists[name] = self._lists.get(name), entries
        if before is None:
            return
        changes = {
            "added": [key for key in entries if key not in before],
            "changed": [key for key in entries if key in before and entries[key] != before[key]],
            "removed": [key for key in before if key not in entries],
        }
        for verb, keys in changes.items():
            if keys:
                shown = (f"{key} ({entries[key]})" if entries.get(key) else key for key in keys[:MOST_NAMED])
                more = f" and {len(keys) - MOST_NAMED:,} more" * (len(keys) > MOST_NAMED)
                self.note(f"{name}: {verb} {', '.join(shown)}{more}")
