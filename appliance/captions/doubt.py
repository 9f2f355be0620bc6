"""Puts one … for a passage that was probably not said, in place of a fluent sentence that nobody spoke."""

import re
from collections.abc import Sequence
from dataclasses import replace

from appliance.captions.grammar import ENCLITICS, FORMAL_NOUNS, MARKS, PARTICLES, is_helper
from appliance.captions.text import NEXT_WORD_WAIT, is_over
from appliance.events import Outlook, Word
from appliance.language.set_phrases import joined

ELLIPSIS = "…"
HIDDEN_BELOW = 0.7  # the share of a phrase's characters that are expected to be right
RESUMING_MARGIN = 0.15  # more, to end a hidden passage: a lone phrase between two … says nothing
NEW_PASSAGE = 3.0  # seconds of pause, after which viewers are told again that something is being said
LONGEST_PHRASE = 30  # cells; a run with no particle in it is judged in parts


class Hider:
    """Judges a phrase at a time. A phrase ends only at a mark or a particle, so what is left before a … is
    plainly unfinished, and a predicate with its negation, or a number with its parts, stays or goes whole."""

    def __init__(self, threshold: float = HIDDEN_BELOW) -> None:
        self.threshold = threshold
        self._phrase: list[Word] = []  # as far as it has come
        self._judged = 0  # how many of its words have gone on; the rest of it shares their fate
        self._hiding = False
        self._stop: list[Word] = []  # the 。 of a hidden passage, which shows only if the passage ends there
        self._last_arrival = self._last_end = float("-inf")

    @property
    def held(self) -> list[Word]:
        return [word for word in self._phrase[self._judged :] if word.text]

    def push(self, words: list[Word], now: float, outlook: Outlook | None = None) -> list[Word]:
        """`outlook` has the words that will follow these."""
        passed = []
        for word in words:
            self._last_arrival = now
            if word.text and self._is_complete(word):
                passed += self._release()
                self._phrase, self._judged = [], 0
            self._phrase.append(word)
            if word.line or word.checked or word.text == "。":
                passed += self._release()
        if self._judged < len(self._phrase):
            waited = now - self._last_arrival
            if outlook and outlook.words:
                is_whole = self._is_complete(outlook.words[0]) or waited >= 2 * NEXT_WORD_WAIT
            else:
                is_whole = is_over(outlook, self._phrase[-1].end, waited)
            passed += self._release() if is_whole else []
        return passed

    def flush(self, now: float) -> list[Word]:
        passed, self._stop = self._release() + self._stop, []
        return passed

    def _is_complete(self, following: Word) -> bool:
        shown = [word for word in self._phrase if word.text]
        if not shown or following.text in MARKS:
            return False
        last, text = shown[-1], "".join(word.text for word in shown)
        if last.text == "。" or last.line or following.line or following.start - last.end >= NEW_PASSAGE:
            return True
        if following.text in ENCLITICS:
            return False
        if len(text) >= LONGEST_PHRASE:
            return True
        if following.text[:1].isdigit() and re.search("[0-9]", text):  # 1万から2万人, 6、10人
            return False
        leans_back = is_helper(following.text) or following.text in FORMAL_NOUNS
        return (last.text == "、" or last.text in PARTICLES) and not leans_back

    def _release(self) -> list[Word]:
        words, is_new = self._phrase[self._judged :], not self._judged
        self._judged = len(self._phrase)
        spoken = [word for word in words if word.text and word.text not in MARKS]
        if not words:
            return []
        goes_on = self._hiding and words[0].start - self._last_end < NEW_PASSAGE
        self._last_end = words[-1].end
        if any(word.line or word.checked for word in spoken):
            self._hiding = False
        elif is_new and spoken:
            self._hiding = _is_doubtful(spoken, self.threshold + RESUMING_MARGIN * goes_on)
        stop, self._stop = self._stop, []
        if not self._hiding:
            return stop + words
        self._stop = [word for word in words if word.text == "。"][-1:] or ([] if spoken else stop)
        deleted = [word for word in words if not word.text]
        if not spoken:
            return deleted
        hidden = joined(spoken, "" if goes_on else ELLIPSIS)
        heard = "".join(word.text for word in words)
        return [*([] if goes_on else stop), *deleted, replace(hidden, heard=heard, hidden=True)]


def _is_doubtful(words: Sequence[Word], threshold: float) -> bool:
    if any(word.text[0].isdigit() and word.confidence < threshold for word in words):
        return True  # the sure words around it do not vouch for a number
    right = sum(word.confidence * len(word.text) for word in words)
    return right < threshold * sum(len(word.text) for word in words)
