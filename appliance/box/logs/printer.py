"""What `captionbox run` prints. It has a thread, so a frozen terminal or a full pipe never stops captions."""

import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from appliance.box.logs.priorities import priority_of
from appliance.encoder.jsonl import JsonLines
from appliance.encoder.terminal import TerminalScreen
from appliance.events import Mark, Screen, Status, Word

OUTPUT, ERRORS = 1, 2  # descriptors
REFRESH_INTERVAL = 0.1  # seconds
LONGEST_QUEUE = 10_000  # lines; the oldest give way


class Printer:
    """On a terminal, the viewer's screen; otherwise JSON Lines. The log goes to standard error."""

    def __init__(self) -> None:
        self._screen = TerminalScreen(OUTPUT) if os.isatty(OUTPUT) else None
        self._log = ERRORS
        with suppress(OSError):  # sounddevice points the original at /dev/null while it looks for devices
            self._log = os.dup(ERRORS)
        # A desktop's terminals inherit the variable. The journal adds the program's name itself.
        self._to_journal = "JOURNAL_STREAM" in os.environ and not os.isatty(self._log)
        self._read_status: Callable[[], Status] | None = None
        self._json = JsonLines()
        self._unwritten: deque[tuple[int, bytes]] = deque(maxlen=LONGEST_QUEUE)
        self._wanted = threading.Event()
        self._closed = False
        self._thread = threading.Thread(target=self._keep_printing, name="printer", daemon=True)
        self._thread.start()

    def follow(self, read_status: Callable[[], Status]) -> None:
        self._read_status = read_status

    def note(self, message: str) -> None:
        lead = f"<{priority_of(message)}>" if self._to_journal else "captionbox: "
        self._queue(self._log, f"{lead}{message}\n".encode(errors="replace"))

    def record(self, event: Word | Screen | Mark) -> None:
        if not self._screen:
            self._queue(OUTPUT, self._json.encode(event))

    def close(self) -> None:
        self._closed = True
        self._wanted.set()
        self._thread.join(1.0)

    def _queue(self, descriptor: int, line: bytes) -> None:
        self._unwritten.append((descriptor, line))
        self._wanted.set()

    def _keep_printing(self) -> None:
        last_round = False
        while not last_round:
            self._wanted.wait(REFRESH_INTERVAL if self._screen else None)
            self._wanted.clear()
            last_round = self._closed
            while self._unwritten:
                descriptor, line = self._unwritten.popleft()
                with suppress(OSError):
                    if self._screen:
                        self._screen.erase()
                    os.write(descriptor, line)
            with suppress(OSError):
                if self._screen and self._read_status:
                    self._screen.draw(self._read_status())
