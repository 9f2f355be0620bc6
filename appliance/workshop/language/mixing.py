"""Linear interpolation of trigrams over one vocabulary, and the weights that suit held-out text."""

from collections.abc import Sequence

import numpy as np

from appliance.bundles.language import UNKNOWN
from appliance.workshop.language.backoff import (
    BackoffModel,
    Floats,
    Integers,
    Level,
    Text,
    events_of,
    keys_of,
)

_EM_ROUNDS = 100


def best_weights(models: Sequence[BackoffModel], held_out: Text) -> Floats:
    """The weights of least perplexity, by expectation-maximization."""
    first, second, words = events_of(held_out)
    probs = np.array([model.probs(first, second, words)[words != UNKNOWN] for model in models])
    weights = np.full(len(models), 1 / len(models))
    for _ in range(_EM_ROUNDS):
        shares = weights[:, None] * probs
        weights = (shares / shares.sum(axis=0)).mean(axis=1)
    return weights


def interpolate(models: Sequence[BackoffModel], weights: Sequence[float]) -> BackoffModel:
    """One model that is the exact weighted mean for every n-gram that any of them lists."""
    if len(models) == 1:
        return models[0]
    size = len(models[0].unigrams)
    bigram_keys = _union([model.bigrams.keys for model in models])
    bigram_places = [np.searchsorted(bigram_keys, model.bigrams.keys) for model in models]
    own_trigram_keys = [
        keys_of(places[model.trigrams.contexts], model.trigrams.words)
        for model, places in zip(models, bigram_places, strict=True)
    ]
    trigram_keys = _union(own_trigram_keys)
    unigrams = np.zeros(size)
    bigrams = Level(bigram_keys, np.zeros(len(bigram_keys)), np.ones(size))
    trigrams = Level(trigram_keys, np.zeros(len(trigram_keys)), np.ones(len(bigram_keys)))
    middle_words = bigrams.words[trigrams.contexts]
    suffixes = np.searchsorted(bigram_keys, keys_of(middle_words, trigrams.words)).clip(
        max=len(bigram_keys) - 1
    )
    # A pruned model may list a trigram without the bigram that it ends in.
    orphans = np.flatnonzero(bigram_keys[suffixes] != keys_of(middle_words, trigrams.words))

    for model, weight, places, keys in zip(models, weights, bigram_places, own_trigram_keys, strict=True):
        share = weight / sum(weights)
        bigram_probs = model.bigrams.backoffs[bigrams.contexts] * model.unigrams[bigrams.words]
        bigram_probs[places] = model.bigrams.probs
        backoffs = np.ones(len(bigram_keys))
        backoffs[places] = model.trigrams.backoffs
        trigram_probs = bigram_probs[suffixes]
        trigram_probs[orphans] = model.bigram_probs(middle_words[orphans], trigrams.words[orphans])
        trigram_probs *= backoffs[trigrams.contexts]
        trigram_probs[np.searchsorted(trigram_keys, keys)] = model.trigrams.probs
        unigrams += share * model.unigrams
        bigrams.probs[:] += share * bigram_probs
        trigrams.probs[:] += share * trigram_probs
    return BackoffModel(unigrams, bigrams, trigrams).normalized(
        None if len(orphans) else bigrams.probs[suffixes]
    )


def _union(keys: list[Integers]) -> Integers:
    return np.unique(np.concatenate(keys))
