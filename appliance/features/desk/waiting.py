"""The words that wait between the recognizer and the air, and what operators may do to them.

Nothing here waits for a person: a word leaves when its time is up, whatever state it is in.
"""

from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import count
from typing import Any

from appliance.captions.text import PUNCTUATION, displayable
from appliance.events import Word
from appliance.features.desk.doubt import is_doubtful

TEAMS = 2
PAUSE = 0.35  # seconds of silence at which the other team may take over
SHORTEST_PASSAGE, LONGEST_PASSAGE = 2.0, 15.0  # seconds; the longest is for speech that has no pause
MOST_WAITING = 400  # words; twice what the longest hold gathers of fast speech
AIRED_SHOWN = 40  # words that stay in view after they have gone


class Outcome(StrEnum):
    DONE = "done"
    CONFLICT = "conflict"  # someone else changed one of the words first, and that change stands
    LATE = "late"  # a word had gone to air


@dataclass(slots=True)
class Entry:
    id: int
    word: Word  # as it arrived
    text: str
    passage: int
    team: int
    due: float
    revision: int = 0
    marked: bool = False
    released: bool = False  # it waits only for the words before it
    sent: bool = False  # by hand

    @property
    def emptied(self) -> bool:
        return self.revision > 0 and not self.text

    def view(self, aired: bool) -> dict[str, Any]:
        word = self.word
        return {
            "id": self.id,
            "text": self.text,
            "heard": word.text or word.heard,  # the replace list may have deleted it
            "reading": word.reading,
            "start": round(word.start, 2),
            "end": round(word.end, 2),
            "doubtful": is_doubtful(word) and not self.revision,
            "alternatives": [] if aired else word.alternatives,
            "passage": self.passage,
            "team": self.team,
            "due": round(self.due, 2),
            "revision": self.revision,
            "marked": self.marked,
            "released": self.released,
            "aired": aired,
        }


def _for_air(run: list[Entry]) -> Word:
    """One word for an entry and those that its correction swallowed, as the log should have it."""
    first, last = run[0], run[-1]
    if len(run) == 1 and first.text == first.word.text:
        return replace(first.word, checked=True) if first.sent else first.word
    heard = "".join(entry.word.heard or entry.word.text for entry in run)
    return replace(first.word, text=first.text, heard=heard, end=last.word.end, alternatives=(), checked=True)


class WaitingWords:
    def __init__(self, hold: float, first_id: int = 0) -> None:
        self.hold = hold
        self.changes = 0  # counts whatever alters `view`
        self._ids = count(first_id)
        self._waiting: deque[Entry] = deque()
        self._aired: deque[Entry] = deque(maxlen=AIRED_SHOWN)
        self._staffed: list[int] = []
        self._passage, self._team = 0, TEAMS - 1
        self._passage_start = self._speech_end = float("-inf")
        self._after_sentence = False

    @property
    def any_released(self) -> bool:
        return any(entry.released for entry in self._waiting)

    def view(self) -> list[dict[str, Any]]:
        return [entry.view(True) for entry in self._aired] + [entry.view(False) for entry in self._waiting]

    def add(self, words: Iterable[Word], now: float) -> None:
        for word in words:
            if word.text and word.text not in PUNCTUATION:
                if self._begins_passage(word):
                    self._passage, self._team = self._passage + 1, self._next_team()
                    self._passage_start = word.start
                self._speech_end = word.end
            self._after_sentence = word.text == "。"
            entry = Entry(next(self._ids), word, word.text, self._passage, self._team, now + self.hold)
            # A line of the script needs no checking, and a mark belongs with the words already sent.
            follows_sent = word.text in PUNCTUATION and (not self._waiting or self._waiting[-1].released)
            entry.released = bool(word.line) or follows_sent
            self._waiting.append(entry)
            self.changes += 1

    def take_due(self, now: float) -> list[Word]:
        """The words that go to air now, in the order spoken."""
        words = []
        while self._waiting:
            first = self._waiting[0]
            if not (first.released or first.due <= now or len(self._waiting) > MOST_WAITING):
                break
            run = [self._waiting.popleft()]
            while first.revision and self._waiting and self._waiting[0].emptied:
                run.append(self._waiting.popleft())
            self._aired += run
            words.append(_for_air(run))
            self.changes += 1
        return words

    def staff(self, teams: Iterable[int]) -> None:
        """Only teams that have an operator are dealt speech. An empty team's words go to the other."""
        self._staffed = sorted(set(teams))
        if len(self._staffed) == 1:
            self._team = self._staffed[0]
            for entry in self._waiting:
                entry.team = self._team
            self.changes += 1

    def mark(self, word_id: int, marked: bool) -> Outcome:
        entries = self._find(word_id, 1)
        if not entries:
            return Outcome.LATE
        entries[0].marked = marked
        self.changes += 1
        return Outcome.DONE

    def correct(self, first_id: int, revisions: list[int], text: str) -> Outcome:
        """Put `text` for a run of words, all or nothing. `revisions` are those that the operator saw."""
        entries = self._find(first_id, len(revisions))
        if not entries:
            return Outcome.LATE
        if [entry.revision for entry in entries] != revisions:
            return Outcome.CONFLICT
        for entry in entries:
            entry.text, entry.marked = "", False
            entry.revision += 1
        entries[0].text = displayable(text).strip()
        self.changes += 1
        return Outcome.DONE

    def release(self, team: int, last_id: int) -> Outcome:
        """Send a team's words, up to the last that its operator saw."""
        for entry in self._waiting:
            if entry.team == team and entry.id <= last_id:
                entry.released = entry.sent = True
        self.changes += 1
        return Outcome.DONE

    def _find(self, first_id: int, length: int) -> list[Entry]:
        """Nothing unless all are waiting. A page of the script is as good as gone: its lines are set."""
        run = range(first_id, first_id + length)
        entries = [entry for entry in self._waiting if entry.id in run and not entry.word.line]
        return entries if len(entries) == length else []

    def _begins_passage(self, word: Word) -> bool:
        length = word.start - self._passage_start
        paused = self._after_sentence or word.start - self._speech_end >= PAUSE
        return length >= (SHORTEST_PASSAGE if paused else LONGEST_PASSAGE)

    def _next_team(self) -> int:
        teams = self._staffed or [0]
        return next((team for team in teams if team > self._team), teams[0])
