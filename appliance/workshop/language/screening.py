"""Keeps test sentences, and near copies of them, out of training text."""

from collections import defaultdict

import numpy as np

from appliance.workshop.language.backoff import Flags, Integers, find
from appliance.workshop.text.corpus import Corpus

SHARED_PART = 0.6  # of a test sentence's word triples
_BITS = 20  # a triple's key holds three word numbers


def overlapping(corpus: Corpus, tests: Corpus) -> Flags:
    """For each sentence, whether it holds most of some test sentence, however either is spelled.

    Sentence edges count as words, so a test sentence of one or two words matches only itself.
    """
    numbers = {token.lemma or token.text: 0 for token in tests.tokens if token.readings}
    numbers = {lemma: number for number, lemma in enumerate(numbers, 2)}
    test_keys, test_owners = _triples(tests, numbers)
    keys, owners = _triples(corpus, numbers)
    distinct = np.unique(test_keys)
    places = find(distinct, keys)
    pairs = np.unique(places[places >= 0] << 32 | owners[places >= 0])
    holders = np.split(pairs & 0xFFFFFFFF, np.searchsorted(pairs >> 32, np.arange(1, len(distinct))))

    triples_of: defaultdict[int, set[int]] = defaultdict(set)
    for place, owner in zip(find(distinct, test_keys).tolist(), test_owners.tolist(), strict=True):
        triples_of[owner].add(place)
    found = np.zeros(len(corpus.ends()), bool)
    for triples in triples_of.values():
        sentences, shared = np.unique(
            np.concatenate([holders[place] for place in triples]), return_counts=True
        )
        found[sentences[shared >= SHARED_PART * len(triples)]] = True
    return found


def _triples(corpus: Corpus, numbers: dict[str, int]) -> tuple[Integers, Integers]:
    """The keys of the triples of numbered words, and the sentence that each is in."""
    edge, other, silent = 1, 0, -1
    table = [
        numbers.get(token.lemma or token.text, other) if token.readings else silent for token in corpus.tokens
    ]
    words = np.append(edge, np.array([edge, *table[1:]])[corpus.ids])
    words = words[words != silent]
    first, second, third = words[:-2], words[1:-1], words[2:]
    places = np.flatnonzero((first != other) & (second > edge) & (third != other))
    keys = (first[places] << _BITS | second[places]) << _BITS | third[places]
    return keys, np.searchsorted(np.flatnonzero(words == edge), places, "right") - 1


def repeated(corpus: Corpus, shortest: int) -> Flags:
    """For each sentence, whether it has `shortest` tokens or more and the same one came earlier."""
    ends = corpus.ends()
    lengths = np.diff(ends, prepend=0)
    salts = np.random.default_rng(0).integers(1, 1 << 63, (2, len(corpus.tokens)), np.uint64)
    hashes = np.add.reduceat(salts[0][corpus.ids] * salts[1][np.roll(corpus.ids, 1)], ends - lengths)
    is_repeat: Flags = lengths >= shortest
    is_repeat[np.unique(hashes, return_index=True)[1]] = False
    return is_repeat
