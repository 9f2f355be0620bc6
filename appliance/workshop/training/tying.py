"""Which triphone states share a distribution, decided by phonetic decision trees.

The method is that of Young, Odell and Woodland (1994): a tree for each phone and position, whose
leaves are split by whichever question about a neighbour gains the most likelihood.
"""

import heapq
from dataclasses import dataclass
from itertools import count, product

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.kana import PHONES
from appliance.recognizer.core import Frames
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.training.units import DOUBTED, POSITIONS, UNIT_SHAPE, Units

PHONE_CLASSES = (
    "a a:|i i:|u u:|e e:|o o:|a i u e o|a: i: u: e: o:|a a: i i: u u: e e: o o:|"
    "a a: i i: u u: e e: o o: N|i i: e e:|u u: o o:|i i: u u:|a a: o o:|a a: e e:|u u: o o: w|i i: y|"
    "sil q|N n ny m my|n ny|m my|N n ny m my g gy|r ry|w y|r ry w y|k ky|g gy|k ky g gy|p py|b by|"
    "p py b by m my|p py b by m my f w|t d dy|t d dy n r|t d n r s z ts|s z ts|sh ch j|s sh|z j|ts ch|"
    "s sh z j ts ch|h hy f|s sh h hy f|p py t k ky|b by d dy g gy|p py t k ky ts ch q|"
    "b by d dy g gy z j|p py t k ky ts ch s sh h hy f|p py t k ky ts ch s sh h hy f q sil|"
    "by dy gy hy ky my ny py ry|by dy gy hy ky my ny py ry y sh ch j"
)
_QUESTIONS = np.array(
    [np.isin(PHONES, group.split()) for group in [*PHONE_CLASSES.split("|"), *PHONES[1:], "sil"]]
)
FEWEST_FRAMES = 150  # of a tied state
VARIANCE_FLOOR = 0.02  # of the variance over all frames


@dataclass(frozen=True)
class Tying:
    states: NDArray[np.int32]  # [left, centre, right, position] -> state; a pause's come first

    @classmethod
    def monophones(cls) -> "Tying":
        own = np.arange(len(PHONES) * POSITIONS, dtype=np.int32).reshape(1, -1, 1, POSITIONS)
        return cls(np.broadcast_to(own, UNIT_SHAPE).copy())

    @classmethod
    def of(cls, hmms: HmmSet) -> "Tying":
        return cls(hmms.hmm_states[hmms.contexts])

    @property
    def count(self) -> int:
        return int(self.states.max()) + 1

    def states_of(self, units: Units) -> NDArray[np.int32]:
        return np.where(units == DOUBTED, DOUBTED, self.states.ravel()[units])

    def with_one_pause_state(self) -> "Tying":
        """For a network, which could only guess how far into a silence it is."""
        return Tying(np.maximum(self.states - (POSITIONS - 1), 0))

    def self_loops(self, labels: list[Units]) -> NDArray[np.float32]:
        """Each state's probability of staying, as these alignments show it."""
        units = np.concatenate(labels)
        units = units[units != DOUBTED]
        states = self.states_of(units)
        frames = np.bincount(states, minlength=self.count)
        stays = np.bincount(states[1:][units[1:] == units[:-1]], minlength=self.count)
        return np.asarray(((stays + 1) / (frames + 2)).clip(0.2, 0.95), np.float32)

    def hmm_set(
        self,
        self_loops: NDArray[np.float32],
        log_weights: NDArray[np.float32],
        means: NDArray[np.float32],
        variances: NDArray[np.float32],
    ) -> HmmSet:
        """HMMs from the parameters of each state."""
        hmm_states, contexts = np.unique(self.states.reshape(-1, POSITIONS), axis=0, return_inverse=True)
        return HmmSet(
            phone_names=list(PHONES),
            contexts=contexts.reshape(UNIT_SHAPE[:3]).astype(np.uint16),
            pause_hmms=[0],
            hmm_states=hmm_states,
            self_loops=self_loops[hmm_states],
            codebooks=np.arange(self.count, dtype=np.int32),
            log_weights=log_weights,
            means=means,
            variances=variances,
        )


@dataclass(frozen=True)
class _Leaf:
    centre: int
    position: int
    allowed: NDArray[np.bool_]  # [left or right, phone]
    neighbours: NDArray[np.intp]  # [left or right, unit seen]
    moments: NDArray[np.float64]  # [unit seen]: the count, the sums, the sums of squares

    def part(self, side: int, phones: NDArray[np.bool_]) -> "_Leaf":
        allowed = self.allowed.copy()
        allowed[side] &= phones
        kept = phones[self.neighbours[side]]
        return _Leaf(self.centre, self.position, allowed, self.neighbours[:, kept], self.moments[kept])

    def best_split(self) -> tuple[float, int, int]:
        """The gain in log likelihood, the side asked about and the question."""
        whole = self.moments.sum(axis=0)
        yes = np.stack([_QUESTIONS[:, phones] @ self.moments for phones in self.neighbours])
        gains = _log_likelihood(yes) + _log_likelihood(whole - yes) - _log_likelihood(whole)
        gains[np.minimum(yes[..., 0], whole[0] - yes[..., 0]) < FEWEST_FRAMES] = 0
        side, question = np.unravel_index(gains.argmax(), gains.shape)
        return float(gains.max()), int(side), int(question)


def _log_likelihood(moments: NDArray[np.float64]) -> NDArray[np.float64]:
    """Of frames under their own Gaussian, but for a constant a frame."""
    counts = moments[..., :1]
    means, squares = np.split(moments[..., 1:] / np.maximum(counts, 1), 2, axis=-1)
    return np.asarray(-0.5 * (counts * np.log(np.maximum(squares - means**2, VARIANCE_FLOOR))).sum(axis=-1))


def _moments(frames: Frames, units: Units) -> tuple[Units, NDArray[np.float64]]:
    seen, rows = np.unique(units, return_inverse=True)
    sums, squares = [], []
    for column in frames.T:
        values = column.astype(np.float64)
        values = (values - values.mean()) / (values.std() + 1e-9)
        sums.append(np.bincount(rows, values))
        squares.append(np.bincount(rows, values**2))
    return seen, np.stack([np.bincount(rows), *sums, *squares], axis=1)


def grow_trees(frames: Frames, units: Units, most_states: int, parts: int = POSITIONS) -> Tying:
    """Split until there are `most_states`, or until the frames are too few to split further.

    The labels cut a phone into that many `parts`. Any further positions share the last part's state.
    """
    seen, moments = _moments(frames, units)
    left, centres, right, positions = np.unravel_index(seen, UNIT_SHAPE)
    queue: list[tuple[float, int, int, int, _Leaf]] = []
    serial = count()

    def push(leaf: _Leaf) -> None:
        gain, side, question = leaf.best_split()
        heapq.heappush(queue, (-gain, next(serial), side, question, leaf))

    anything = np.ones((2, len(PHONES)), bool)
    for centre, position in product(range(1, len(PHONES)), range(parts)):
        own = (centres == centre) & (positions == position)
        push(_Leaf(centre, position, anything, np.stack([left[own], right[own]]), moments[own]))
    while len(queue) + POSITIONS < most_states and queue[0][0] < 0:
        _, _, side, question, leaf = heapq.heappop(queue)
        push(leaf.part(side, _QUESTIONS[question]))
        push(leaf.part(side, ~_QUESTIONS[question]))

    states = Tying.monophones().states
    leaves = sorted((entry[-1] for entry in queue), key=lambda leaf: (leaf.centre, leaf.position))
    for state, leaf in enumerate(leaves, POSITIONS):
        states[:, leaf.centre, :, leaf.position][np.ix_(*leaf.allowed)] = state
    states[..., parts:] = states[..., parts - 1 : parts]
    return Tying(states)
