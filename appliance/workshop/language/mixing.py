"""Linear interpolation of trigrams over one vocabulary, and the weights that suit held-out text."""

from collections.abc import Sequence

import numpy as np

from appliance.bundles.language import SENTENCE_START, UNKNOWN
from appliance.workshop.language.backoff import (
    BackoffModel,
    Floats,
    Integers,
    Level,
    Text,
    events_of,
    find,
    keys_of,
)

_EM_ROUNDS = 100
# The power of a history's probability in a model's weight: 0 is plain interpolation, 1 is Bayes' rule.
_FAMILIARITY = 0.5


def best_weights(
    models: Sequence[BackoffModel], held_out: Text, frequencies: Sequence[Floats] | None = None
) -> Floats:
    """The weights of least perplexity for `interpolate`, by expectation-maximization."""
    events = events_of(held_out)
    first, second, words = (column[events[2] != UNKNOWN] for column in events)
    probs = np.array([model.probs(first, second, words) for model in models])
    familiarity = np.ones_like(probs)
    for row, model, own in zip(familiarity, models, frequencies or (), strict=False):
        history = own[first] * np.where(second == SENTENCE_START, 1, model.bigram_probs(first, second))
        row[:] = history**_FAMILIARITY
    weights = np.full(len(models), 1 / len(models))
    for _ in range(_EM_ROUNDS):
        offered = weights[:, None] * familiarity
        earned = offered * probs
        weights *= (earned / earned.sum(axis=0)).sum(axis=1) / (offered / offered.sum(axis=0)).sum(axis=1)
        weights /= weights.sum()
    return weights


def interpolate(
    models: Sequence[BackoffModel], weights: Sequence[float], frequencies: Sequence[Floats] | None = None
) -> BackoffModel:
    """One model that is the exact weighted mean for every n-gram that any of them lists.

    Given each model's word frequencies, a model weighs more after the words that are common in its
    own text, where it knows most.
    """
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
    bigrams = Level(bigram_keys, np.zeros(len(bigram_keys)), np.ones(size))
    trigrams = Level(trigram_keys, np.zeros(len(trigram_keys)), np.ones(len(bigram_keys)))
    middle_words = bigrams.words[trigrams.contexts]
    suffixes = find(bigram_keys, keys_of(middle_words, trigrams.words))
    orphans = np.flatnonzero(suffixes < 0)  # a pruned model may list a trigram without the bigram it ends in

    word_weights, pair_weights = np.zeros(size), np.zeros(len(bigram_keys))
    for index, (model, places) in enumerate(zip(models, bigram_places, strict=True)):
        bigram_probs = model.bigrams.backoffs[bigrams.contexts] * model.unigrams[bigrams.words]
        bigram_probs[places] = model.bigrams.probs
        backoffs = np.ones(len(bigram_keys))
        backoffs[places] = model.trigrams.backoffs
        trigram_probs = bigram_probs[suffixes]
        trigram_probs[orphans] = model.bigram_probs(middle_words[orphans], trigrams.words[orphans])
        trigram_probs *= backoffs[trigrams.contexts]
        trigram_probs[np.searchsorted(trigram_keys, own_trigram_keys[index])] = model.trigrams.probs

        after_word = weights[index] * (frequencies[index] ** _FAMILIARITY if frequencies else np.ones(size))
        after_pair = after_word[bigrams.contexts] * (bigram_probs**_FAMILIARITY if frequencies else 1)
        bigrams.probs[:] += after_word[bigrams.contexts] * bigram_probs
        trigrams.probs[:] += after_pair[trigrams.contexts] * trigram_probs
        word_weights += after_word
        pair_weights += after_pair
    bigrams.probs[:] /= word_weights[bigrams.contexts]
    trigrams.probs[:] /= pair_weights[trigrams.contexts]
    unigrams = np.average([model.unigrams for model in models], axis=0, weights=weights)
    lower_probs = None if len(orphans) else bigrams.probs[suffixes]
    return BackoffModel(unigrams, bigrams, trigrams).normalized(lower_probs)


def _union(keys: list[Integers]) -> Integers:
    return np.unique(np.concatenate(keys))
