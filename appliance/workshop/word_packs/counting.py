"""A trigram from sentences that weigh differently, smoothed in one of three ways."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from appliance.workshop.language.backoff import (
    BackoffModel,
    Floats,
    Integers,
    Level,
    Text,
    context_of,
    keys_of,
    sums,
    word_of,
)
from appliance.workshop.language.counting import Counts, count_ngrams

VERBATIM_DISCOUNTS = (0.4, 0.3)  # from each bigram's count and each trigram's
_KATZ_LIMIT = 5  # higher counts are trusted as they are


@dataclass(frozen=True)
class Smoothing:
    method: str = "verbatim"  # or "kneser-ney" or "good-turing"
    cutoffs: tuple[int, int] = (0, 0)  # bigrams and trigrams seen this often or less are dropped


def estimate(text: Text, weights: Floats, size: int, copies: int, smoothing: Smoothing) -> BackoffModel:
    """`weights` has one for each place in `text`, which holds every sentence `copies` times."""
    ngrams = count_ngrams(text, weights, copies)
    bigrams, trigrams = ngrams.bigrams, ngrams.trigrams
    bigram_stays = bigrams.times > smoothing.cutoffs[0]
    trigram_stays = (trigrams.times > smoothing.cutoffs[1]) & bigram_stays[context_of(trigrams.keys)]

    unigram_weights = bigrams.weights
    if smoothing.method == "kneser-ney":
        bigrams = ngrams.continuations()
        unigram_weights = bigrams.weights / bigrams.times
    unigrams = sums(word_of(bigrams.keys), unigram_weights, size) / unigram_weights.sum()

    kept, backs_off = _KEPT[smoothing.method], smoothing.method == "good-turing"
    own = _own_probs(bigrams, kept(bigrams.times, 2), size)
    lower = _level(bigrams.keys[bigram_stays], own[bigram_stays], size)
    if not backs_off:
        lower.probs[:] += lower.backoffs[lower.contexts] * unigrams[lower.words]
    own = _own_probs(trigrams, kept(trigrams.times, 3), len(bigrams.keys))[trigram_stays]
    keys = trigrams.keys[trigram_stays]
    upper = _level(
        keys_of((np.cumsum(bigram_stays) - 1)[context_of(keys)], word_of(keys)), own, len(lower.keys)
    )
    model = BackoffModel(unigrams, lower, upper)
    if backs_off:
        return model.normalized()
    upper.probs[:] += upper.backoffs[upper.contexts] * model.trigram_lower_probs()
    return model


def _own_probs(counts: Counts, kept: Floats, context_count: int) -> Floats:
    contexts = context_of(counts.keys)
    probs: Floats = kept * counts.weights / sums(contexts, counts.weights, context_count)[contexts]
    return probs


def _level(keys: Integers, probs: Floats, context_count: int) -> Level:
    return Level(keys, probs, Level(keys, probs, np.ones(context_count)).left_over(probs))


def _kept_verbatim(times: Integers, order: int) -> Floats:
    """A manuscript will be read as it stands, so little is set aside for what it does not say."""
    return 1 - VERBATIM_DISCOUNTS[order - 2] / times


def _kept_kneser_ney(times: Integers, order: int) -> Floats:
    once, twice = np.count_nonzero(times == 1) + 1, np.count_nonzero(times == 2) + 1
    return 1 - once / (once + 2 * twice) / times


def _kept_good_turing(times: Integers, order: int) -> Floats:
    """Katz's ratios. Where the text is too small to give one, half a count is taken."""
    having = np.bincount(times, minlength=_KATZ_LIMIT + 2).astype(np.float64)
    counts = np.arange(1, _KATZ_LIMIT + 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        common = (_KATZ_LIMIT + 1) * having[_KATZ_LIMIT + 1] / having[1]
        ratios = ((counts + 1) * having[counts + 1] / (counts * having[counts]) - common) / (1 - common)
    ratios = np.where((ratios > 0) & (ratios < 1), ratios, 1 - 0.5 / counts)
    kept: Floats = np.append(ratios, 1.0)[np.minimum(times, _KATZ_LIMIT + 1) - 1]
    return kept


_KEPT: dict[str, Callable[[Integers, int], Floats]] = {
    "verbatim": _kept_verbatim,
    "kneser-ney": _kept_kneser_ney,
    "good-turing": _kept_good_turing,
}
