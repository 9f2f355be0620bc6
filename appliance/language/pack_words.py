"""Gives a pack's words their ids in the bundle that it is mixed with, whichever bundle it was made with."""

from collections.abc import Set
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.bundle import Bundle
from appliance.bundles.language import CODE_BITS, UNKNOWN, Lexicon, Trigram
from appliance.bundles.pack import NewWord, Pack, can_be_said
from appliance.language.spelling_index import SpellingIndex

ABSENT = -99.0  # the log probability of a word that a trigram lacks


def spelled_out(pack: Pack, lexicon: Lexicon) -> Pack:
    """The pack made portable, given the lexicon of the bundle that it was made with."""
    index = SpellingIndex(lexicon)
    words = [NewWord(lexicon.spellings[word], index.readings(word)) for word in pack.base_words.tolist()]
    return replace(pack, spelled_base_words=words)


class Numbering:
    """The bundle's words keep their ids, and those that it lacks follow in the order of `added`."""

    def __init__(self, bundle: Bundle, phones: Set[str]) -> None:
        """`phones` are those that the bundle can hear."""
        self._bundle, self._phones = bundle, phones
        self.added: list[NewWord] = []

    def ids_of(self, pack: Pack) -> NDArray[np.uint32]:
        """A different id for each of the pack's words, in the pack's own order."""
        if pack.bundle_digest == self._bundle.digest:
            return np.array([*pack.base_words.tolist(), *map(self._add, pack.new_words)], np.uint32)
        words = [*pack.spelled_base_words, *pack.new_words]
        found = self._found(pack, words)
        ids = [found[number] if number in found else self._add(word) for number, word in enumerate(words)]
        return np.array(ids, np.uint32)

    def _found(self, pack: Pack, words: list[NewWord]) -> dict[int, int]:
        """The bundle's id for each of the words that it has, by their place in the list."""
        found = {number: word for number, word in enumerate(pack.base_words.tolist()) if word <= UNKNOWN}
        taken = set(found.values())
        for number, word in self._index.find([word.spelling for word in words]):
            wanted, there = words[number].readings, self._index.readings(word)
            # A new word's readings may be the station's own, so none of them may be lost.
            has_enough = number < len(pack.base_words) or set(wanted) <= set(there)
            if wanted[:1] == there[:1] and has_enough and number not in found and word not in taken:
                found[number] = word
                taken.add(word)
        return found

    @cached_property
    def _index(self) -> SpellingIndex:
        return SpellingIndex(self._bundle.language.lexicon)

    def _add(self, word: NewWord) -> int:
        readings = tuple(reading for reading in word.readings if can_be_said(reading, self._phones))
        self.added.append(NewWord(word.spelling, readings))
        return len(self._bundle.language.lexicon.spellings) + len(self.added) - 1


def renumbered(trigram: Trigram, ids: NDArray[np.uint32]) -> Trigram:
    """The trigram with word i called ids[i], and its n-grams sorted by the new ids."""
    size = int(ids.max(initial=0)) + 1
    log_probs, backoffs = np.full(size, ABSENT, np.float32), np.zeros(size, np.float32)
    log_probs[ids], backoffs[ids] = trigram.unigram_log_probs, trigram.unigram_backoffs

    def moved(
        ngrams: NDArray[np.uint32], offsets: NDArray[np.uint32], context_ids: NDArray[np.intp], count: int
    ) -> tuple[NDArray[np.uint32], NDArray[np.uint32], NDArray[np.intp]]:
        """The n-grams and offsets under `count` renumbered contexts, and where each n-gram came from."""
        contexts = np.repeat(context_ids, np.diff(offsets))
        renamed = np.array(ids[ngrams >> CODE_BITS] << CODE_BITS | ngrams % (1 << CODE_BITS), np.uint32)
        order = np.lexsort((renamed, contexts))
        return (
            renamed[order],
            np.cumsum(np.bincount(contexts + 1, minlength=count + 1), dtype=np.uint32),
            order,
        )

    bigrams, bigram_offsets, order = moved(trigram.bigrams, trigram.bigram_offsets, ids.astype(np.intp), size)
    trigrams, trigram_offsets, _ = moved(
        trigram.trigrams, trigram.trigram_offsets, order.argsort(), len(order)
    )
    return replace(
        trigram,
        unigram_log_probs=log_probs,
        unigram_backoffs=backoffs,
        bigram_offsets=bigram_offsets,
        bigrams=bigrams,
        bigram_backoff_codes=trigram.bigram_backoff_codes[order],
        trigram_offsets=trigram_offsets,
        trigrams=trigrams,
    )
