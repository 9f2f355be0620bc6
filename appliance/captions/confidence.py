"""The chance that a word is right, from what the search knew of it and of the words before it.

A lattice posterior is too sure: the trigram finds one fluent sentence in unclear sound too, and the paths
agree on it. But such sound keeps a crowd of paths alive. `bench.doubt --fit` gives the weights.
"""

from collections import deque
from dataclasses import replace
from math import exp, log

from appliance.events import Word

WEIGHTS = (-4.847, 0.3, 0.827, 0.118, 0.19)  # on the evidence, for the log odds of being wrong
NEIGHBOURS = 4  # words before it
FORGOTTEN_AFTER = 2.0  # seconds of pause


class Calibrator:
    def __init__(self) -> None:
        self._recent: deque[tuple[float, float]] = deque(maxlen=NEIGHBOURS)
        self._last_end = 0.0

    def evidence(self, word: Word) -> tuple[float, ...]:
        """Call once for each word, in order: 1, its doubt and its crowd, and the means of those before it."""
        if word.start - self._last_end >= FORGOTTEN_AFTER:
            self._recent.clear()
        own = log(1.001 - word.confidence), log(max(word.crowd, 1.0))
        before = [sum(values) / len(values) for values in zip(*(self._recent or [own]), strict=True)]
        self._recent.append(own)
        self._last_end = word.end
        return 1.0, *own, *before

    def calibrated(self, word: Word) -> Word:
        """A word that came from no search keeps the confidence that it was given."""
        if not (word.crowd and word.reading):
            return word
        odds = exp(sum(weight * value for weight, value in zip(WEIGHTS, self.evidence(word), strict=True)))
        return replace(word, confidence=round(1 / (1 + odds), 3))
