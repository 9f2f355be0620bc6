"""Words and readings that the text lacks, from the analyser's dictionary."""

import math
from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence

import numpy as np

from appliance.workshop.language.backoff import Floats
from appliance.workshop.language.classes import script_of
from appliance.workshop.language.vocabulary import Vocabulary, is_word, token_shares
from appliance.workshop.text.corpus import Corpus
from appliance.workshop.text.tokens import NUMERAL, Token

OTHER_READING = 0.05  # beside the one that the analyser chose
MAX_READINGS = 4
_COMMON = 1e-5  # of the text; a commoner word's other readings are no likelier than at this frequency
_COST_STEP = 2000
_SMALL_GROUP = 20  # added to a group's size, so that a few lucky words do not lift it
_NAME_BONUS = 2.0  # news names more people and places than the text at hand does


def unseen_words(
    dictionaries: Sequence[list[tuple[Token, int]]], corpora: Sequence[Corpus], weights: Sequence[float]
) -> dict[Token, float]:
    """The `expected_counts` of the analyser's dictionary, and of the spellings that only later ones have."""
    counts: Counter[Token] = Counter()
    for corpus in corpora:
        counts.update(dict(zip(corpus.tokens, corpus.counts().tolist(), strict=True)))
    counts, shares = +counts, token_shares(corpora, weights)
    expected = expected_counts(dictionaries[0], counts, shares)
    known = {token.text for token, _ in dictionaries[0]}
    for dictionary in dictionaries[1:]:
        own = {token.text: (token, cost) for token, cost in dictionary if token.text not in known}
        # The analyser only guessed at these words, so they are found in the text by their spelling.
        own_counts, own_shares = Counter[Token](), {}
        for token, count in counts.items():
            entry = own[token.text][0] if token.text in own else token
            own_counts[entry] += count
            own_shares[entry] = shares[token]
        expected |= expected_counts(list(own.values()), own_counts, own_shares)
    return expected


def expected_counts(
    dictionary: list[tuple[Token, int]], counts: dict[Token, int], shares: dict[Token, float]
) -> dict[Token, float]:
    """For each unseen word, how often it would occur in as much text again, of the kind that `shares` are of.

    This is Good-Turing's estimate within groups of like words: as many occurrences fall to a
    group's unseen words as it has words that were seen just once.
    """
    words_with: Counter[str] = Counter()  # by character
    lemma_counts: Counter[str] = Counter()
    stem_counts: Counter[tuple[str, str]] = Counter()
    for token, count in counts.items():
        words_with.update(token.text if count > 1 else "")
        lemma_counts[token.lemma] += count
        stem_counts[token.lemma, token.text[:1]] += count

    def group_of(token: Token, cost: int, own: int) -> Hashable:
        kinds = token.kind.split(",")
        is_inflected = kinds[0] in ("動詞", "形容詞")
        # Other forms of the word vouch for it, above all those that are spelled in the same way.
        lemma, stem = lemma_counts[token.lemma] - own, stem_counts[token.lemma, token.text[:1]] - own
        relatives = (min(int(math.log(stem, 4)), 4) if stem else -1, lemma > 0)
        if is_inflected:
            return kinds[0], kinds[-1], kinds[-2].startswith("文語"), relatives, cost // (2 * _COST_STEP)
        rarest = min(map(words_with.__getitem__, token.text))
        shape = script_of(token.text), min(len(token.text), 5), min(int(math.log(rarest + 1, 6)), 2)
        return token.kind, shape, relatives, cost // _COST_STEP

    once: defaultdict[Hashable, float] = defaultdict(float)
    unseen: defaultdict[Hashable, list[Token]] = defaultdict(list)
    spellings = {token.text for token in counts}
    total = sum(counts.values())
    for token, cost in dictionary:
        if counts.get(token) == 1:
            once[group_of(token, cost, 1)] += shares[token] * total
        elif token.text not in spellings and is_word(token):
            unseen[group_of(token, cost, 0)].append(token)
    return {
        token: min(once[group] / (len(tokens) + _SMALL_GROUP) * (_NAME_BONUS if _is_name(token) else 1), 1.0)
        for group, tokens in unseen.items()
        if once[group]
        for token in tokens
    }


def add_other_readings(
    vocabulary: Vocabulary, dictionary: list[tuple[Token, int]], frequencies: Floats | None = None
) -> None:
    """The analyser gives a spelling the same reading nearly every time, so 辛い is never カライ.

    A common word's other readings are mostly archaic (彼 as カ), and would be heard everywhere if they
    shared its frequency. A numeral gets none, since a stray ミ must not become 3.
    """
    spellings = {token.text for token in vocabulary.tokens}
    others: defaultdict[tuple[str, str], list[str]] = defaultdict(list)
    for token, _ in sorted((entry for entry in dictionary if entry[0].text in spellings), key=lambda e: e[1]):
        if is_word(token):
            others[_role_of(token)].append(token.readings[0])
    damping = np.ones(len(vocabulary)) if frequencies is None else np.minimum(_COMMON / frequencies, 1)
    for token, readings, own in zip(vocabulary.tokens, vocabulary.readings, damping.tolist(), strict=True):
        for reading in others.get(_role_of(token), ()):
            if readings and len(readings) < MAX_READINGS and token.kind != NUMERAL:
                readings.setdefault(reading, OTHER_READING * own)


def _role_of(token: Token) -> tuple[str, str]:
    kinds = token.kind.split(",")
    return token.text, kinds[0] + (kinds[-1] if kinds[0] in ("動詞", "形容詞") else "".join(kinds[1:2]))


def _is_name(token: Token) -> bool:
    return token.kind.endswith(("地名,一般", "人名,姓")) and script_of(token.text) == "kanji"
