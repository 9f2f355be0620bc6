"""Mixes a station's text into the trigram of an existing bundle, whose words keep their ids."""

from collections.abc import Sequence, Set
from dataclasses import dataclass, replace

import numpy as np

from appliance.bundles.language import SENTENCE_END, SENTENCE_START, UNKNOWN, LanguageModel, Lexicon
from appliance.errors import BoxError
from appliance.language.lexicon import Addition, extended
from appliance.workshop.language.backoff import (
    BackoffModel,
    Flags,
    Floats,
    Level,
    Text,
    events_of,
    sums,
)
from appliance.workshop.language.kneser_ney import estimate
from appliance.workshop.language.mixing import best_weights, interpolate
from appliance.workshop.language.packing import Entry, array_bytes, pack_trigram, unpack_trigram
from appliance.workshop.language.pruning import BIGRAM_BYTES, TRIGRAM_BYTES, prune
from appliance.workshop.language.vocabulary import COMMA, commonest_words, token_shares
from appliance.workshop.text.corpus import Corpus

HEAVIEST = 0.25  # the text's share at most: held-out text says nothing of the talk that strays from it
LIGHTEST = 0.02
GROWTH = 3_000_000  # bytes of n-grams that are added to the base's by default
LEAST_SENTENCES = 10

_HELD_OUT_EVERY, _LONGEST_RUN, _MOST_HELD_OUT = 10, 50, 5000  # runs; sentences in a row; sentences
_STEP, _FINE_STEP = 1 / 8, 1 / 16  # nats; rounding to these takes a fifth off an update's size
_FREQUENCY_ROUNDS = 12
_RAREST = 1e-12
_SILENT = -1


@dataclass(frozen=True)
class Fit:
    """How well a model suits held-out text."""

    perplexity: float  # over the words that the base knows, so that two models can be compared
    unknown: float  # the share of the running words


@dataclass(frozen=True)
class Rebased:
    language: LanguageModel
    weights: list[float]  # of the texts; the base has the rest
    held_out: int  # sentences
    before: Fit
    after: Fit  # of a model that is made in the same way without the held-out sentences


def rebased(
    base: LanguageModel,
    phones: Set[str],
    corpora: Sequence[Corpus],
    weights: Sequence[float] | None = None,
    max_new_words: int = 100_000,
    max_bytes: int | None = None,
) -> Rebased:
    """`phones` are those that the bundle can hear. Without `weights` they are estimated."""
    known = len(base.lexicon.spellings)
    lexicon, texts = _numbered(base.lexicon, phones, corpora, max_new_words)
    ngram_bytes = BIGRAM_BYTES * len(base.trigram.bigrams) + TRIGRAM_BYTES * len(base.trigram.trigrams)
    room = ngram_bytes + GROWTH
    if max_bytes is not None:
        word_bytes = (array_bytes(base.trigram) - ngram_bytes) * len(lexicon.spellings) // known
        if (room := max_bytes - array_bytes(lexicon) - word_bytes) < 0:
            needed = (max_bytes - room) / 1e6
            raise BoxError(f"the words alone take {needed:.2f} MB; allow a larger size or fewer words")
    mixer = _Mixer(unpack_trigram(base.trigram), len(lexicon.spellings), room)

    training, held_out = zip(*map(_split, texts), strict=True)
    tests = np.concatenate(held_out)
    if (sentences := int((tests == SENTENCE_END).sum())) == 0:
        raise BoxError(f"too little text to mix in; give {LEAST_SENTENCES} sentences or more, or make a pack")
    if weights is None:
        estimated = best_weights([mixer.base, *map(mixer.estimate, training)], tests)[1:]
        weights = (estimated * np.clip(estimated.sum(), LIGHTEST, HEAVIEST) / estimated.sum()).tolist()
    is_seen = np.bincount(np.concatenate(training), minlength=mixer.size) > 0
    is_known = np.arange(mixer.size) < known
    before = _fit(mixer.base, tests, is_known, is_known)
    after = _fit(mixer.mix(training, weights), tests, is_known, is_known | is_seen)

    language = replace(base, lexicon=lexicon, trigram=pack_trigram(mixer.mix(texts, weights)))
    return Rebased(language, list(weights), sentences, before, after)


class _Mixer:
    def __init__(self, base: BackoffModel, size: int, room: int) -> None:
        self.size, self._room = size, room
        more = size - len(base.unigrams)
        bigrams = Level(
            base.bigrams.keys, base.bigrams.probs, np.append(base.bigrams.backoffs, np.ones(more))
        )
        self.base = BackoffModel(np.append(base.unigrams, np.full(more, _RAREST)), bigrams, base.trigrams)
        self._frequencies = _frequencies(self.base)

    def estimate(self, text: Text) -> BackoffModel:
        """What the text keeps for words that it lacks is shared out as the base would."""
        return estimate(text, np.maximum(self.base.unigrams, 1 / self.size**2))

    def mix(self, texts: Sequence[Text], weights: Sequence[float]) -> BackoffModel:
        shares = [1 - sum(weights), *weights]
        own = [(np.bincount(text, minlength=self.size) + 0.01) / (len(text) + 1) for text in texts]
        frequencies = [self._frequencies, *own]
        model = interpolate([self.base, *map(self.estimate, texts)], shares, frequencies)
        model = prune(model, np.average(frequencies, axis=0, weights=shares), self._room)
        levels = [
            Level(level.keys, _rounded(level.probs, _STEP), _rounded(level.backoffs, _FINE_STEP))
            for level in (model.bigrams, model.trigrams)
        ]
        return BackoffModel(_rounded(model.unigrams, _FINE_STEP), *levels)


def _rounded(probs: Floats, step: float) -> Floats:
    rounded: Floats = np.exp(np.round(np.log(np.maximum(probs, _RAREST**3)) / step) * step)
    return rounded


def _frequencies(model: BackoffModel) -> Floats:
    """The words' shares of the text that the model would write: where its bigrams' chain settles."""
    level, shares = model.bigrams, model.unigrams
    beyond_backoff = level.probs - level.backoffs[level.contexts] * model.unigrams[level.words]
    for _ in range(_FREQUENCY_ROUNDS):
        before = shares.copy()
        before[SENTENCE_START], before[SENTENCE_END] = shares[SENTENCE_END], 0.0
        shares = sums(level.words, before[level.contexts] * beyond_backoff, len(shares))
        shares = np.maximum(shares + before @ level.backoffs * model.unigrams, _RAREST)
        shares /= shares.sum()
    shares[SENTENCE_START] = shares[SENTENCE_END]
    return shares


def _numbered(
    base: Lexicon, phones: Set[str], corpora: Sequence[Corpus], max_new_words: int
) -> tuple[Lexicon, list[Text]]:
    """The lexicon with the commonest of the words that it lacks, and the texts in its ids."""
    shares = token_shares(corpora, [len(corpus.ids) for corpus in corpora])
    vocabulary = commonest_words(shares, len(shares))
    ids_by_key = _ids_by_key(base)
    ids = [SENTENCE_START, SENTENCE_END, UNKNOWN, ids_by_key.get(("、", ""), _SILENT)]
    added: list[Addition] = []
    for entry in vocabulary.entries()[COMMA + 1 :]:
        word = ids_by_key.get((entry.spelling, entry.pronunciations[0].reading), UNKNOWN)
        if word == UNKNOWN and len(added) < max_new_words and (addition := _addition(entry, phones)):
            word = len(base.spellings) + len(added)
            added.append(addition)
        ids.append(word)
    texts = [np.array(ids, np.int32)[vocabulary.encode(corpus)] for corpus in corpora]
    return extended(base, added), [text[text != _SILENT] for text in texts]


def _ids_by_key(lexicon: Lexicon) -> dict[tuple[str, str], int]:
    """By spelling and reading. Of two words that may be read alike, the one for which it is likelier."""
    order = np.lexsort((-lexicon.words.astype(np.int64), lexicon.log_probs))
    return {
        (lexicon.spellings[word], lexicon.readings[way]): word
        for way, word in zip(order.tolist(), lexicon.words[order].tolist(), strict=True)
    }


def _addition(entry: Entry, phones: Set[str]) -> Addition | None:
    readings = {way.reading: way.probability for way in entry.pronunciations if set(way.phones) <= phones}
    return Addition(entry.spelling, readings) if readings else None


def _split(text: Text) -> tuple[Text, Text]:
    """To train on, and held out. Runs of sentences go together, so that a story does not test itself."""
    sentence = np.cumsum(text == SENTENCE_START) - 1
    count = int(sentence.max(initial=0)) + 1
    every = max(_HELD_OUT_EVERY, count // _MOST_HELD_OUT)
    is_held = sentence // np.clip(count // every // 3, 1, _LONGEST_RUN) % every == every - 1
    return text[~is_held], text[is_held]


def _fit(model: BackoffModel, text: Text, is_scored: Flags, is_known: Flags) -> Fit:
    first, second, words = events_of(text)
    scored = is_scored[words] & (words != UNKNOWN)
    perplexity = np.exp(-np.log(model.probs(first, second, words)[scored]).mean())
    return Fit(
        float(perplexity), float((~is_known[words] | (words == UNKNOWN))[words != SENTENCE_END].mean())
    )
