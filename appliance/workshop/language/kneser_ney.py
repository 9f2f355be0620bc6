"""Interpolated modified Kneser-Ney estimation (Chen and Goodman, 1998)."""

import numpy as np

from appliance.bundles.language import SENTENCE_START
from appliance.workshop.language.backoff import (
    BackoffModel,
    Floats,
    Integers,
    Level,
    Text,
    context_of,
    sums,
    word_of,
)
from appliance.workshop.language.counting import count_ngrams

_USUAL_DISCOUNTS = np.array([0.0, 0.5, 1.0, 1.5])  # for text too small or too odd to estimate them from


def estimate(text: Text, prior: Floats) -> BackoffModel:
    """The trigram of `text`. `prior`, by word id, shares out what is reserved for unseen words."""
    size = len(prior)
    ngrams = count_ngrams(text)
    pairs, triples = ngrams.continuations(), ngrams.trigrams
    unigram_counts = np.bincount(word_of(pairs.keys), minlength=size)

    prior = np.where(np.arange(size) == SENTENCE_START, 0.0, prior)
    unigrams = _smoothed(np.arange(size), unigram_counts, prior / prior.sum(), 1).probs
    bigrams = _smoothed(pairs.keys, pairs.times, unigrams[word_of(pairs.keys)], size)
    trigrams = _smoothed(triples.keys, triples.times, bigrams.probs[ngrams.suffixes], len(pairs.keys))
    return BackoffModel(unigrams, bigrams, trigrams)


def _smoothed(keys: Integers, counts: Integers, lower_probs: Floats, context_count: int) -> Level:
    contexts = context_of(keys)
    discounts = _discounts(counts)[np.minimum(counts, 3)]
    totals = sums(contexts, counts.astype(np.float64), context_count)
    reserved = sums(contexts, discounts, context_count)
    backoffs = np.divide(reserved, totals, out=np.ones(context_count), where=totals > 0)
    own = (counts - discounts) / np.maximum(totals, 1)[contexts]
    return Level(keys, own + backoffs[contexts] * lower_probs, backoffs)


def _discounts(counts: Integers) -> Floats:
    """What is taken from counts of 0, 1, 2, and 3 or more."""
    having = np.bincount(np.minimum(counts, 5), minlength=6)[1:5]
    if not having.all():
        return _USUAL_DISCOUNTS
    times = np.arange(1, 4)
    scale = having[0] / (having[0] + 2 * having[1])
    discounts = times - (times + 1) * scale * having[1:] / having[:-1]
    return np.append(0.0, discounts) if (discounts > 0).all() else _USUAL_DISCOUNTS
