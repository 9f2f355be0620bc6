"""The desk's half that runs in the caption loop: it holds the words, and answers the web process."""

import math
import time
from collections import deque
from collections.abc import Callable

import numpy as np

from appliance.events import SAMPLE_RATE, Block, Screen, Word
from appliance.features.desk.link import Link, Packet
from appliance.features.desk.waiting import Outcome, WaitingWords

ORDERS_PER_TURN = 20  # so that no flood can lengthen a turn of the caption loop
MOST_LESSONS = 4


class DeskStage:
    """A pipeline stage, an audio tap and a listener. `link` is None while there is no web process.

    The box's lock guards it, but the desk's own thread may take from `lessons`, and `send`, without it.
    """

    def __init__(self, hold: float, finish_page: Callable[[], None], is_on_air: Callable[[], bool]) -> None:
        self._finish_page, self._is_on_air = finish_page, is_on_air
        # Ids go on rising across restarts, so an edit from before one cannot land on another word.
        self.words = WaitingWords(hold, first_id=time.time_ns() // 1_000_000)
        self.lessons: deque[Packet] = deque()  # words and replacements to save; too slow for the loop
        self.operators = 0
        self.port = 0
        self.link: Link | None = None
        self._screen: tuple[str, ...] = ()
        self._told = -1  # `words.changes` when the web process was last sent the words
        self._sending = self._just_sent = False

    def connect(self, link: Link | None) -> None:
        self.link, self._told, self.operators = link, -1, 0
        self.words.staff([])

    def push(self, words: list[Word], now: float) -> list[Word]:
        self.words.add(words, now)
        answers = [self._obey(order) for order in self.link.receive(ORDERS_PER_TURN)] if self.link else []
        due = self.words.take_due(now)
        if self._just_sent:  # the pager has those words by now, and must not wait to fill its page
            self._finish_page()
        self._just_sent = self._sending and bool(due) and not self.words.any_released
        self._sending &= self.words.any_released
        self._tell(now)
        for answer in filter(None, answers):  # last, so that a browser has the new words when it gets one
            self.send(answer)
        return due

    def flush(self, now: float) -> list[Word]:
        return self.words.take_due(math.inf)

    def hear(self, block: Block, seconds: float) -> None:
        if self.operators:
            samples = (np.clip(block, -1, 1) * 32767).astype("<i2")
            self.send({"type": "audio", "first": round(seconds * SAMPLE_RATE), "samples": samples.tobytes()})

    def watch(self, event: Word | Screen) -> None:
        if isinstance(event, Screen):
            self._screen = event.lines

    def send(self, packet: Packet) -> bool:
        return self.link is not None and self.link.send(packet)

    def _tell(self, now: float) -> None:
        if not self.operators:
            return
        state: Packet = {"type": "state", "now": now, "hold": self.words.hold, "screen": self._screen}
        state["onAir"] = self._is_on_air()
        if self._told != self.words.changes:
            state["words"] = self.words.view()
        if self.send(state):
            self._told = self.words.changes

    def _obey(self, order: Packet) -> Packet | None:
        """The web process has checked every field."""
        outcome: Outcome
        match order["type"]:
            case "staff":
                self.operators, self._told = len(order["teams"]), -1
                self.words.staff(order["teams"])
                return None
            case "remember" if len(self.lessons) >= MOST_LESSONS:
                return answer_to(order, "refused", "the box is still learning others; try again")
            case "remember":
                self.lessons.append(order)
                return None
            case "mark":
                outcome = self.words.mark(order["id"], order["marked"])
            case "correct":
                outcome = self.words.correct(order["id"], order["revisions"], order["text"])
            case _:
                self._sending = True
                outcome = self.words.release(order["team"], order["id"])
        return answer_to(order, outcome.value)


def answer_to(order: Packet, outcome: str, reason: str = "") -> Packet:
    return {
        "type": "answer",
        "seat": order["seat"],
        "ask": order["ask"],
        "outcome": outcome,
        "reason": reason,
    }
