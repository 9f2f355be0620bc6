"""Looking words up by their spelling, which the decoder never needs and so a bundle has no index for."""

import re
import zlib
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from appliance.bundles.language import Lexicon

# A Chinese reading is one syllable, and then perhaps one of a few endings: ガク, シン, キョー.
_CHINESE_READING = re.compile("[ァ-ヴ][ャュョ]?(?:[ンーイクツチキ](?![ャュョー]))?")
_KANJI_PAIR = re.compile("[一-鿿]{2}")
_MOST_EXAMPLES = 20


class SpellingIndex:
    """Sorted checksums: a tenth of the memory of a dictionary of strings."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        self._data = data = lexicon.spellings.data.tobytes()
        spans = pairwise(lexicon.spellings.offsets.tolist())
        sums = np.fromiter((zlib.crc32(data[start:end]) for start, end in spans), np.uint32)
        self._words = np.argsort(sums, kind="stable").astype(np.uint32)
        self._sums = sums[self._words]
        self._pronunciations = np.lexsort((-lexicon.log_probs, lexicon.words)).astype(np.uint32)
        self._owners = lexicon.words[self._pronunciations]
        self._guesses: dict[str, str] = {}

    def find(self, spellings: Sequence[str]) -> list[tuple[int, int]]:
        """The index in `spellings` and the word id of every match."""
        sums = np.array([zlib.crc32(text.encode(errors="replace")) for text in spellings], np.uint32)
        firsts, lasts = self._sums.searchsorted(sums), self._sums.searchsorted(sums, "right")
        return [
            (index, word)
            for index in np.flatnonzero(lasts > firsts).tolist()
            for word in self._words[firsts[index] : lasts[index]].tolist()
            if self._lexicon.spellings[word] == spellings[index]
        ]

    def readings(self, word: int) -> tuple[str, ...]:
        """The likeliest first."""
        first, last = self._owners.searchsorted(np.array([word, word + 1], np.uint32))
        readings = (self._lexicon.readings[int(number)] for number in self._pronunciations[first:last])
        return tuple(dict.fromkeys(reading for reading in readings if reading))

    def guess(self, kanji: str) -> str:
        """How a kanji is most often read at the head of a compound; empty if it heads none."""
        if kanji not in self._guesses:
            offsets = self._lexicon.spellings.offsets
            places = np.array([hit.start() for hit in re.finditer(kanji.encode(), self._data)], np.uint32)
            words = offsets.searchsorted(places, "right") - 1
            heads = words[offsets[words] == places].tolist()
            pairs = [word for word in heads if _KANJI_PAIR.fullmatch(self._lexicon.spellings[word])]
            readings = (
                reading for word in (pairs or heads)[:_MOST_EXAMPLES] for reading in self.readings(word)
            )
            sounds = Counter(match[0] for match in map(_CHINESE_READING.match, readings) if match)
            self._guesses[kanji] = sounds.most_common(1)[0][0] if sounds else ""
        return self._guesses[kanji]
