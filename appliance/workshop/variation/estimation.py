"""Fits a variant's states to the phones that are taken to be its own.

A state is moved by the difference between its varied and its plain frames, not onto the varied frames
themselves. So what the two have in common, such as the studio, never reads as shouting.

A network's means are softmax weights, which lie far closer together than their frames do. A state that
moved as far as its frames would win against every other, so it moves only in the same proportion, and its
cost is set so that it draws with its parent halfway between the two kinds of frame. For mixtures that were
fitted by maximum likelihood the proportion is near 1, and this is MAP estimation.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import COST_PER_NAT, AcousticModel
from appliance.bundles.variants import PLAIN, Variant
from appliance.recognizer.core import Frames
from appliance.workshop.acoustic.dequantize import dequantize
from appliance.workshop.variation.tokens import Numbers, Tokens
from appliance.workshop.variation.transitions import transition_costs

PRIOR_FRAMES = 100  # a mean leans toward that of its wider class as if that gave this many frames
CHUNK = 8192  # frames

Floats = NDArray[np.float64]


class PlainGaussians:
    """The plain states, each scored by the one of its Gaussians that is nearest to a frame."""

    def __init__(self, model: AcousticModel) -> None:
        hmms = dequantize(model)
        self._means, self._precisions = hmms.means, 1 / hmms.variances
        self._constants = hmms.log_weights + 0.5 * np.log(self._precisions).sum(axis=2)
        weights = np.exp(np.maximum(hmms.log_weights.astype(np.float64), -700))
        weights /= weights.sum(axis=1, keepdims=True)
        self.centres = np.einsum("sg,sgd->sd", weights, self._means)
        self.precisions = np.einsum("sg,sgd->sd", weights, self._precisions)

    def nearest(self, frames: Frames, states: Numbers) -> tuple[Frames, Floats]:
        """Each frame less that Gaussian's mean, and its log likelihood there."""
        residuals, likelihoods = np.empty_like(frames), np.empty(len(frames))
        for start in range(0, len(frames), CHUNK):
            rows = slice(start, start + CHUNK)
            apart = frames[rows, None] - self._means[states[rows]]
            distances = np.einsum("fgd,fgd->fg", apart * apart, self._precisions[states[rows]])
            joint = self._constants[states[rows]] - 0.5 * distances
            residuals[rows] = apart[np.arange(len(apart)), joint.argmax(axis=1)]
            likelihoods[rows] = joint.max(axis=1)
        return residuals, likelihoods


def _sums_by(groups: Numbers, values: Frames | Floats, count: int) -> Floats:
    return np.stack([np.bincount(groups, column, count) for column in values.T], axis=1)


def _smoothed_means(sums: Floats, frames: Floats, classes: list[Numbers], prior: float) -> Floats:
    """By state. `classes` are groupings of the states, widest first; each leans on the one before."""
    means = np.zeros_like(sums)
    for groups in [np.zeros(len(sums), np.intp), *classes, np.arange(len(sums))]:
        unexplained = _sums_by(groups, sums - frames[:, None] * means, groups.max() + 1)
        means += (unexplained / (np.bincount(groups, frames) + prior)[:, None])[groups]
    return means


def _proportions(centres: Floats, usual: Floats, frames: Floats) -> Floats:
    """By dimension: how far the model's states lie apart, for each step that their frames do."""
    weights = np.minimum(frames, PRIOR_FRAMES) + 1e-9
    modelled, heard = (means - np.average(means, 0, weights) for means in (centres, centres + usual))
    return np.array((weights @ (modelled * heard) / (weights @ heard**2 + 1e-9)).clip(0, 1))


def _phone_classes(contexts: NDArray[np.uint16], hmm_states: NDArray[np.uint16], count: int) -> Numbers:
    """For each state, a number for its phone and its position."""
    hmm_phones = np.zeros(PLAIN + 1, np.intp)
    hmm_phones[contexts] = np.arange(contexts.shape[1])[:, None]
    length = hmm_states.shape[1]
    classes = np.zeros(count, np.intp)
    classes[hmm_states] = hmm_phones[: len(hmm_states), None] * length + np.arange(length)
    return classes


def own_hmms(variant: Variant, tokens: Tokens, own_phones: Numbers) -> Numbers:
    """For each phone, the variant's HMM or PLAIN."""
    left, _, right = tokens.triphones.T
    hmms = variant.contexts[left, np.where(own_phones == PLAIN, 0, own_phones), right]
    return np.where(own_phones == PLAIN, PLAIN, hmms.astype(np.intp))


def with_states(variant: Variant, model: AcousticModel, tokens: Tokens, hmms: Numbers) -> Variant:
    plain = PlainGaussians(model)
    plain_count, count = len(plain.centres), len(variant.parents)
    varied = hmms[tokens.phones] != PLAIN
    parents = tokens.plain_states(model)
    plain_classes = _phone_classes(model.contexts, model.hmm_states, plain_count)
    sums = _sums_by(parents[~varied], plain.nearest(tokens.frames[~varied], parents[~varied])[0], plain_count)
    plain_frames = np.bincount(parents[~varied], minlength=plain_count).astype(np.float64)
    usual = _smoothed_means(sums, plain_frames, [plain_classes], prior=0.5)
    proportions = _proportions(plain.centres, usual, plain_frames)

    states = variant.hmm_states[hmms[tokens.phones][varied], tokens.positions[varied]].astype(np.intp)
    parents, earlier = parents[varied], variant.shifts[states]
    # The nearest Gaussian is sought under the last round's shifts, so the rounds are those of EM.
    apart = plain.nearest(tokens.frames[varied] - earlier, parents)[0] + earlier - usual[parents]
    # A difference is known only as well as the rarer of its two sides.
    weights = plain_frames[parents] / (plain_frames[parents] + np.bincount(parents)[parents])
    classes = [plain_classes[variant.parents], _phone_classes(variant.contexts, variant.hmm_states, count)]
    sums = _sums_by(states, apart * weights[:, None], count)
    frames = np.bincount(states, weights, count).astype(np.float64)
    differences = _smoothed_means(sums, frames, classes, PRIOR_FRAMES)

    shifts = differences * proportions
    halfway = usual[variant.parents] + differences / 2
    costs = (shifts * (halfway - shifts / 2) * plain.precisions[variant.parents]).sum(axis=1)
    return replace(variant, shifts=shifts.astype(np.float32), costs=costs.astype(np.float32))


def word_gains(variant: Variant, model: AcousticModel, tokens: Tokens, hmms: Numbers) -> Floats:
    """The nats that each word gains from these HMMs of the variant, along its present alignment."""
    varied = hmms[tokens.phones] != PLAIN
    phones, positions, frames = tokens.phones[varied], tokens.positions[varied], tokens.frames[varied]
    states = variant.hmm_states[hmms[phones], positions]
    plain, parents = PlainGaussians(model), variant.parents[states].astype(np.intp)
    gains = plain.nearest(frames - variant.shifts[states], parents)[1] - plain.nearest(frames, parents)[1]
    strides, plain_hmms = tokens.strides(model)[varied], model.contexts[tuple(tokens.triphones.T)]
    own_costs = transition_costs(variant)[hmms[phones], positions, strides]
    gains += (transition_costs(model)[plain_hmms[phones], positions, strides] - own_costs) / COST_PER_NAT
    return np.bincount(tokens.words[phones], gains - variant.costs[states], len(tokens.said)).astype(
        np.float64
    )
