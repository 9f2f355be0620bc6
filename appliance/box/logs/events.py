"""The box's own log: starts, alarms and changes, a line each."""

import time
from collections.abc import Callable
from pathlib import Path

from appliance.box.logs.journal import Journal
from appliance.box.logs.priorities import Ranked, priority_of
from appliance.errors import printable

MOST_BYTES = 2 << 20
LONGEST_LINE = 600  # characters


def clock_text(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds))


class EventLog:
    def __init__(self, folder: Path) -> None:
        self.journal = Journal(folder, MOST_BYTES)
        self.listeners: list[Callable[[str], None]] = []  # they must not block

    def note(self, message: str) -> None:
        line = Ranked(printable(message[:LONGEST_LINE]), priority_of(message))
        self.journal.append({"at": round(time.time(), 1), "text": line})
        for listener in self.listeners:
            listener(line)
