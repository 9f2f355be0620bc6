"""Smoothing, mixing, pruning and quantizing, against their definitions."""

from collections import Counter
from functools import cache
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.workshop.language.backoff import events_of
from appliance.workshop.language.kneser_ney import estimate
from appliance.workshop.language.mixing import best_weights, interpolate
from appliance.workshop.language.packing import CODES, pack_trigram, quantize, unpack_trigram
from appliance.workshop.language.pruning import BIGRAM_BYTES, TRIGRAM_BYTES, prune

SIZE = 12
SENTENCES = st.lists(st.lists(st.integers(2, SIZE - 1), min_size=1, max_size=8), min_size=1, max_size=30)


def text_of(sentences):
    return np.array([word for sentence in sentences for word in (0, *sentence, 1)], np.int32)


def markov_text(language, seed, count, size):
    """Sentences in which each word prefers a few followers; `language` decides which."""
    followers = np.random.default_rng(language).integers(3, size, (size, 40))
    rng = np.random.default_rng(seed)
    sentences = []
    for _ in range(count):
        words = [0]
        for rank in rng.zipf(1.5, rng.integers(3, 9)):
            words.append(followers[words[-1], rank % 40])
        sentences.append(words[1:])
    return text_of(sentences)


def all_probs(model):
    return model.probs(*np.indices((SIZE,) * 3).reshape(3, -1)).reshape((SIZE,) * 3)


def textbook_kneser_ney(text, size):
    """Chen and Goodman's equations, one n-gram at a time."""
    text = text.tolist()
    counts = {3: Counter(gram for gram in zip(text, text[1:], text[2:], strict=False) if 1 not in gram[:2])}
    counts[2] = Counter(gram[1:] for gram in counts[3])
    counts[2].update(gram for gram in pairwise(text) if gram[0] == 0)
    counts[1] = Counter(gram[1:] for gram in counts[2])

    @cache
    def discount(order, count):
        n = Counter(counts[order].values())
        return count and count - (count + 1) * n[1] / (n[1] + 2 * n[2]) * n[count + 1] / n[count]

    def prob(gram):
        if not gram:
            return 1 / (size - 1)
        order = len(gram)
        siblings = [count for other, count in counts[order].items() if other[:-1] == gram[:-1]]
        if not siblings:
            return prob(gram[1:])
        own = counts[order][gram] - discount(order, min(counts[order][gram], 3))
        return (own + sum(discount(order, min(count, 3)) for count in siblings) * prob(gram[1:])) / sum(
            siblings
        )

    return prob


def test_kneser_ney_equals_the_textbook():
    text, size = markov_text(0, 1, 300, 600), 600
    events = events_of(markov_text(0, 2, 15, size))
    prob = textbook_kneser_ney(text, size)
    expected = [prob(gram) for gram in zip(*(column.tolist() for column in events), strict=True)]
    assert estimate(text, np.ones(size)).probs(*events) == pytest.approx(expected)


@given(SENTENCES, SENTENCES, st.integers(0, 600))
def test_probabilities_add_up_at_every_stage(one, other, max_bytes):
    texts = [text_of(one), text_of(other)]
    frequencies = [(np.bincount(text, minlength=SIZE) + 0.1) / len(text) for text in texts]
    models = [estimate(text, np.ones(SIZE)) for text in texts]
    mixed = interpolate(models, [3, 1], frequencies)
    pruned = prune(mixed, frequencies[0], max_bytes)
    for model in (*models, mixed, pruned, interpolate([pruned, models[1]], [1, 1])):
        assert np.allclose(all_probs(model).sum(axis=2), 1)
    assert BIGRAM_BYTES * len(pruned.bigrams.keys) + TRIGRAM_BYTES * len(pruned.trigrams.keys) <= max_bytes
    assert np.allclose(all_probs(unpack_trigram(pack_trigram(pruned))), all_probs(pruned), rtol=0.02)


@given(SENTENCES, SENTENCES)
def test_interpolation_is_the_weighted_mean(one, other):
    models = [estimate(text_of(sentences), np.ones(SIZE)) for sentences in (one, other)]
    events = events_of(text_of(one + other))
    mean = 0.75 * models[0].probs(*events) + 0.25 * models[1].probs(*events)
    assert interpolate(models, [3, 1]).probs(*events) == pytest.approx(mean)


def test_weights_follow_the_held_out_text():
    models = [estimate(markov_text(language, 1, 1500, 300), np.ones(300)) for language in (0, 1)]
    held_out = np.concatenate([markov_text(0, 2, 320, 300), markov_text(1, 3, 80, 300)])
    assert best_weights(models, held_out) == pytest.approx([0.8, 0.2], abs=0.06)


def test_pruning_drops_what_matters_least():
    text, held_out = markov_text(0, 1, 3000, 300), markov_text(0, 2, 300, 300)
    model = estimate(text, np.ones(300))
    whole = BIGRAM_BYTES * len(model.bigrams.keys) + TRIGRAM_BYTES * len(model.trigrams.keys)
    frequencies = np.bincount(text, minlength=300) / len(text)
    half, none = (prune(model, frequencies, size).perplexity(held_out) for size in (whole // 2, 0))
    assert half < 1.05 * model.perplexity(held_out) < none / 3


def test_quantizing_is_close_even_for_strays():
    values = np.append(np.random.default_rng(0).normal(-6, 2, 50_000), [-228.0, -60.0])
    codes, table = quantize(values)
    errors = np.abs(table[codes] - values)
    assert len(table) == CODES and errors.mean() < 0.015 and errors.max() < 0.5
