"""A sequence criterion: maximum mutual information without lattices, after Povey et al. (2016).

Cross-entropy spends most of its effort on where exactly a state begins, which no reader sees. This
asks only that the paths near the labels outweigh all other paths through a bigram of the states.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from appliance.workshop.training.units import DOUBTED

ACOUSTIC_SCALE = 0.4  # neighbouring frames are far from independent
TOLERANCE = 2  # frames by which a state may come earlier or later than its label
STRAYING = 1e-4  # the weight of a frame outside that tolerance; not 0, so that some path always fits

Floats = NDArray[np.float32]


class StateBigram:
    def __init__(self, sequences: list[NDArray[np.int32]], states: int) -> None:
        # Clips are laid end to end, with or without a pause, which is state 0.
        joined = np.concatenate([np.append(sequence, 0) for sequence in sequences])
        pairs = np.stack([joined[:-1], joined[1:]])
        pairs = pairs[:, (pairs != DOUBTED).all(axis=0)]
        counts = sparse.coo_array((np.ones(pairs.shape[1]), tuple(pairs)), (states, states)).tocsr()
        counts += sparse.eye_array(states)
        self._backward = sparse.csr_array(counts / counts.sum(axis=1)[:, None], dtype=np.float32)
        self._forward = self._backward.T.tocsr()
        self._start = (counts.sum(axis=1) / counts.sum()).astype(np.float32)

    def occupancies(self, emissions: Floats) -> tuple[Floats, Floats]:
        """Forward-backward on [frame, state, stream]: each state's posterior, and each stream's log total."""
        posteriors = np.empty_like(emissions)
        totals = np.empty((len(emissions), emissions.shape[2]), np.float32)
        ones = np.ones(emissions.shape[1], np.float32)  # a product sums columns faster than sum() does
        reached = self._start[:, None]
        for frame, emission in enumerate(emissions):
            weights = reached * emission
            totals[frame] = ones @ weights
            np.divide(weights, totals[frame], out=posteriors[frame])
            reached = self._forward @ posteriors[frame]
        remaining = np.ones_like(emissions[0])
        for frame in reversed(range(len(emissions))):
            posteriors[frame] *= remaining
            remaining = self._backward @ (remaining * emissions[frame] / totals[frame])
            np.minimum(remaining, 1e25, out=remaining)  # of states that were never reached
        return posteriors, np.log(totals).sum(axis=0)

    def loss(self, log_likelihoods: Floats, states: NDArray[np.int32]) -> tuple[float, Floats]:
        """The loss a frame, and its slope in the scaled scores, for [stream, frame, state] and its labels."""
        streams, frames, count = log_likelihoods.shape
        emissions = np.exp(ACOUSTIC_SCALE * (log_likelihoods - log_likelihoods.max(axis=2, keepdims=True)))
        near = np.full((streams, frames, count), STRAYING, np.float32)
        for shift in range(-TOLERANCE, TOLERANCE + 1):
            shifted = states[:, np.clip(np.arange(frames) + shift, 0, frames - 1)]
            np.put_along_axis(near, np.maximum(shifted, 0)[..., None], 1, axis=2)
        near[states == DOUBTED] = 1
        both = np.concatenate([emissions, emissions * near]).transpose(1, 2, 0)
        posteriors, totals = self.occupancies(np.ascontiguousarray(both))
        slopes = (posteriors[..., :streams] - posteriors[..., streams:]).transpose(2, 0, 1)
        return float(totals[:streams].sum() - totals[streams:].sum()) / states.size, slopes / states.size
