"""Finds the sentences of large texts that are like a small guide text, and leans models toward it.

The guide is too small to tell much about pairs of words, but it tells how often one class follows another.
"""

from collections.abc import Sequence

import numpy as np

from appliance.bundles.language import SENTENCE_END, SENTENCE_START
from appliance.workshop.language.backoff import (
    BackoffModel,
    Flags,
    Floats,
    Integers,
    Level,
    Text,
    events_of,
    find,
    keys_of,
    sums,
)
from appliance.workshop.language.classes import class_numbers
from appliance.workshop.language.vocabulary import COMMA, Vocabulary

_OWN_CLASS = 250  # the guide's commonest words are each a class
_DOUBT = 4.0  # added to a count and to what was expected of it, so that chance moves their ratio little
_SHORT = 4  # words added to a sentence's length, so that short ones do not fill both ends of the order
_ROUNDS = 2
_STEP = 0.7  # the power of each round's ratios


class Guide:
    def __init__(self, vocabulary: Vocabulary, text: Text) -> None:
        self._events = _, previous, words = events_of(text)
        self._size = len(vocabulary)
        self._word_counts = np.bincount(words, minlength=self._size)
        self._as_history, self._as_next = class_numbers(vocabulary, self._word_counts, _OWN_CLASS)[1:]
        self._shape = self._as_history.max() + 1, self._as_next.max() + 1
        self._pair_counts = self._by_pair(self._cells(previous, words))

    def likeness(self, texts: Sequence[Text]) -> list[Floats]:
        """By text and sentence: how much better the guide explains it than the texts do, in nats a word.

        This is Moore and Lewis's (2010) score, with classes in place of most words.
        """
        word_counts, pair_counts = np.zeros(self._size), np.zeros(self._shape)
        for text in texts:
            word_counts += np.bincount(text, minlength=self._size)
            pair_counts += self._by_pair(self._cells(text[:-1], text[1:]))
        word_counts[SENTENCE_START] = 0
        scale = self._pair_counts.sum(axis=1, keepdims=True) / (pair_counts.sum(axis=1, keepdims=True) + 1e-9)
        class_scale = self._by_class(self._word_counts) / (self._by_class(word_counts) + 1e-9)
        by_pair = np.log(_ratio(self._pair_counts, pair_counts * scale)).ravel()
        by_word = np.log(_ratio(self._word_counts, word_counts * class_scale[self._as_next]))
        scores = []
        for text in texts:
            starts = np.flatnonzero(text == SENTENCE_START)
            gains = by_pair[self._cells(np.roll(text, 1), text)] + by_word[text]
            scores.append(np.add.reduceat(gains, starts) / (np.diff(starts, append=len(text)) + _SHORT))
        return scores

    def leaned(self, model: BackoffModel) -> BackoffModel:
        """The interpolated model, scaled to expect about the guide's counts of words and pairs of classes."""
        bigrams, trigrams = model.bigrams, model.trigrams
        first, previous, _ = self._events
        contexts = find(bigrams.keys, keys_of(first, previous))
        context_counts = np.bincount(contexts[contexts >= 0], minlength=len(bigrams.keys))
        unlisted = np.bincount(previous[contexts < 0], minlength=self._size)
        suffixes = find(bigrams.keys, keys_of(bigrams.words[trigrams.contexts], trigrams.words))
        cells = self._cells(bigrams.contexts, bigrams.words)
        # Each level as what comes from its own counts, and the share that it leaves to the level below.
        unigrams, bigram_left, trigram_left = model.unigrams, bigrams.backoffs, trigrams.backoffs
        own_bigrams = bigrams.probs - bigram_left[bigrams.contexts] * unigrams[bigrams.words]
        own_trigrams = trigrams.probs - trigram_left[trigrams.contexts] * bigrams.probs[suffixes]

        for _ in range(_ROUNDS):
            reach_bigrams = unlisted + sums(bigrams.words, context_counts * trigram_left, self._size)
            listed = sums(suffixes, context_counts[trigrams.contexts] * own_trigrams, len(bigrams.keys))
            listed += reach_bigrams[bigrams.contexts] * own_bigrams
            reach_unigrams = sums(self._as_history, reach_bigrams * bigram_left, self._shape[0])
            by_word, by_pair = self._factors(
                sums(bigrams.words, listed, self._size) + reach_unigrams.sum() * unigrams,
                self._by_pair(cells, listed) + np.outer(reach_unigrams, self._by_class(unigrams)),
            )
            factors = by_word[bigrams.words] * by_pair.ravel()[cells]
            unigrams = unigrams * by_word
            own_bigrams, bigram_left, totals = _scaled(
                bigrams, own_bigrams * factors, bigram_left * unigrams.sum()
            )
            own_trigrams, trigram_left, _ = _scaled(
                trigrams, own_trigrams * factors[suffixes], trigram_left * totals[bigrams.words]
            )
            unigrams /= unigrams.sum()

        bigram_probs = own_bigrams + bigram_left[bigrams.contexts] * unigrams[bigrams.words]
        trigram_probs = own_trigrams + trigram_left[trigrams.contexts] * bigram_probs[suffixes]
        return BackoffModel(
            unigrams,
            Level(bigrams.keys, bigram_probs, bigram_left),
            Level(trigrams.keys, trigram_probs, trigram_left),
        )

    def _factors(self, words: Floats, pairs: Floats) -> tuple[Floats, Floats]:
        """From the counts that a model expects. Words and pairs get what their class leaves unexplained."""
        # Commas and full stops stand for pauses, of which speech has many more than captions show.
        pauses = [SENTENCE_END, COMMA]
        is_word = ~np.isin(np.arange(self._shape[1]), self._as_next[pauses])
        seen, expected = self._pair_counts * is_word, pairs * is_word
        expected *= seen.sum(axis=1, keepdims=True) / (expected.sum(axis=1, keepdims=True) + 1e-9)
        by_class = _ratio(seen.sum(axis=0), expected.sum(axis=0))
        within = _ratio(self._pair_counts.sum(axis=0), pairs.sum(axis=0))[self._as_next]
        by_word = by_class[self._as_next] * _ratio(self._word_counts, words * within)
        by_word[pauses] = 1
        return by_word**_STEP, _ratio(seen, expected * by_class) ** _STEP

    def _cells(self, previous: Integers | Text, words: Integers | Text) -> Integers:
        cells: Integers = (self._as_history * self._shape[1])[previous] + self._as_next[words]
        return cells

    def _by_pair(self, cells: Integers, values: Floats | None = None) -> Floats:
        return np.bincount(cells, values, self._shape[0] * self._shape[1]).reshape(self._shape).astype(float)

    def _by_class(self, values: Floats | Integers) -> Floats:
        return sums(self._as_next, values.astype(float), self._shape[1])


def _ratio(counts: Floats | Integers, expected: Floats) -> Floats:
    return (counts + _DOUBT) / (expected + _DOUBT)


def _scaled(level: Level, own: Floats, left: Floats) -> tuple[Floats, Floats, Floats]:
    """The two parts divided by each context's total, and those totals."""
    totals = sums(level.contexts, own, len(left)) + left
    return own / totals[level.contexts], left / totals, totals


def sentences_where(text: Text, keep: Flags) -> Text:
    starts = np.flatnonzero(text == SENTENCE_START)
    return text[np.repeat(keep, np.diff(starts, append=len(text)))]
