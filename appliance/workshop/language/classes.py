"""Grammar for word pairs that the text never shows.

A plain trigram knows nothing about a rare word but its frequency: it would let 書い be followed by
の as readily as by て. Here the mass that smoothing reserves is shared out by word classes. A back-off
model can hold that only by listing bigrams, so the pairs that gain most are added, and pruning
then weighs them against those that were seen.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from appliance.bundles.language import SENTENCE_END
from appliance.workshop.language.backoff import BackoffModel, Flags, Floats, Integers, Level, keys_of, sums
from appliance.workshop.language.vocabulary import FIRST_WORD, Vocabulary
from appliance.workshop.text.tokens import Token

OWN_CLASS = 1000  # the commonest words are each a class
_GRAMMAR_PRIOR = 60.0  # how many word pairs the coarser estimate is worth
_MAX_FOLLOWERS = 3000  # added to one word


def script_of(text: str) -> str:
    if re.fullmatch("[ァ-ー]+", text):
        return "katakana"
    if re.fullmatch("[ぁ-ゖー]+", text):
        return "hiragana"
    if re.fullmatch("[々一-鿿]+", text):
        return "kanji" if len(text) > 1 else "one kanji"
    return "mixed"


def _class_name(token: Token, is_history: bool) -> str:
    """What a word allows after it depends on its inflection; what it may follow does not."""
    kinds = token.kind.replace("終止形", "連体形").split(",")
    if kinds[0] in ("動詞", "形容詞"):
        is_voiced = kinds[-2] in ("五段-ガ行", "五段-ナ行", "五段-バ行", "五段-マ行")  # 読んで, but 書いて
        pattern = kinds[-2][:2].replace("上", "下") + ("だ" if is_voiced and "音便" in kinds[-1] else "")
        return f"{kinds[0]},{pattern},{kinds[-1]}" if is_history else f"{kinds[0]},{kinds[1]}"
    if kinds[0] in ("助詞", "助動詞"):
        return f"{token.kind},{token.lemma}"
    return f"{token.kind},{script_of(token.text)}" if kinds[0] in ("名詞", "接尾辞") else token.kind


@dataclass(frozen=True)
class ClassModel:
    """P(w | v) = unigrams[w] * affinity[as_history[v], as_next[w]]."""

    as_history: Integers
    as_next: Integers
    affinity: Floats
    unigrams: Floats

    def probs(self, previous: Integers, words: Integers) -> Floats:
        probs: Floats = self.unigrams[words] * self.affinity[self.as_history[previous], self.as_next[words]]
        return probs


def estimate_classes(
    vocabulary: Vocabulary,
    models: Sequence[BackoffModel],
    weights: Sequence[float],
    frequencies: Floats,
    bias: Floats | float,
) -> ClassModel:
    """As in Kneser-Ney, a pair of words counts once, however often it occurs."""
    coarse_history, as_history, as_next = class_numbers(vocabulary, frequencies, OWN_CLASS)
    rows, columns = as_history.max() + 1, as_next.max() + 1

    counts = np.zeros((rows, columns))
    unigrams = np.zeros(len(vocabulary))
    pair_count = sum(len(model.bigrams.keys) for model in models)
    for model, weight in zip(models, weights, strict=True):
        cells = as_history[model.bigrams.contexts] * columns + as_next[model.bigrams.words]
        share = weight / sum(weights)
        counts += np.bincount(cells, minlength=counts.size).reshape(counts.shape) * (share / len(cells))
        unigrams += share * model.unigrams
    counts *= pair_count / len(models)
    unigrams *= bias / (unigrams * bias).sum()

    next_shares = sums(as_next, unigrams, columns)
    parents = np.zeros(rows, np.int64)
    parents[as_history] = coarse_history
    coarse = np.zeros((parents.max() + 1, columns))
    np.add.at(coarse, parents, counts)
    follows = _smoothed(counts, _smoothed(coarse, next_shares)[parents])
    return ClassModel(as_history, as_next, follows / np.maximum(next_shares, 1e-30), unigrams)


def class_numbers(
    vocabulary: Vocabulary, frequencies: Floats | Integers, own: int
) -> tuple[Integers, Integers, Integers]:
    """Each word's class as a history by its grammar alone; then as a history and as the next word, where the
    `own` commonest words are each a class."""
    is_own = np.arange(len(vocabulary)) < FIRST_WORD
    is_own[np.argsort(-frequencies, kind="stable")[:own]] = True
    coarse_history, as_history = _numbered([_class_name(token, True) for token in vocabulary.tokens], is_own)
    _, as_next = _numbered([_class_name(token, False) for token in vocabulary.tokens], is_own)
    return coarse_history, as_history, as_next


def _numbered(names: list[str], is_own: Flags) -> tuple[Integers, Integers]:
    """Each word's class by its name alone, and with the words that are classes of their own set apart."""
    numbers = {name: number for number, name in enumerate(sorted(set(names)))}
    coarse = np.array([numbers[name] for name in names])
    fine = np.where(is_own, -1 - np.arange(len(names)), coarse)
    return coarse, np.unique(fine, return_inverse=True)[1]


def _smoothed(counts: Floats, prior: Floats) -> Floats:
    probs: Floats = (counts + _GRAMMAR_PRIOR * prior) / (counts.sum(axis=1, keepdims=True) + _GRAMMAR_PRIOR)
    return probs


def with_classes(model: BackoffModel, classes: ClassModel, frequencies: Floats, added: int) -> BackoffModel:
    """The model backing off through the classes, with about `added` unseen bigrams listed."""
    bigrams, trigrams = model.bigrams, model.trigrams
    own_bigrams = _own_part(bigrams, model.unigrams[bigrams.words])
    own_trigrams = _own_part(trigrams, model.trigram_lower_probs())
    reserved = bigrams.left_over(own_bigrams)

    keys = np.union1d(bigrams.keys, _best_pairs(classes, frequencies * reserved, added))
    places = np.searchsorted(keys, bigrams.keys)
    listed = Level(keys, np.zeros(len(keys)), bigrams.backoffs)
    listed.probs[:] = reserved[listed.contexts] * classes.probs(listed.contexts, listed.words)
    listed.probs[places] += own_bigrams

    moved = Level(keys_of(places[trigrams.contexts], trigrams.words), own_trigrams, np.ones(len(keys)))
    lower = BackoffModel(classes.unigrams, listed, moved).trigram_lower_probs()
    probs = own_trigrams + moved.left_over(own_trigrams)[moved.contexts] * lower
    return BackoffModel(classes.unigrams, listed, replace(moved, probs=probs)).normalized(lower)


def _own_part(level: Level, lower_probs: Floats) -> Floats:
    """The part of each probability that comes from the n-gram's own counts and not from smoothing."""
    return np.maximum(level.probs - level.backoffs[level.contexts] * lower_probs, 0.02 * level.probs)


def _best_pairs(classes: ClassModel, needs: Floats, count: int) -> Integers:
    """The bigrams for which the unigram is the worst stand-in. `needs`: how often each word backs off."""
    affinity = np.maximum(classes.affinity, 1e-9)
    divergences = affinity * np.log(affinity) - affinity + 1
    needs = np.where(np.arange(len(needs)) == SENTENCE_END, 0, needs)
    groups = []
    for row, divergence in enumerate(divergences):
        gains = classes.unigrams * divergence[classes.as_next]
        best = np.argpartition(-gains, min(_MAX_FOLLOWERS, len(gains) - 1))[:_MAX_FOLLOWERS]
        best = best[np.argsort(-gains[best])]
        groups.append((np.flatnonzero(classes.as_history == row), best, gains[best]))

    def follower_counts(bar: float) -> list[Integers]:
        return [np.searchsorted(-gains, -bar / (needs[words] + 1e-30)) for words, _, gains in groups]

    bar = 1.0
    while bar > 1e-15 and sum(counts.sum() for counts in follower_counts(bar)) < count:
        bar /= 1.5
    keys = []
    for (words, best, _), counts in zip(groups, follower_counts(bar), strict=True):
        ranks = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        keys.append(keys_of(np.repeat(words, counts), best[ranks]))
    return np.concatenate(keys)
