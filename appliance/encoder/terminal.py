"""The viewer's 15x2 screen and a level meter, redrawn in place on a terminal."""

import os
import unicodedata

from appliance.captions.text import displayable
from appliance.encoder.charset import widen
from appliance.events import COLUMNS, ROWS, Status

# The screen is a patch of colour with no border: Japanese terminals draw box characters double width.
CAPTION_STYLE, DIM, RESET = "\x1b[97;48;5;236m", "\x1b[2m", "\x1b[0m"
GREEN, YELLOW, RED = "\x1b[32m", "\x1b[33m", "\x1b[31m"
NO_WRAP, WRAP, ERASE_LINE_END, ERASE_BELOW = "\x1b[?7l", "\x1b[?7h", "\x1b[K", "\x1b[J"
METER_FLOOR, METER_STEP = -60.0, 2.5  # dB
LOUD, TOO_LOUD = -12.0, -3.0  # dBFS


def render(status: Status) -> list[str]:
    rows = ["", *status.lines, *[""] * (ROWS - len(status.lines)), ""]
    screen = [f"  {CAPTION_STYLE}  {_fill(row)}  {RESET}" for row in rows]
    minutes, seconds = divmod(int(status.seconds), 60)
    facts = [f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"]
    counts = {"sent": status.pages_sent, "dropped": status.pages_dropped, "overruns": status.overruns}
    facts += [f"{name} {count}" for name, count in counts.items() if count]
    if status.backlog >= 0.5:
        facts.append(f"{status.backlog:.1f} s behind")
    if status.alarms:
        facts.append(f"{RESET}{RED}ALARM")
    return [*screen, f"  {_meter(status.level)}", f"  {DIM}{'   '.join(facts)}{RESET}"]


def _fill(line: str) -> str:
    cells = widen(displayable(line))
    width = sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in cells)
    return cells + " " * (2 * COLUMNS - width)


def _meter(level: float) -> str:
    bar = ""
    for step in range(round(-METER_FLOOR / METER_STEP)):
        mark = METER_FLOOR + step * METER_STEP
        colour = RED if mark >= TOO_LOUD else YELLOW if mark >= LOUD else GREEN
        bar += f"{colour}|{RESET}" if level > mark else f"{DIM}.{RESET}"
    reading = f"{round(level):4}" if level > -100 else "  --"
    return f"{bar} {reading} dBFS"


class TerminalScreen:
    """Writes straight to a descriptor, so a frozen terminal holds no lock that others need."""

    def __init__(self, descriptor: int) -> None:
        self._descriptor = descriptor
        self._drawn: list[str] = []

    def draw(self, status: Status) -> None:
        rows = render(status)
        if rows != self._drawn:
            # A wrapped row would spoil the count of rows to go back over.
            picture = "".join(f"{row}{ERASE_LINE_END}\n" for row in rows)
            os.write(self._descriptor, f"{self._back_to_top()}{NO_WRAP}{picture}{WRAP}".encode())
            self._drawn = rows

    def erase(self) -> None:
        """Make way for other output; the next `draw` goes below it."""
        if self._drawn:
            os.write(self._descriptor, f"{self._back_to_top()}{ERASE_BELOW}".encode())
            self._drawn = []

    def _back_to_top(self) -> str:
        return f"\r\x1b[{len(self._drawn)}A" if self._drawn else ""
