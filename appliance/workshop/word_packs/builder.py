"""Stories to a pack: NHK's time-dependent language model, or IBM's topic model."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from appliance.bundles.bundle import Bundle
from appliance.bundles.language import SENTENCE_START, UNKNOWN
from appliance.bundles.pack import LIGHTEST, MAX_EMPHASIS, NewWord, Pack
from appliance.errors import BoxError
from appliance.language.mixture import phones_heard
from appliance.language.pack_words import spelled_out
from appliance.language.words import merged
from appliance.recognizer.models import Language
from appliance.workshop.language.backoff import BackoffModel, Floats, Text, events_of
from appliance.workshop.language.packing import pack_trigram
from appliance.workshop.language.pruning import prune
from appliance.workshop.manuscripts.prose import prose_of
from appliance.workshop.manuscripts.story import HOUR, Story
from appliance.workshop.text.sentences import sentences_of
from appliance.workshop.text.tokens import Token
from appliance.workshop.word_packs.base import BaseWords
from appliance.workshop.word_packs.counting import Smoothing, estimate
from appliance.workshop.word_packs.cutting import LISTED, Cutter
from appliance.workshop.word_packs.guessing import Reader
from appliance.workshop.word_packs.ruby import ruby_words, without_ruby
from appliance.workshop.word_packs.vocabulary import Union

NEWS_WEIGHT = 0.25
EMPHASIZED_WEIGHT = 1.6  # weight times emphasis, so that a sentence's next word costs about nothing
HEAVIEST_TOPIC = 0.8  # whatever held-out text says, talk strays from the topic
TOPIC_BYTES = 1_500_000  # of n-grams; about half of that in the file
HALF_LIFE = 24.0  # hours
OLDEST_WEIGHT = 0.1  # beside the newest story's, so that an old story still counts
LISTED_SHARE = 3e-4  # of a pack's unigram, for a listed word that no story has

_HELD_OUT_RUN, _HELD_OUT_EVERY = 20, 10  # sentences in a row, so that neighbours stay together; runs
_MOST_HELD_OUT = 2000  # sentences


class Sentence(NamedTuple):
    tokens: list[Token]
    weight: float
    source: str


@dataclass(frozen=True)
class Recipe:
    smoothing: Smoothing = field(default_factory=Smoothing)
    weight: float | None = NEWS_WEIGHT  # None: estimate it from held-out text
    held_out: Sequence[Story] = ()  # none: a tenth of the stories' own sentences
    max_bytes: int | None = None  # of n-grams, before they are compressed


@dataclass(frozen=True)
class Draft:
    """Stories cut into words."""

    stories: int
    sentences: list[Sentence]
    listed: list[NewWord]  # by the station
    ruby: list[NewWord]
    cues: int
    asides: int


class Adapter:
    """Makes packs for one bundle."""

    def __init__(self, bundle: Bundle) -> None:
        self.bundle = bundle
        self.base = BaseWords(bundle.language)
        self._reader = Reader(self.base)

    def cut(self, stories: Sequence[Story], listed: Sequence[NewWord] = ()) -> Draft:
        """A listed word's reading overrules ruby, and ruby the dictionary."""
        proses = [prose_of(story.text) for story in stories]
        spellings = {word.spelling for word in listed}
        found = {word for prose in proses for word in ruby_words(prose.text, self._reader)}
        ruby = merged(word for word in sorted(found) if word.spelling not in spellings)
        cutter = Cutter(self.base, self._reader, [*listed, *ruby])
        shared: dict[Token, Token] = {}  # so that a large text holds each token once
        sentences = []
        for story, prose, weight in zip(stories, proses, _recency(stories), strict=True):
            # A blank line between lines keeps them from being joined again.
            for sentence in sentences_of(without_ruby(prose.text).replace("\n", "\n\n")):
                tokens = [shared.setdefault(token, token) for token in cutter.words(sentence)]
                sentences.append(Sentence(tokens, weight, story.source))
        cues, asides = sum(prose.cues for prose in proses), sum(prose.asides for prose in proses)
        return Draft(len(stories), sentences, list(listed), ruby, cues, asides)

    def union(self, sentences: Sequence[Sentence]) -> Union:
        tokens = {token for sentence in sentences for token in sentence.tokens}
        return Union(self.base, tokens, phones_heard(self.bundle))

    def pack(self, name: str, draft: Draft, recipe: Recipe) -> Pack:
        sentences = draft.sentences + _lone_words(draft)
        union = self.union(sentences)
        text, weights = encode(sentences, union)
        if not (text > UNKNOWN).any():
            raise BoxError("the manuscripts hold no words to read aloud; check that they are the right files")
        weight = self._best_weight(draft, recipe) if recipe.weight is None else recipe.weight
        # The pack numbers only the words that it uses, in the same order.
        used = np.union1d(np.unique(text), [*range(UNKNOWN + 1), *range(self.base.size, union.size)])
        model = _estimate(np.searchsorted(used, text).astype(np.int32), weights, len(used), recipe)
        base_words = used[used < self.base.size].astype(np.uint32)
        label = name, self.bundle.name, self.bundle.digest, weight, draft.stories
        is_verbatim = recipe.smoothing.method == "verbatim"
        emphasis = min(EMPHASIZED_WEIGHT / weight, MAX_EMPHASIS) if is_verbatim else 1.0
        pack = Pack(*label, base_words, union.new_words, pack_trigram(model), emphasis)
        return spelled_out(pack, self.bundle.language.lexicon)

    def _best_weight(self, draft: Draft, recipe: Recipe) -> float:
        training, held_out = draft.sentences, self.cut(recipe.held_out, draft.listed).sentences
        if not recipe.held_out:
            run = max(1, min(_HELD_OUT_RUN, len(training) // _HELD_OUT_EVERY))
            is_held = [
                place // run % _HELD_OUT_EVERY == _HELD_OUT_EVERY - 1 for place in range(len(training))
            ]
            held_out = [sentence for sentence, held in zip(training, is_held, strict=True) if held]
            training = [sentence for sentence, held in zip(training, is_held, strict=True) if not held]
        union = self.union(training)
        tests, _ = encode(held_out[:: len(held_out) // _MOST_HELD_OUT + 1], union)
        text, weights = encode(training, union)
        if not len(tests) or not len(text):
            raise BoxError("too little text to estimate a weight; give ten sentences or more, or --weight")
        events = events_of(tests)
        own = _estimate(text, weights, union.size, recipe).probs(*events)
        language = Language(self.bundle.language, self.bundle.language.lexicon.phone_names)
        general = np.exp(log_probs(language, tests))
        known = events[2] != UNKNOWN
        candidates = np.arange(LIGHTEST, HEAVIEST_TOPIC + 0.005, 0.01).round(2).tolist()
        return float(max(candidates, key=lambda w: np.log(w * own + (1 - w) * general)[known].sum()))


def encode(sentences: Sequence[Sentence], union: Union) -> tuple[Text, Floats]:
    """Running text and its weights. Readers pause at only some commas, so a sentence comes both ways."""
    copies = [
        np.array(union.encode(sentence.tokens, True) + union.encode(sentence.tokens, False), np.int32)
        for sentence in sentences
    ]
    weights = np.repeat([sentence.weight for sentence in sentences], [len(words) for words in copies])
    return np.concatenate([np.zeros(0, np.int32), *copies]), weights


def log_probs(language: Language, text: Text) -> Floats:
    """Of each word and sentence end, just as the decoder has them."""
    events = zip(*(words.tolist() for words in events_of(text)), strict=True)
    return np.array(
        [
            language.log_prob([second] if second == SENTENCE_START else [first, second], word)
            for first, second, word in events
        ]
    )


def _estimate(text: Text, weights: Floats, size: int, recipe: Recipe) -> BackoffModel:
    model = estimate(text, weights, size, 2, recipe.smoothing)
    if recipe.max_bytes is None:
        return model
    return prune(model, np.bincount(text, minlength=size) / len(text), recipe.max_bytes)


def _recency(stories: Sequence[Story]) -> list[float]:
    """Ages are in whole hours before the newest story, so copying a folder does not change its pack."""
    now = time.time()
    times = [min(story.time or now, now) for story in stories]
    newest = max(times, default=now)
    return [max(0.5 ** ((newest - moment) // HOUR / HALF_LIFE), OLDEST_WEIGHT) for moment in times]


def _lone_words(draft: Draft) -> list[Sentence]:
    """A listed word that no story has is a sentence by itself, so that it can be heard all the same."""
    used = {token.text for sentence in draft.sentences for token in sentence.tokens}
    total = sum(len(sentence.tokens) * sentence.weight for sentence in draft.sentences)
    unused = [word for word in draft.listed if word.spelling not in used]
    weight = min(max(LISTED_SHARE * total, 0.01), 1.0)
    return [Sentence([Token(*word, LISTED)], weight, "") for word in unused]
