"""Recognized words to the words that viewers read."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace

from appliance.captions.confidence import Calibrator
from appliance.captions.grammar import PUNCTUATION as PUNCTUATION
from appliance.captions.punctuation import Punctuator
from appliance.events import Outlook, Word
from appliance.language.figures import NumberWriter

INTERNAL_TOKEN = re.compile(r"<[!-~]*>|\[[!-~]*\]|sil[BE]?|sp")
HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]+")
COMPOSABLE = re.compile("[^\uf900-\ufaff]+")  # NFC would fold these variant kanji, which names use

NEXT_WORD_WAIT = 2.4
"""Seconds without a word, after which a number or a listed phrase is taken to be complete.

Two words that were said without a pause may settle this far apart: the first at once, and the second
at its deadline. The end of a sentence does not wait for it, since 。 is a word.
"""
SILENCE = 1.0  # seconds without speech that do the same, where the search can tell


def is_over(outlook: Outlook | None, end: float, waited: float) -> bool:
    """Whether nothing more belongs with a word that ended at `end`, and came `waited` seconds ago."""
    if outlook is None:
        return waited >= NEXT_WORD_WAIT
    following = next((word for word in outlook.words if word.reading), None)
    if following or not outlook.in_word:
        return (following.start if following else outlook.until) - end >= SILENCE
    return waited >= 2 * NEXT_WORD_WAIT  # a filler, or noise, that does not end


def displayable(text: str) -> str:
    """`text` with one code point to a cell, and nothing that a terminal or an encoder would obey."""
    text = HALF_WIDTH_KANA.sub(lambda kana: unicodedata.normalize("NFKC", kana[0]), text)
    cells = []
    for char in COMPOSABLE.sub(lambda run: unicodedata.normalize("NFC", run[0]), text):
        category = unicodedata.category(char)
        if category[0] not in "CM" and category not in ("Zl", "Zp"):
            cells.append(char)
    return "".join(cells)


class DisplayWriter:
    """Drops internal tokens, writes numbers in digits, decides the marks, and calibrates confidence."""

    def __init__(self) -> None:
        self._numbers = NumberWriter()
        self._marks = Punctuator()
        self._calibrator = Calibrator()
        self._last_arrival = 0.0

    def push(self, words: Iterable[Word], now: float, outlook: Outlook | None = None) -> list[Word]:
        """Call this as time passes, with or without words. `outlook` has what the recognizer still holds."""
        written = []
        for word in _shown(words):
            self._last_arrival = now
            written += self._numbers.push(word)
        if (held := self._numbers.held) and is_over(outlook, held[-1].end, now - self._last_arrival):
            written += self._numbers.flush()
        written = self._punctuated(written, now)
        if held := self._numbers.held:
            outlook = Outlook(tuple(held), held[-1].end, in_word=True)
        return written + self._marks.look(outlook, now)

    def flush(self) -> list[Word]:
        return self._punctuated(self._numbers.flush(), self._last_arrival) + self._marks.flush(
            self._last_arrival
        )

    def preview(self, unsettled: Iterable[Word]) -> list[Word]:
        """What would be written next, if the unsettled words stayed as they are."""
        numbers, marks = NumberWriter(), copy(self._marks)
        words = [shown for word in [*self._numbers.held, *_shown(unsettled)] for shown in numbers.push(word)]
        return [shown for word in words + numbers.flush() for shown in marks.push(word, 0.0)] + marks.flush(
            0.0
        )

    def _punctuated(self, words: list[Word], now: float) -> list[Word]:
        return [shown for word in words for shown in self._marks.push(self._calibrator.calibrated(word), now)]


def _shown(words: Iterable[Word]) -> Iterator[Word]:
    for word in words:
        if text := "" if INTERNAL_TOKEN.fullmatch(word.text) else displayable(word.text).strip():
            yield word if text == word.text else replace(word, text=text)


def transcript(words: Iterable[Word]) -> str:
    """The display text of recognized words. On air a mark may differ, being decided a little sooner."""
    writer = DisplayWriter()
    written = [shown for word in words for shown in writer.push([word], word.settled)]
    return "".join(word.text for word in written + writer.flush())
