"""What `captionbox run` prints. It has a thread, so a frozen terminal or a full pipe never stops captions."""

import os
import threading
from collections import deque
from collections.abc import Callable
from contextlib import suppress

from appliance.captions.text import displayable
from appliance.encoder.jsonl import JsonLines
from appliance.events import Screen, Status, Word
from appliance.panel.terminal import TerminalScreen

OUTPUT, LOG = 1, 2  # descriptors
REFRESH_INTERVAL = 0.1  # seconds
LONGEST_QUEUE = 10_000  # lines of JSON; the oldest give way


class Monitor:
    """On a terminal, the viewer's screen; otherwise JSON Lines. Alarms go to standard error."""

    def __init__(self, read_status: Callable[[], Status]) -> None:
        self._read_status = read_status
        self._screen = TerminalScreen(OUTPUT) if os.isatty(OUTPUT) else None
        self._json = JsonLines()
        self._unwritten: deque[bytes] = deque(maxlen=LONGEST_QUEUE)
        self._reported = Status()
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._watch, name="monitor", daemon=True)
        self._thread.start()

    def record(self, event: Word | Screen) -> None:
        if not self._screen:
            self._unwritten.append(self._json.encode(event))

    def close(self) -> None:
        self._closed.set()
        self._thread.join(1.0)

    def _watch(self) -> None:
        closed = False
        while not closed:
            closed = self._closed.wait(REFRESH_INTERVAL)
            status = self._read_status()
            with suppress(OSError):
                self._log_changes(status)
            with suppress(OSError):
                while self._unwritten:
                    os.write(OUTPUT, self._unwritten.popleft())
                if self._screen:
                    self._screen.draw(status)

    def _log_changes(self, status: Status) -> None:
        before, self._reported = self._reported, status
        messages = [f"alarm: {alarm}" for alarm in status.alarms if alarm not in before.alarms]
        if not messages:  # an alarm that gives way to another has only changed its cause
            ended = [alarm for alarm in before.alarms if alarm not in status.alarms]
            messages = [f"over: {alarm.partition(';')[0]}" for alarm in ended]
        if status.listening and not before.listening:
            messages.append("ready for audio")
        for message in messages:
            if self._screen:
                self._screen.erase()
            os.write(LOG, f"captionbox: {displayable(message)}\n".encode())
