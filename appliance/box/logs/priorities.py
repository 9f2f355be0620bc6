"""How much a line of the log matters, in syslog's numbers."""

from typing import Self

ERROR, WARNING, NOTICE, INFORMATION = 3, 4, 5, 6


class Ranked(str):
    """A line that keeps its priority on the way to whoever prints it."""

    priority = INFORMATION

    def __new__(cls, text: str, priority: int = INFORMATION) -> Self:
        line = super().__new__(cls, text)
        line.priority = priority
        return line


def priority_of(line: str) -> int:
    return line.priority if isinstance(line, Ranked) else INFORMATION
