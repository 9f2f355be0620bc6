"""Which mark a pause gets. The trigram proposes one; the words on both sides, and its length, decide."""

from collections.abc import Sequence
from dataclasses import replace

from appliance.captions.grammar import (
    ENCLITICS,
    MARKS,
    RESUMING,
    Ending,
    ending_of,
    is_helper,
    opens_sentence,
)
from appliance.events import Outlook, Word
from appliance.language.numerals import NUMBER_PAUSE

COMMA_PAUSE = 0.22  # seconds that part two clauses
# Seconds of pause that make a proposed 。 stand.
STOP_PAUSE = {
    Ending.FINAL: 0.0,
    Ending.PLAIN: 0.35,
    Ending.CHATTY: 0.35,
    Ending.NOUN: 0.5,
    Ending.LINKING: 0.7,
    Ending.ADNOMINAL: 1.0,
    Ending.OPEN: float("inf"),
}
POLITE_STOP_PAUSE = 0.8  # for a plain form, from a speaker whose sentences end in です and ます
UNPROPOSED = 0.35  # seconds more, where the trigram proposed no 。
PARTICLE_PAUSE = 0.35  # until then です may yet go on as ですが
LONG_PAUSE = 1.0  # after which the next word tells nothing more
MARK_WAIT = 1.0  # seconds that a mark waits for the next word, if nothing shows whether one is coming
POLITE_RUN = 2  # sentences in a row


class Punctuator:
    """Words pass at once. The mark after one follows as soon as the pause or the next word settles it."""

    def __init__(self) -> None:
        self._last: Word | None = None  # the last spoken word, until the pause after it has its mark
        self._before = ""  # some text before that word
        self._proposed: Word | None = None
        self._proposed_at = 0.0
        self._polite = POLITE_RUN  # sentences in a row that ended so; most broadcast speech does

    def push(self, word: Word, now: float) -> list[Word]:
        if word.text in MARKS:
            if self._last and not self._proposed:
                self._proposed, self._proposed_at = word, now
            return []
        marks = []
        if last := self._last:
            marks = self._written(self._mark(self._proposed, word.start - last.end, word.text), now)
            self._before = "" if marks else (self._before + last.text)[-6:]
        self._last, self._proposed = word, None
        return [*marks, word]

    def look(self, outlook: Outlook | None, now: float) -> list[Word]:
        """The mark after the last word, if it need not wait for the next one to settle."""
        if not self._last:
            return []
        if outlook is None:
            is_due = self._proposed and now - self._proposed_at >= MARK_WAIT
            return self._written(self._mark(self._proposed, LONG_PAUSE, ""), now) if is_due else []
        proposed = self._proposed or next((word for word in outlook.words[:1] if word.text in MARKS), None)
        if following := next((word for word in outlook.words if word.text not in MARKS), None):
            pause = following.start - self._last.end
            mark = (
                self._mark(proposed, pause, following.text) if self._proposed or pause >= COMMA_PAUSE else ""
            )
        else:
            pause = 0.0 if outlook.in_word else outlook.until - self._last.end
            mark = self._mark(proposed, pause, "")
            if pause < (PARTICLE_PAUSE if mark == "。" else LONG_PAUSE):
                return []
        return self._written(mark, now)

    def flush(self, now: float) -> list[Word]:
        """The speech is over, so a mark stands as it was proposed."""
        return self._written(self._proposed.text, now) if self._proposed else []

    def _mark(self, proposal: Word | None, pause: float, following: str) -> str:
        assert self._last
        proposed, ending = proposal.text if proposal else "", ending_of(self._before, self._last.text)
        if following in ENCLITICS and pause < (COMMA_PAUSE if following in RESUMING else POLITE_STOP_PAUSE):
            return proposed if proposed == "、" else ""
        needed = STOP_PAUSE[ending]
        if ending is Ending.PLAIN and opens_sentence(following):
            needed = COMMA_PAUSE
        elif ending is Ending.PLAIN and self._polite >= POLITE_RUN and not (proposal and proposal.foreseen):
            needed = POLITE_STOP_PAUSE
        if proposed != "。":
            needed += UNPROPOSED if ending in (Ending.FINAL, Ending.PLAIN) else float("inf")
        if pause >= needed:
            return "。"
        is_between_numbers = self._last.text[0].isdigit() and following[:1].isdigit()  # 755点、2位
        if proposed == "、" or (
            pause >= NUMBER_PAUSE and (is_between_numbers or self._last.text[-1].isdigit())
        ):
            return "、"
        if ending in (Ending.PLAIN, Ending.ADNOMINAL):  # a modifier keeps close to its noun
            return "、" if proposed and pause >= STOP_PAUSE[Ending.PLAIN] else ""
        if ending is Ending.OPEN:
            return "、" if proposed and self._last.text[-1] not in "のな" else ""
        return "、" if proposed or (pause >= COMMA_PAUSE and following and not is_helper(following)) else ""

    def _written(self, mark: str, now: float) -> list[Word]:
        last, proposed = self._last, self._proposed
        if not (mark and last):
            return []
        if mark == "。" and (ending := ending_of(self._before, last.text)) in (Ending.FINAL, Ending.PLAIN):
            self._polite = self._polite + 1 if ending is Ending.FINAL else 0
        self._last, self._proposed, self._before = None, None, ""
        if proposed:
            return [replace(proposed, text=mark, settled=max(now, proposed.settled))]
        return [Word(mark, "", last.end, last.end, max(now, last.settled), 1.0, speaker=last.speaker)]


def closing_mark(words: Sequence[Word], following: Word, now: float) -> list[Word]:
    """The mark, if any, between `words` and one that does not wait for the trigram to propose it."""
    punctuator, last = Punctuator(), words[-1]
    stop = [Word("。", "", last.end, last.end, now, 1.0)] * (following.start - last.end >= COMMA_PAUSE)
    for word in [*words, *stop]:
        punctuator.push(word, now)
    return punctuator.push(following, now)[:-1]
