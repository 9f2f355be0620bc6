"""A back-off trigram at full precision: the form in which models are estimated, mixed and pruned.

Running text is an array of word ids in which every sentence runs from <s> to </s>.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.language import CODE_BITS, SENTENCE_START, UNKNOWN

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Flags: TypeAlias = NDArray[np.bool_]
Text: TypeAlias = NDArray[np.int32]

WORD_BITS = 32 - CODE_BITS
MAX_WORDS = 1 << WORD_BITS
_LEAST_MASS = 1e-9  # what rounding may leave of a context's probability


def keys_of(contexts: Integers | Text, words: Integers | Text) -> Integers:
    return contexts.astype(np.int64) << WORD_BITS | words


def context_of(keys: Integers) -> Integers:
    return keys >> WORD_BITS


def word_of(keys: Integers) -> Integers:
    return keys & (MAX_WORDS - 1)


def find(keys: Integers, wanted: Integers) -> Integers:
    """Where each wanted key is in the sorted `keys`, or -1."""
    if not len(keys):
        return np.full(len(wanted), -1)
    places = np.searchsorted(keys, wanted).clip(max=len(keys) - 1)
    return np.where(keys[places] == wanted, places, -1)


def take(values: Floats, places: Integers, otherwise: Floats | float) -> Floats:
    """The values at the places that `find` gave."""
    return np.where(places >= 0, np.append(values, 0.0)[places], otherwise)


def sums(groups: Integers, values: Floats, size: int) -> Floats:
    return np.bincount(groups, values, size).astype(np.float64, copy=False)


@dataclass(frozen=True)
class Level:
    """The n-grams of one order. A bigram's context is a word id, and a trigram's is a bigram's index."""

    keys: Integers  # sorted: context << WORD_BITS | word
    probs: Floats
    backoffs: Floats  # by context: the factor on the lower order for words that are not listed

    @cached_property
    def contexts(self) -> Integers:
        return context_of(self.keys)

    @cached_property
    def words(self) -> Integers:
        return word_of(self.keys)

    def left_over(self, probs: Floats) -> Floats:
        """By context, what `probs`, one for each n-gram, leave to the words that are not listed."""
        return np.maximum(1 - sums(self.contexts, probs, len(self.backoffs)), _LEAST_MASS)


@dataclass(frozen=True)
class BackoffModel:
    unigrams: Floats
    bigrams: Level
    trigrams: Level

    def bigram_probs(self, previous: Integers | Text, words: Integers | Text) -> Floats:
        places = find(self.bigrams.keys, keys_of(previous, words))
        return take(self.bigrams.probs, places, self.bigrams.backoffs[previous] * self.unigrams[words])

    def trigram_lower_probs(self) -> Floats:
        """For each trigram (u, v, w), P(w | v)."""
        return self.bigram_probs(self.bigrams.words[self.trigrams.contexts], self.trigrams.words)

    def probs(self, first: Text, second: Text, words: Text) -> Floats:
        """P(word | first, second)."""
        contexts = find(self.bigrams.keys, keys_of(first, second))
        lower = take(self.trigrams.backoffs, contexts, 1.0) * self.bigram_probs(second, words)
        return take(self.trigrams.probs, find(self.trigrams.keys, keys_of(contexts, words)), lower)

    def perplexity(self, text: Text) -> float:
        """Over every word and sentence end, leaving out unknown words."""
        first, second, words = events_of(text)
        return float(np.exp(-np.log(self.probs(first, second, words)[words != UNKNOWN]).mean()))

    def normalized(self, trigram_lower_probs: Floats | None = None) -> "BackoffModel":
        """With the back-off weights that make every context's probabilities add up to 1."""
        bigrams = _normalized(self.bigrams, self.unigrams[self.bigrams.words])
        model = replace(self, bigrams=bigrams)
        lower = model.trigram_lower_probs() if trigram_lower_probs is None else trigram_lower_probs
        return replace(model, trigrams=_normalized(self.trigrams, lower))


def _normalized(level: Level, lower_probs: Floats) -> Level:
    return replace(level, backoffs=level.left_over(level.probs) / level.left_over(lower_probs))


def events_of(text: Text) -> tuple[Text, Text, Text]:
    """Each predicted word, after the two before it. A sentence's first word follows <s> <s>."""
    places = np.flatnonzero(text != SENTENCE_START)
    second = text[places - 1]
    return np.where(second == SENTENCE_START, second, text[places - 2]), second, text[places]
