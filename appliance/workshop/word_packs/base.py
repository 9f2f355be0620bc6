"""What a bundle knows: its words by spelling and reading, and which of them it has seen in a row."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cache

import numpy as np

from appliance.bundles.language import CODE_BITS, UNKNOWN, LanguageModel
from appliance.workshop.text.tokens import Token


class BaseWords:
    def __init__(self, language: LanguageModel) -> None:
        self._lexicon, self._trigram = language.lexicon, language.trigram
        data, offsets = self._lexicon.spellings.data.tobytes(), self._lexicon.spellings.offsets.tolist()
        self.size = len(offsets) - 1
        self._ids: defaultdict[str, list[int]] = defaultdict(list)
        for word in range(UNKNOWN + 1, self.size):
            self._ids[data[offsets[word] : offsets[word + 1]].decode(errors="replace")].append(word)
        # Pronunciations by word, the likeliest first.
        self._order = np.lexsort((-self._lexicon.log_probs, self._lexicon.words))
        self._starts = np.searchsorted(self._lexicon.words[self._order], np.arange(self.size + 1))
        self.readings = cache(self._readings)

    def __contains__(self, spelling: str) -> bool:
        return spelling in self._ids

    def __iter__(self) -> Iterator[str]:
        return iter(self._ids)

    def spelled(self, spelling: str) -> list[int]:
        return self._ids.get(spelling, [])

    def find(self, token: Token) -> int | None:
        """The word with this spelling whose usual reading is the token's."""
        usual = token.readings[:1]
        return next((word for word in self.spelled(token.text) if self.readings(word)[:1] == usual), None)

    def has_pair(self, first: str, second: str) -> bool:
        offsets, seconds = self._trigram.bigram_offsets, self.spelled(second)
        for word in self.spelled(first):
            followers = self._trigram.bigrams[offsets[word] : offsets[word + 1]] >> CODE_BITS
            if any(other in followers for other in seconds):
                return True
        return False

    def _readings(self, word: int) -> tuple[str, ...]:
        numbers = self._order[self._starts[word] : self._starts[word + 1]].tolist()
        return tuple(self._lexicon.readings[number] for number in numbers)
