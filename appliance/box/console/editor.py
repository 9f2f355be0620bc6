"""Editing one line on a VT100, with history and completion. A long line scrolls sideways."""

from collections.abc import Callable
from os.path import commonprefix

from appliance.box.console.command import cells

WIDTH = 79  # columns; a serial line does not tell the terminal's size
LONGEST_LINE = 1000  # characters
HISTORY_LENGTH = 100
ERASE_LINE_END, BELL = "\x1b[K", "\a"


class LineEditor:
    """Takes keys, and gives what to send to the terminal. It does no input or output itself."""

    def __init__(
        self,
        prompt: str,
        history: list[str] | None = None,
        complete: Callable[[str], list[str]] | None = None,
        secret: bool = False,
    ) -> None:
        """`complete` gives the choices for the last word of a text, each as it would be typed."""
        self.text = ""
        self.overflowed = False
        self._prompt = prompt
        self._complete = complete
        self._secret = secret
        self._cursor = 0
        self._history = [*(history or []), ""]
        self._recalled = len(self._history) - 1
        self._drawn: tuple[str, int] | None = None  # the row, and the cursor's column

    def press(self, key: str) -> str:
        """Follow it with `draw`."""
        left, right = self.text[: self._cursor], self.text[self._cursor :]
        output = ""
        match key:
            case "backspace":
                left = left[:-1]
            case "delete" | "eof":
                right = right[1:]
            case "left":
                left, right = left[:-1], left[-1:] + right
            case "right":
                left, right = left + right[:1], right[1:]
            case "home":
                left, right = "", self.text
            case "end":
                left, right = self.text, ""
            case "kill-left":
                left = ""
            case "kill-right":
                right = ""
            case "kill-word":
                left = left[: left.rstrip().rfind(" ") + 1]
            case "up" | "down":
                left, right = self._recall(-1 if key == "up" else 1), ""
            case "tab":
                left, output = self._completed(left)
            case "redraw":
                output, self._drawn = f"\r{ERASE_LINE_END}", None
            case _ if len(key) == 1:
                self.overflowed |= len(self.text) >= LONGEST_LINE
                left += "" if self.overflowed else key
        self.text, self._cursor = left + right, len(left)
        return output

    def draw(self) -> str:
        """The least that brings the terminal up to date. Plain typing needs no escape codes."""
        before, (row, column) = self._drawn, self._row()
        self._drawn = row, column
        if before == self._drawn:
            return ""
        if before and before[1] == cells(before[0]) and column == cells(row):
            if row.startswith(before[0]):
                return row[len(before[0]) :]
            if before[0].startswith(row):
                gone = before[1] - column
                return "\b" * gone + " " * gone + "\b" * gone
        return (f"\r{row}{ERASE_LINE_END}" if before else row) + "\b" * (cells(row) - column)

    def _row(self) -> tuple[str, int]:
        if self._secret:
            return self._prompt, cells(self._prompt)
        room = max(WIDTH - cells(self._prompt), 10)
        left = self.text[: self._cursor][-room:]
        while cells(left) > room:
            left = left[1:]
        shown = (left + self.text[self._cursor :])[:room]
        while cells(shown) > room:
            shown = shown[:-1]
        return self._prompt + shown, cells(self._prompt + left)

    def _recall(self, step: int) -> str:
        self._history[self._recalled] = self.text
        self._recalled = min(max(self._recalled + step, 0), len(self._history) - 1)
        return self._history[self._recalled]

    def _completed(self, left: str) -> tuple[str, str]:
        start = left.rfind(" ") + 1
        word = left[start:]
        choices = sorted(set(self._complete(left))) if self._complete else []
        choices = [choice for choice in choices if choice.lstrip('"').startswith(word.lstrip('"'))]
        if not choices:
            return left, BELL
        common = f"{choices[0]} " if len(choices) == 1 else commonprefix(choices)  # noqa: RUF071
        if len(common) > len(word):
            return left[:start] + common, ""
        self._drawn = None
        return left, "\n" + "  ".join(choices) + "\n"


def remember(history: list[str], line: str) -> None:
    if line and history[-1:] != [line]:
        history.append(line)
        del history[:-HISTORY_LENGTH]
