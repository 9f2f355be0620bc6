"""MLLR and MAP for the network's Gaussians, which are a softmax in another form.

Their means are not where their frames lie but where they tell the states apart, and maximum likelihood
would undo that. So both steps raise the posterior of the right state, under a prior that nothing changes.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.voice_packs.likelihood import Floats, Labelled, identity

# The precision of each prior, in frames. Neighbouring frames are far from independent, so these are large.
TRANSFORM_PRIOR, MEAN_PRIOR, WEIGHT_PRIOR = 500.0, 400.0, 30.0
TRANSFORM_RATE, MEAN_RATE, WEIGHT_RATE = 0.004, 0.003, 0.01
STEPS, BATCH = 60, 512
UNSEEN_SHARE = 0.3  # of the states' prior, spread evenly

_Array = NDArray[np.float32]


def is_softmax(hmms: HmmSet) -> bool:
    """One Gaussian a state, and the same variances in all."""
    variances = hmms.variances[hmms.codebooks[np.isfinite(hmms.log_weights[:, 0])]]
    return variances.shape[1] == 1 and bool((variances == variances[0]).all())


class _Change:
    """What is added to some parameters, found by Adam with a rate that falls to nothing."""

    def __init__(self, shape: tuple[int, ...], prior: float, rate: float) -> None:
        self.value, self._velocity, self._power = np.zeros((3, *shape), np.float32)
        self._prior, self._rate, self._steps = prior, rate, 0

    def descend(self, gradient: _Array) -> None:
        gradient = gradient + self._prior * self.value
        self._steps += 1
        self._velocity += 0.2 * (gradient - self._velocity)
        self._power += (np.square(gradient).mean() - self._power) / self._steps
        rate = self._rate * (1 - self._steps / (STEPS + 1))
        self.value -= rate * self._velocity / np.sqrt(self._power + 1e-20)


def _errors(scores: _Array, states: NDArray[np.int32]) -> _Array:
    """The gradient of the mean cross-entropy. The scores are used up."""
    scores -= scores.max(axis=1, keepdims=True)
    posteriors = np.exp(scores.clip(min=-40, out=scores), out=scores)
    posteriors /= posteriors.sum(axis=1, keepdims=True) * len(states)
    posteriors[np.arange(len(states)), states] -= 1 / len(states)
    return posteriors


def _batches(count: int) -> Iterator[NDArray[np.int64]]:
    order = np.random.default_rng(0).permutation(max(count, STEPS * BATCH)) % count
    yield from (order[: STEPS * BATCH].reshape(STEPS, BATCH))


def adapt(hmms: HmmSet, speech: Labelled) -> tuple[Floats, HmmSet]:
    """The transform of the frames, and the Gaussians that suit the transformed frames."""
    count, dimensions = speech.frames.shape
    deviations = np.sqrt(hmms.variances[speech.states[0], 0])
    frames = np.column_stack([speech.frames / deviations, np.ones(count, np.float32)])
    means = hmms.means[:, 0] / deviations
    # The weights hold no priors, and with those of this very text its phones are not learnt as the voice's.
    shares = (1 - UNSEEN_SHARE) * np.bincount(speech.states, minlength=len(means)) / count
    log_priors = np.log(shares + UNSEEN_SHARE / len(means))
    biases = (hmms.log_weights[:, 0] - 0.5 * np.square(means).sum(axis=1) + log_priors).astype(np.float32)

    unchanged = identity(dimensions).astype(np.float32)
    change = _Change(unchanged.shape, TRANSFORM_PRIOR / count, TRANSFORM_RATE)
    for batch in _batches(count):
        errors = _errors(
            frames[batch] @ (unchanged + change.value).T @ means.T + biases, speech.states[batch]
        )
        change.descend((errors @ means).T @ frames[batch])
    transform = unchanged + change.value

    frames = frames @ transform.T
    shifts = _Change(means.shape, MEAN_PRIOR / count, MEAN_RATE)
    gains = _Change(biases.shape, WEIGHT_PRIOR / count, WEIGHT_RATE)
    for batch in _batches(count):
        errors = _errors(
            frames[batch] @ (means + shifts.value).T + biases + gains.value, speech.states[batch]
        )
        shifts.descend(errors.T @ frames[batch])
        gains.descend(errors.sum(axis=0))
    moved = means + shifts.value
    log_gains = gains.value + 0.5 * (np.square(moved) - np.square(means)).sum(axis=1)
    adapted = replace(
        hmms, means=(moved * deviations)[:, None], log_weights=hmms.log_weights + log_gains[:, None]
    )
    return (deviations[:, None] * transform / np.append(deviations, 1)).astype(np.float64), adapted
