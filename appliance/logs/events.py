"""The box's own log: starts, alarms and changes, a line each."""

import time
from collections import deque
from collections.abc import Callable
from pathlib import Path

from appliance.logs.journal import Journal, Record

MOST_BYTES = 2 << 20
LONGEST_LINE = 600  # characters


def printable(text: str) -> str:
    """`text` with nothing in it that a terminal would obey."""
    return "".join(char if char.isprintable() or char == "\u3000" else ascii(char)[1:-1] for char in text)


def clock_text(seconds: float) -> str:
    return time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(seconds))


class EventLog:
    def __init__(self, folder: Path) -> None:
        self.journal = Journal(folder, MOST_BYTES)
        self.listeners: list[Callable[[str], None]] = []  # they must not block

    def note(self, message: str) -> None:
        line = printable(message[:LONGEST_LINE])
        self.journal.append({"at": round(time.time(), 1), "text": line})
        for listener in self.listeners:
            listener(line)

    def latest(self, count: int) -> list[Record]:
        return list(deque(self.journal.records(), maxlen=count))
