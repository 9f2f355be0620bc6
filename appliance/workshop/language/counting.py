"""The bigrams and trigrams of a text, counted once for every way of smoothing them."""

from dataclasses import dataclass

import numpy as np

from appliance.bundles.language import SENTENCE_START
from appliance.workshop.language.backoff import Floats, Integers, Text, keys_of, sums


@dataclass(frozen=True)
class Counts:
    keys: Integers  # sorted, as in a Level
    times: Integers  # how often each n-gram was seen
    weights: Floats  # the sum of those times' weights


@dataclass(frozen=True)
class Ngrams:
    bigrams: Counts
    trigrams: Counts
    suffixes: Integers  # by trigram: the index of the bigram that it ends in

    def continuations(self) -> Counts:
        """Kneser-Ney's bigram counts: the distinct words that come before, each at the bigram's mean weight.

        Nothing comes before <s>, so its bigrams keep their counts.
        """
        bigrams = self.bigrams
        distinct = np.bincount(self.suffixes, minlength=len(bigrams.keys))
        times = np.where(distinct > 0, distinct, bigrams.times)
        return Counts(bigrams.keys, times, bigrams.weights / bigrams.times * times)


def count_ngrams(text: Text, weights: Floats | None = None, copies: int = 1) -> Ngrams:
    """`weights` has one for each place in `text`, which holds every sentence `copies` times."""

    def counted(keys: Integers, places: Integers) -> tuple[Counts, Integers]:
        distinct, found_at, times = np.unique(keys, return_inverse=True, return_counts=True)
        totals = times.astype(float) if weights is None else sums(found_at, weights[places], len(distinct))
        return Counts(distinct, -(-times // copies), totals), found_at

    places = np.flatnonzero(text != SENTENCE_START)
    bigrams, bigram_at = counted(keys_of(text[places - 1], text[places]), places)
    inside = np.flatnonzero(text[places - 1] != SENTENCE_START)
    trigrams, trigram_at = counted(keys_of(bigram_at[inside - 1], text[places[inside]]), places[inside])
    suffixes = np.zeros(len(trigrams.keys), np.int64)
    suffixes[trigram_at] = bigram_at[inside]
    return Ngrams(bigrams, trigrams, suffixes)
