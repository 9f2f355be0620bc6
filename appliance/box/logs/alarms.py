"""The faults that are standing now."""

import threading
import time
from collections.abc import Callable, Iterable

from appliance.box.logs.alarm_kinds import BOX_ALARMS, UNKNOWN, AlarmKind
from appliance.box.logs.priorities import ERROR, NOTICE, WARNING, Ranked


class Alarms:
    """Each has a key, and a line that gives cause and remedy. Safe from any thread; never waits."""

    def __init__(self, note: Callable[[str], None], of_features: Iterable[AlarmKind] = ()) -> None:
        self.kinds = {kind.name: kind for kind in (*BOX_ALARMS, *of_features)}
        self.language = "en"  # of all that it says from now on
        self._note = note
        self._lock = threading.RLock()  # guards the two below
        self._standing: dict[str, str] = {}
        self._expiries: dict[str, float] = {}

    def kind(self, key: str) -> AlarmKind:
        return self.kinds.get(key) or self.kinds.get(f"NAME {key.rpartition(' ')[2]}", UNKNOWN)

    def set(self, key: str, message: str | None, lasting: float | None = None) -> None:
        """No message ends the alarm. One for a passing event ends by itself after `lasting` seconds."""
        with self._lock:
            self._expiries.pop(key, None)
            if message and lasting:
                self._expiries[key] = time.monotonic() + lasting
            if message and message != self._standing.get(key):
                self._standing[key] = message
                priority = ERROR if self.kind(key).affects_air else WARNING
                self._note(Ranked(f"alarm: {self._worded(key, message)}", priority))
            elif not message and key in self._standing:
                self._note(Ranked(f"over: {cause_of(self._worded(key, self._standing.pop(key)))}", NOTICE))

    def standing(self) -> dict[str, str]:
        with self._lock:
            for key, expiry in list(self._expiries.items()):
                if time.monotonic() >= expiry:
                    self.set(key, None)
            return {key: self._worded(key, message) for key, message in self._standing.items()}

    def _worded(self, key: str, message: str) -> str:
        """The English follows the Japanese, since it has the particulars: which port, file or line."""
        return f"{self.kind(key).japanese}({message})" if self.language == "ja" else message


def cause_of(alarm: str) -> str:
    """Without the remedy, in either language."""
    return alarm.partition(";")[0].partition("。")[0]
