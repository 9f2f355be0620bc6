"""Diagonal Gaussian mixtures, grown by splitting and fitted by expectation-maximization."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.recognizer.core import Frames

FRAMES_A_GAUSSIAN = 25  # at least
MOST_FRAMES = 5000  # of a state; more would take longer and change little
ITERATIONS = 4  # after each split
PRIOR_FRAMES = 5  # variances lean toward the state's own as if it gave this many frames


class Mixture(NamedTuple):
    log_weights: NDArray[np.float32]  # [Gaussian]
    means: NDArray[np.float32]  # [Gaussian, dimension]
    variances: NDArray[np.float32]

    def joint_log_likelihoods(self, frames: Frames) -> NDArray[np.float32]:
        """[frame, Gaussian]"""
        precisions = 1 / self.variances
        constants = (np.log(2 * np.pi * self.variances) + self.means**2 * precisions).sum(axis=1)
        distances = frames**2 @ precisions.T - 2 * frames @ (self.means * precisions).T
        return np.asarray(self.log_weights - 0.5 * (constants + distances), np.float32)

    def log_likelihoods(self, frames: Frames) -> NDArray[np.float32]:
        joint = self.joint_log_likelihoods(frames)
        best = joint.max(axis=1)
        return np.asarray(best + np.log(np.exp(joint - best[:, None]).sum(axis=1)))


def _split_heaviest(mixture: Mixture, size: int, rng: np.random.Generator) -> Mixture:
    heaviest = np.argsort(-mixture.log_weights)[: size - len(mixture.means)]
    log_weights, means, variances = (values.copy() for values in mixture)
    shifts = 0.2 * np.sqrt(variances[heaviest]) * rng.choice([-1, 1], means[heaviest].shape)
    log_weights[heaviest] -= np.log(2)
    means[heaviest] -= shifts
    return Mixture(
        np.concatenate([log_weights, log_weights[heaviest]]),
        np.concatenate([means, means[heaviest] + 2 * shifts], dtype=np.float32),
        np.concatenate([variances, variances[heaviest]]),
    )


def fit_mixture(frames: Frames, size: int, floor: NDArray[np.float32]) -> Mixture:
    """At most `size` Gaussians, fewer if the frames are few. `floor` bounds the variances."""
    rng = np.random.default_rng(0)
    spread = np.maximum(frames.var(axis=0), floor)
    mixture = Mixture(np.zeros(1, np.float32), frames.mean(axis=0)[None], spread[None])
    size = min(size, len(frames) // FRAMES_A_GAUSSIAN)
    while len(mixture.means) < size:
        mixture = _split_heaviest(mixture, size, rng)
        for _ in range(ITERATIONS):
            joint = mixture.joint_log_likelihoods(frames)
            shares = np.exp(np.maximum(joint - joint.max(axis=1, keepdims=True), -30))
            shares /= shares.sum(axis=1, keepdims=True)
            counts = shares.sum(axis=0)[:, None]
            means = shares.T @ frames / counts
            scatter = shares.T @ frames**2 - counts * means**2
            variances = np.maximum((scatter + PRIOR_FRAMES * spread) / (counts + PRIOR_FRAMES), floor)
            mixture = Mixture(np.log(counts[:, 0] / len(frames)), means, variances)
    return mixture


def thinned(rows: NDArray[np.intp], most: int = MOST_FRAMES) -> NDArray[np.intp]:
    return rows[:: len(rows) // most + 1]


def fit_states(frames: Frames, states: NDArray[np.int32], state_count: int, size: int) -> Mixture:
    """A mixture for every state, stacked along a first axis and padded to `size` Gaussians."""
    sample = frames[thinned(np.arange(len(frames)), 50_000)]
    centre, spread = sample.mean(axis=0), sample.var(axis=0) + np.float32(1e-6)
    # A state that was hardly seen stays as broad as speech itself.
    stacked = Mixture(
        np.full((state_count, size), -np.inf, np.float32),
        np.tile(centre, (state_count, size, 1)),
        np.tile(spread, (state_count, size, 1)),
    )
    stacked.log_weights[:, 0] = 0
    ends = np.cumsum(np.bincount(states, minlength=state_count))
    for state, rows in enumerate(np.split(np.argsort(states, kind="stable"), ends[:-1])):
        if len(rows) >= PRIOR_FRAMES:
            floor = spread * (0.02 if len(rows) >= FRAMES_A_GAUSSIAN else 0.5)
            for target, values in zip(stacked, fit_mixture(frames[thinned(rows)], size, floor), strict=True):
                target[state, : len(values)] = values
    return stacked
