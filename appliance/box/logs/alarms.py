"""The faults that are standing now."""

import threading
import time
from collections.abc import Callable


class Alarms:
    """Each has a key, and a line that gives cause and remedy. Safe from any thread; never waits."""

    def __init__(self, note: Callable[[str], None]) -> None:
        self._note = note
        self._lock = threading.RLock()
        self._standing: dict[str, str] = {}
        self._expiries: dict[str, float] = {}

    def set(self, key: str, message: str | None, lasting: float | None = None) -> None:
        """No message ends the alarm. One for a passing event ends by itself after `lasting` seconds."""
        with self._lock:
            self._expiries.pop(key, None)
            if message and lasting:
                self._expiries[key] = time.monotonic() + lasting
            if message and message != self._standing.get(key):
                self._standing[key] = message
                self._note(f"alarm: {message}")
            elif not message and key in self._standing:
                self._note(f"over: {self._standing.pop(key).partition(';')[0]}")

    def standing(self) -> dict[str, str]:
        with self._lock:
            for key, expiry in list(self._expiries.items()):
                if time.monotonic() >= expiry:
                    self.set(key, None)
            return dict(self._standing)
