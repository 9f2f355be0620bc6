"""A person at a terminal: the prompt, the editing, and answers that a terminal can show."""

import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from appliance.box.console.command import Answer, Session, all_commands, cells, find, folded, printable_rows
from appliance.box.console.dispatch import completions, execute, json_line, outcome, without_json
from appliance.box.console.editor import ERASE_LINE_END, LONGEST_LINE, WIDTH, LineEditor, remember
from appliance.box.console.keys import Keyboard
from appliance.box.console.line import Hangup, Line
from appliance.box.console.password import password_of
from appliance.box.core import Box
from appliance.encoder.terminal import NO_WRAP, WRAP
from appliance.errors import BoxError, printable

GREETING = "captionbox console. Type help, or status. Tab completes; arrow keys recall."
LOOK_INTERVAL = 0.5  # seconds between looks at the idle time
REDRAW_INTERVAL = 0.2
QUESTION_WAIT = 120.0
YES, NO = ("y", "yes", "はい"), ("", "n", "no", "いいえ")
COLOUR = re.compile(r"(\x1b\[[0-9;]*m)")


class Cancelled(BoxError):
    def __init__(self) -> None:
        super().__init__("cancelled; nothing was changed")


class TerminalSession(Session):
    def __init__(self, box: Box, line: Line, local: bool) -> None:
        self.box, self.local = box, local
        self.keyboard = Keyboard(line, box.config.console.encoding)
        self.leaving = False
        self._line = line
        self._encoding_setting = box.config.console.encoding
        self._history: list[str] = []
        self._not_an_answer = ""  # a line that came in place of one, and is run next
        self._last_active = time.monotonic()

    def run(self) -> None:
        """Raises Hangup if the line goes; returns if the person leaves."""
        greeting = [GREETING]
        all_commands(self.box.features, failures=greeting)
        self.print("\n".join(greeting))
        while not self.leaving:
            editor = LineEditor(self._prompt(), self._history, partial(completions, self.box))
            try:
                if typed := self._not_an_answer:
                    self._not_an_answer = ""
                    self.print(f"{self._prompt()}{typed}")
                else:
                    typed = self._read_line(editor).strip()
            except Cancelled:
                continue
            if typed and not typed.startswith("#"):
                self._answer(typed, editor.overflowed)
                self._last_active = time.monotonic()

    def print(self, text: str) -> None:
        rows = printable_rows(text)
        # minicom starts with wrapping off, and would lose the end of a long row: an alarm's remedy.
        self._send(WRAP * any(cells(row) > WIDTH for row in rows) + "".join(f"{row}\n" for row in rows))

    def ask(self, prompt: str, secret: bool = False) -> str:
        answer = self._read_line(LineEditor(printable(prompt), secret=secret), patience=QUESTION_WAIT)
        with suppress(BoxError):
            if secret and answer.strip() and find(without_json(answer)[0], self.box.features):
                self.print("That looks like a command. It was taken as the answer, and has not been run.")
        return answer

    def confirm(self, question: str) -> bool:
        """In a paste, the next line comes whether or not there was a question."""
        self.print(question)
        answer = self.ask("Type yes to go ahead: ").strip()
        if folded(answer) not in (*YES, *NO):
            self.print("That is not yes, so it counts as no, and is run next as a command.")
            self._not_an_answer = answer
        return folded(answer) in YES

    def watch(self, rows: Callable[[], Sequence[str]]) -> None:
        drawn: list[str] = []
        while True:
            wanted = [*map(_colours_only, rows()), "Press any key to stop."]
            wanted += [""] * (len(drawn) - len(wanted))
            if wanted != drawn:
                # Only the rows that changed, since a serial line is slow.
                picture = f"\x1b[{len(drawn)}A" if drawn else ""
                for number, row in enumerate(wanted):
                    picture += "\n" if drawn[number : number + 1] == [row] else f"{row}{ERASE_LINE_END}\n"
                self._send(f"{NO_WRAP}{picture}{WRAP}")  # a wrapped row would spoil the count
                drawn = wanted
            if (key := self._next_key(REDRAW_INTERVAL)) is not None:
                self.keyboard.put_back_if_pasted(key)
                return

    @contextmanager
    def raw(self) -> Iterator[Line]:
        self.keyboard.skip_line_ending()
        yield self._line

    def _prompt(self) -> str:
        locked = not self.logged_in and self.box.one(password_of).is_set
        return "captionbox> " if locked else "captionbox# "

    def _answer(self, typed: str, overflowed: bool) -> None:
        line, as_json = without_json(typed)
        result: Answer | BoxError
        try:
            if overflowed:
                raise BoxError(f"that line is longer than {LONGEST_LINE} characters; send it in parts")
            if "\ufffd" in line:
                raise BoxError("that line has bytes that cannot be read; set the terminal to UTF-8 or SJIS")
            remember(self._history, typed)
            result = execute(self, line)
        except BoxError as error:
            result = error
        if as_json:
            self._send(json_line(outcome(result), ascii_only=True) + "\n")
        elif text := f"error: {result}" if isinstance(result, BoxError) else result.text:
            self.print(text)

    def _read_line(self, editor: LineEditor, patience: float = float("inf")) -> str:
        self._send(editor.draw())
        asked = time.monotonic()
        while True:
            was_logged_in = self.logged_in
            key = self._next_key(LOOK_INTERVAL)
            waited = time.monotonic() - max(asked, self._last_active)
            if was_logged_in and not self.logged_in:
                self.print("\nLogged out, as no key was pressed.")
                raise Cancelled
            if key == "cancel" or waited > patience:
                self._send("^C\n")
                raise Cancelled
            if key == "eof" and self.local and not editor.text:
                self._send("\n")
                raise Hangup
            if key == "enter":
                self._send(editor.draw() + "\n")
                return editor.text
            if key is not None:
                self._send(editor.press(key))
            if not self.keyboard.more_waiting:
                self._send(editor.draw())

    def _next_key(self, timeout: float) -> str | None:
        settings = self.box.config.console
        if settings.encoding != self._encoding_setting:
            self._encoding_setting = settings.encoding
            self.keyboard.use(settings.encoding)
        key = self.keyboard.read(timeout)
        if self.logged_in and time.monotonic() - self._last_active > settings.idle_logout:
            self.logged_in = False
            self._history.clear()
            self.box.log.note("logged out of the console, being idle")
        if key is not None:
            self._last_active = time.monotonic()
        return key

    def _send(self, text: str) -> None:
        self._line.write(text.replace("\n", "\r\n").encode(self.keyboard.encoding, "replace"))


def _colours_only(row: str) -> str:
    return "".join(part if COLOUR.fullmatch(part) else printable(part) for part in COLOUR.split(row))
