"""Entropy pruning (Stolcke, 1998) to a size in bytes."""

import numpy as np

from appliance.workshop.language.backoff import BackoffModel, Floats, Level, keys_of

# What an n-gram takes in a bundle: its entry, and for a bigram a back-off code and an offset too.
BIGRAM_BYTES, TRIGRAM_BYTES = 9, 4


def prune(model: BackoffModel, frequencies: Floats, max_bytes: int) -> BackoffModel:
    """Keep the n-grams that do most for their bytes.

    `frequencies` are the words' shares of running text. Kneser-Ney's unigrams cannot stand in for
    them, since they count contexts and not occurrences.
    """
    bigrams, trigrams = model.bigrams, model.trigrams
    if BIGRAM_BYTES * len(bigrams.keys) + TRIGRAM_BYTES * len(trigrams.keys) <= max_bytes:
        return model
    pair_frequencies = frequencies[bigrams.contexts] * bigrams.probs
    trigram_worth = _loss(trigrams, model.trigram_lower_probs(), pair_frequencies) / TRIGRAM_BYTES
    bigram_worth = _loss(bigrams, model.unigrams[bigrams.words], frequencies) / BIGRAM_BYTES
    # A trigram can stay only if the bigram that it hangs from does.
    np.maximum.at(bigram_worth, trigrams.contexts, trigram_worth)

    bar = _bar(np.sort(bigram_worth), np.sort(trigram_worth), max_bytes)
    bigram_stays, trigram_stays = bigram_worth > bar, trigram_worth > bar
    new_index = np.cumsum(bigram_stays) - 1
    trigram_keys = keys_of(new_index[trigrams.contexts[trigram_stays]], trigrams.words[trigram_stays])
    return BackoffModel(
        model.unigrams,
        Level(bigrams.keys[bigram_stays], bigrams.probs[bigram_stays], bigrams.backoffs),
        Level(trigram_keys, trigrams.probs[trigram_stays], trigrams.backoffs[bigram_stays]),
    ).normalized()


def _loss(level: Level, lower_probs: Floats, context_frequencies: Floats) -> Floats:
    """The relative entropy that dropping each n-gram, and it alone, would add."""
    left = level.left_over(level.probs)[level.contexts]
    new_backoffs = (left + level.probs) / (level.left_over(lower_probs)[level.contexts] + lower_probs)
    own = level.probs * np.log(level.probs / (new_backoffs * lower_probs))
    others = left * np.log(level.backoffs[level.contexts] / new_backoffs)
    loss: Floats = context_frequencies[level.contexts] * (own + others)
    return loss


def _bar(bigram_worth: Floats, trigram_worth: Floats, max_bytes: int) -> float:
    """By bisection, the lowest bar at which the n-grams above it fit. Both arrays are sorted."""
    low, high = 1e-30, 1e3
    for _ in range(60):
        middle = (low * high) ** 0.5
        size = sum(
            entry_bytes * (len(worth) - int(np.searchsorted(worth, middle, "right")))
            for worth, entry_bytes in ((bigram_worth, BIGRAM_BYTES), (trigram_worth, TRIGRAM_BYTES))
        )
        low, high = (low, middle) if size <= max_bytes else (middle, high)
    return high
