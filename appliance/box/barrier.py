"""The last resort for a stage that must never be gone round, once its stand-in has failed too."""

import math
from collections.abc import Callable

from appliance.box.logs.alarms import Alarms
from appliance.events import Word

LOOK_INTERVAL = 1.0  # seconds
ALARM_TIME = 5.0  # so that the alarm ends by itself once the stage is back


class Barrier:
    """Lets no word by while `is_needed()`. Those that it stops are lost: they would be too late."""

    def __init__(self, name: str, is_needed: Callable[[], bool], alarms: Alarms) -> None:
        self._name, self._is_needed, self._alarms = name, is_needed, alarms
        self._is_down, self._next_look = True, -math.inf

    def push(self, words: list[Word], now: float) -> list[Word]:
        if now >= self._next_look:
            self._is_down, self._next_look = self._is_needed(), now + LOOK_INTERVAL
            fault = f"recognized words are withheld, as the {self._name} stage is out; see the other alarms"
            self._alarms.set("withheld", fault if self._is_down else None, lasting=ALARM_TIME)
        return [] if self._is_down else words

    def flush(self, now: float) -> list[Word]:
        return []
