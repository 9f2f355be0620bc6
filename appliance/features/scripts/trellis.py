"""Dynamic programming of heard phones against every passage of a script at once, a phone at a time.

The recurrence is that of Takahashi, Morimoto and Nishimoto: a heard phone pairs with a script phone
or is inserted, and a script phone may be deleted. Two cheaper moves stand for condensed wording: a
run of heard phones between two words (an aside), and a run of script words that is not said.

A passage of n phones has n + 1 nodes. A cell is an integer with the score in its high bits and a
tag in its low bits, so that taking the best score carries along where that path came from.
"""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from appliance.features.scripts.phones import PAUSE, PhoneScores, phone_ids
from appliance.language.reading import ReadWord

Cells: TypeAlias = NDArray[np.int64]

TAG_BITS = 32
TAG = (1 << TAG_BITS) - 1
STEPS_PER_NAT = 16
NAT = STEPS_PER_NAT << TAG_BITS
DEAD = -(1 << 61)

# Nats.
ASIDE, ASIDE_PHONE, ASIDE_PAUSE = 3.5, 0.2, 1.5
OMISSION, OMITTED_PHONE = 4.0, 0.7
PAUSE_AT_SIGN, PAUSE_BETWEEN_WORDS, PAUSE_IN_WORD = 0.2, 1.0, 2.5
_NEVER = 2000.0  # more than any passage scores; times the most passages, it still fits in a cell


def cells(nats: ArrayLike) -> Cells:
    steps: Cells = np.rint(np.multiply(nats, STEPS_PER_NAT)).astype(np.int64)
    return steps << TAG_BITS


class Column(NamedTuple):
    """The best path to each node, after some number of heard phones."""

    reading: Cells
    aside: Cells


class Trellis:
    def __init__(self, passages: Sequence[Sequence[ReadWord]], scores: PhoneScores, verbatim: bool = False):
        phones: list[int] = []  # by node: the phone that leads to it
        pause_costs: list[float] = []
        self.word_nodes: list[list[int]] = []  # by passage: where each word begins, and then its end
        for words in passages:
            phones.append(PAUSE)
            pause_costs.append(PAUSE_BETWEEN_WORDS)
            self.word_nodes.append([len(phones) - 1])
            for word in words:
                own = phone_ids(word.readings[0]) if word.readings else ()
                phones += own
                pause_costs += [PAUSE_IN_WORD] * len(own)
                pause_costs[-1] = PAUSE_BETWEEN_WORDS if own else PAUSE_AT_SIGN
                self.word_nodes[-1].append(len(phones) - 1)
        self.phones = np.array(phones, np.intp)
        self.firsts = np.array([nodes[0] for nodes in self.word_nodes], np.intp)
        self.lasts = np.array([nodes[-1] for nodes in self.word_nodes], np.intp)
        is_first = self.phones == PAUSE
        matches = np.where(is_first, 0, scores.pairs.diagonal()[self.phones])
        self.exact = np.cumsum(matches)  # by node: the score so far, if all is heard exactly
        self.perfect = self.exact[self.lasts] - self.exact[self.firsts]  # by passage

        self._pairs = cells(scores.pairs.T)
        self._pairs[:, PAUSE] = -cells(_NEVER)
        self._insertions = cells(scores.insertions)
        self._pauses = cells(pause_costs)
        self._borders = np.array([] if verbatim else np.unique(np.concatenate(self.word_nodes)), np.intp)
        self._deleted = np.cumsum(cells(np.where(is_first, _NEVER, scores.deletions[self.phones])))
        self._omitted = np.cumsum(cells(np.where(is_first, _NEVER, OMITTED_PHONE)))[self._borders]
        self._aside, self._omission = int(cells(ASIDE)), int(cells(OMISSION))
        self._aside_phone, self._aside_pause = int(cells(ASIDE_PHONE)), int(cells(ASIDE_PAUSE))

    def empty(self) -> Column:
        return Column(np.full(len(self.phones), DEAD), np.full(len(self._borders), DEAD))

    def step(self, column: Column, phone: int, entries: NDArray[np.intp], offers: Cells) -> Column:
        """The column after one more heard phone. Paths may first enter at the nodes `entries`."""
        borders = self._borders
        before = column.reading.copy()
        before[entries] = np.maximum(before[entries], offers)
        before = self._with_deletions(before)
        aside = np.maximum(column.aside, before[borders] - self._aside)
        if phone == PAUSE:
            return Column(before - self._pauses, aside - self._aside_pause)
        reading = before - self._insertions[phone]
        before[borders] = np.maximum(before[borders], column.aside)
        np.maximum(reading[1:], before[:-1] + self._pairs[phone][self.phones[1:]], out=reading[1:])
        return Column(reading, aside - self._aside_phone)

    def endings(self, column: Column) -> Cells:
        """By passage: the best path that ends it with the phone just heard."""
        return self._with_deletions(column.reading)[self.lasts]

    def best(self, column: Column) -> Cells:
        """By node: the better of its two paths."""
        best = column.reading.copy()
        best[self._borders] = np.maximum(best[self._borders], column.aside)
        return best

    def _with_deletions(self, reading: Cells) -> Cells:
        """A run of deletions costs a difference of running totals, so a running maximum finds the best."""
        result = np.maximum.accumulate(reading + self._deleted)
        result -= self._deleted
        borders = self._borders
        omitting = np.maximum.accumulate(reading[borders] + self._omitted) - self._omitted - self._omission
        result[borders] = np.maximum(result[borders], omitting)
        return result

    def pair(self, heard: Sequence[int]) -> list[tuple[int, bool]]:
        """Fits the heard phones to the first passage. For each: the node reached, and if it was paired."""
        # Tags name the cell of the column before, so each column holds its own back-pointers.
        nodes = np.arange(len(self.phones))
        column, trail = self.empty(), []
        entries, offers = self.firsts[:1], cells([0])
        for phone in heard:
            column = self.step(column, phone, entries, offers)
            trail.append(np.concatenate(column).astype(np.uint32))
            column = Column(
                column.reading & ~TAG | nodes, column.aside & ~TAG | len(nodes) + nodes[: len(self._borders)]
            )
            offers = np.array([DEAD])
        node_of = np.concatenate([nodes, self._borders])
        cell = int(self.endings(column)[0] & TAG)
        path = []
        for phone, pointers in zip(reversed(heard), reversed(trail), strict=True):
            source = int(pointers[cell])
            path.append((int(node_of[cell]), phone != PAUSE and cell < len(nodes) and cell > node_of[source]))
            cell = source
        return path[::-1]
