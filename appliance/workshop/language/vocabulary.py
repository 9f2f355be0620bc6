"""Which words a model knows, and analysed text as their ids.

A word is a spelling with its usual reading, so 方 (ホー) and 方 (カタ) are two words, each with the
contexts that belong to it. So are 本 (ホン) and 本 (ポン), which is how the trigram learns counters.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from appliance.bundles.kana import phones_of
from appliance.bundles.language import SENTENCE_END, SENTENCE_START, UNKNOWN
from appliance.workshop.language.backoff import Text
from appliance.workshop.language.packing import FIXED_ENTRIES, HEARD_AS_PAUSE, Entry, Pronunciation
from appliance.workshop.text.corpus import Corpus
from appliance.workshop.text.tokens import SIGN, Token

WordKey: TypeAlias = tuple[str, str]

COMMA = len(FIXED_ENTRIES)
FIRST_WORD = COMMA + 1
MAX_READING = 30  # kana; longer ones are runs of katakana that the analyser could not split
COMMAS_KEPT = 0.5  # speakers pause at about half of the written commas
_NEXT_READING = 0.4  # how likely each further reading is, beside the one before it
_SILENT = -1


def key_of(token: Token) -> WordKey:
    return token.text, token.readings[0] if token.readings else ""


def is_word(token: Token) -> bool:
    return bool(token.readings) and len(token.readings[0]) <= MAX_READING


class Vocabulary:
    """Word ids: the three fixed ones, the comma, then the words in the order in which they were added."""

    def __init__(self) -> None:
        self.tokens = [Token(entry.spelling, (), SIGN) for entry in FIXED_ENTRIES] + [Token("、", (), SIGN)]
        self.ids: dict[WordKey, int] = {("、", ""): COMMA}
        self.readings: list[dict[str, float]] = [{} for _ in self.tokens]  # with their relative weights

    @classmethod
    def of(cls, entries: list[Entry]) -> "Vocabulary":
        """The vocabulary of a lexicon that was built from text, with the same ids, to encode more text."""
        vocabulary = cls()
        for word, entry in enumerate(entries[FIRST_WORD:], FIRST_WORD):
            token = Token(entry.spelling, tuple(way.reading for way in entry.pronunciations))
            vocabulary.ids.setdefault(key_of(token), word)
            vocabulary.tokens.append(token)
            vocabulary.readings.append({way.reading: way.probability for way in entry.pronunciations})
        return vocabulary

    def __len__(self) -> int:
        return len(self.tokens)

    def add(self, token: Token) -> int:
        """The word's id. A known word only gains the token's readings."""
        word = self.ids.setdefault(key_of(token), len(self))
        if word == len(self):
            self.tokens.append(token)
            self.readings.append({})
        for rank, reading in enumerate(token.readings):
            self.readings[word].setdefault(reading, _NEXT_READING**rank)
        return word

    def encode(self, corpus: Corpus, commas_kept: float = COMMAS_KEPT) -> Text:
        """The text as word ids, without the signs that are not spoken and without empty sentences."""
        words = [
            self.ids.get(key_of(token), _SILENT if _is_sign(token) else UNKNOWN) for token in corpus.tokens
        ]
        text = np.array([SENTENCE_END, *words[1:]], np.int32)[corpus.ids]
        commas = np.flatnonzero(text == COMMA)
        text[commas[np.random.default_rng(0).random(len(commas)) >= commas_kept]] = _SILENT
        text = text[text != _SILENT]
        # A comma needs a word on each side, and a full stop needs one before it.
        text = text[(text != COMMA) | ~np.isin(np.roll(text, -1), (COMMA, SENTENCE_END))]
        text = text[(text != COMMA) | (np.roll(text, 1) != SENTENCE_END)]
        text = text[(text != SENTENCE_END) | (np.roll(text, 1) != SENTENCE_END)]
        return np.insert(text, np.flatnonzero(np.roll(text, 1) == SENTENCE_END), SENTENCE_START)

    def entries(self) -> list[Entry]:
        entries = [*FIXED_ENTRIES, Entry("、", HEARD_AS_PAUSE)]
        for token, weights in zip(self.tokens[FIRST_WORD:], self.readings[FIRST_WORD:], strict=True):
            by_sound = {phones_of(reading): reading for reading in reversed(weights)}
            total = sum(weights[reading] for reading in by_sound.values())
            said = [
                Pronunciation(reading, phones, weights[reading] / total)
                for phones, reading in by_sound.items()
            ]
            entries.append(Entry(token.text, tuple(sorted(said, key=lambda way: -way.probability))))
        return entries


def token_shares(corpora: Sequence[Corpus], weights: Sequence[float]) -> dict[Token, float]:
    """Each token's share of text drawn from the corpora by their weights."""
    shares: defaultdict[Token, float] = defaultdict(float)
    for corpus, weight in zip(corpora, weights, strict=True):
        own_shares = corpus.counts() * (weight / sum(weights) / max(len(corpus.ids), 1))
        for token, share in zip(corpus.tokens, own_shares.tolist(), strict=True):
            if share:
                shares[token] += share
    return dict(shares)


def commonest_words(shares: dict[Token, float], limit: int) -> Vocabulary:
    by_word: defaultdict[WordKey, float] = defaultdict(float)
    tokens = sorted(filter(is_word, shares), key=lambda token: (-shares[token], token))
    for token in tokens:
        by_word[key_of(token)] += shares[token]
    chosen = set(sorted(by_word, key=lambda key: -by_word[key])[:limit])
    vocabulary = Vocabulary()
    for token in tokens:
        if key_of(token) in chosen:
            vocabulary.add(token)
    return vocabulary


def _is_sign(token: Token) -> bool:
    return not any(char.isalnum() and char != "ー" for char in token.text)
