"""Recognized words to the words that viewers read."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import replace

from appliance.events import Word
from appliance.language.figures import NumberWriter

PUNCTUATION = "、。"
INTERNAL_TOKEN = re.compile(r"<[!-~]*>|\[[!-~]*\]|sil[BE]?|sp")
HALF_WIDTH_KANA = re.compile("[\uff61-\uff9f]+")
COMPOSABLE = re.compile("[^\uf900-\ufaff]+")  # NFC would fold these variant kanji, which names use

NEXT_WORD_WAIT = 2.4
"""Seconds without a word, after which a number or a listed phrase is taken to be complete.

Two words that were said without a pause may settle this far apart: the first at once, and the second
at its deadline. The end of a sentence does not wait for it, since 。 is a word.
"""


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
    """Drops internal tokens and stray punctuation, and writes numbers in digits."""

    def __init__(self) -> None:
        self._numbers = NumberWriter()
        self._last_arrival = 0.0
        self._may_punctuate = False

    def push(self, words: Iterable[Word], now: float) -> list[Word]:
        """Call this as time passes, with or without words."""
        written = []
        if self._numbers.held_since is not None and now - self._last_arrival >= NEXT_WORD_WAIT:
            written += self._numbers.flush()
        for word in words:
            text = "" if INTERNAL_TOKEN.fullmatch(word.text) else displayable(word.text).strip()
            if not text or (text in PUNCTUATION and not self._may_punctuate):
                continue
            self._may_punctuate = text not in PUNCTUATION
            self._last_arrival = now
            written += self._numbers.push(word if text == word.text else replace(word, text=text))
        return written

    def flush(self) -> list[Word]:
        return self._numbers.flush()


def transcript(words: Iterable[Word]) -> str:
    """The display text of recognized words, just as it would have gone to air."""
    writer = DisplayWriter()
    written = [shown for word in words for shown in writer.push([word], word.settled)]
    return "".join(word.text for word in written + writer.flush())
