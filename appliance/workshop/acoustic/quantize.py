"""Turns floating-point GMM-HMMs into the 16-bit arrays that the kernels read."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import (
    BLOCK,
    COST_PER_NAT,
    FEATURE_LIMIT,
    MAX_STATES,
    WORST_COST,
    AcousticModel,
)
from appliance.errors import BoxError
from appliance.workshop.acoustic.hmm_set import HmmSet

# These mirror native/kernels.h.
STEPS_PER_SPREAD = 2048  # feature steps in one deviation of the whole model
STEPS_PER_DEVIATION = 128  # distance steps in one deviation of a Gaussian
Q15 = 1 << 15

Reals: TypeAlias = NDArray[np.floating[Any]]


def _costs(nats: Reals) -> NDArray[np.int16]:
    costs: NDArray[np.int16] = np.clip(np.rint(nats * COST_PER_NAT), 0, WORST_COST).astype(np.int16)
    return costs


def _padded(values: Reals, axis: int, multiple: int, fill: float) -> Reals:
    widths = [(0, 0)] * values.ndim
    widths[axis] = (0, -values.shape[axis] % multiple)
    return np.pad(values, widths, constant_values=fill)


def _in_blocks(values: Reals, tied: bool, fill: float) -> Reals:
    """[codebook, Gaussian, ...] to [block, BLOCK, ...]."""
    rest = values.shape[2:]
    if tied:
        return _padded(values, 1, BLOCK, fill).reshape(-1, BLOCK, *rest)
    grouped = _padded(values, 0, BLOCK, fill).reshape(-1, BLOCK, values.shape[1], *rest)
    return grouped.swapaxes(1, 2).reshape(-1, BLOCK, *rest)


def state_slots(hmms: HmmSet) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The number of each state in the quantized model, and the first number of each group."""
    states = len(hmms.codebooks)
    if not hmms.tied:
        return np.arange(states), np.arange(0, states + BLOCK, BLOCK)
    sizes = np.bincount(hmms.codebooks, minlength=len(hmms.means))
    offsets = np.concatenate([[0], np.cumsum(np.maximum(sizes + -sizes % BLOCK, BLOCK))])
    slots = np.empty(states, np.int64)
    for codebook, size in enumerate(sizes):
        slots[hmms.codebooks == codebook] = offsets[codebook] + np.arange(size)
    return slots, offsets


def _tied_weights(hmms: HmmSet, slots: NDArray[np.int64], offsets: NDArray[np.int64]) -> NDArray[np.int16]:
    weights = _padded(
        _costs(hmms.log_weights.max() - hmms.log_weights).astype(np.float32), 1, BLOCK, WORST_COST
    )
    by_slot = np.full((offsets[-1], weights.shape[1]), WORST_COST, np.int16)
    by_slot[slots] = weights
    return np.concatenate([group.T.ravel() for group in np.split(by_slot, offsets[1:-1])])


def quantize(hmms: HmmSet) -> AcousticModel:
    """Costs keep their differences, which are all that a search needs, and lose a common constant."""
    slots, offsets = state_slots(hmms)
    if max(offsets[-1], len(hmms.hmm_states)) > MAX_STATES:
        raise BoxError(f"the model has more than {MAX_STATES:,} states or HMMs; tie more of them")
    order = np.arange(len(hmms.means)) if hmms.tied else hmms.codebooks
    means, variances = hmms.means[order].astype(np.float64), hmms.variances[order].astype(np.float64)
    used = np.isfinite(hmms.log_weights)
    if hmms.tied:
        used = np.array([used[hmms.codebooks == codebook].any(axis=0) for codebook in order])
    means[~used], variances[~used] = 0, 1

    centre = means[used].mean(axis=0)
    spread = np.sqrt(means[used].var(axis=0) + np.median(variances[used], axis=0))
    # Coarser steps where an outlying mean would otherwise be cut off.
    scales = np.minimum(
        STEPS_PER_SPREAD / spread, FEATURE_LIMIT / (np.abs(means[used] - centre).max(axis=0) + spread)
    )
    precisions = np.clip(np.rint(Q15 * STEPS_PER_DEVIATION / (scales * np.sqrt(variances))), 1, Q15 - 1)
    steps = np.clip(np.rint((means - centre) * scales), -FEATURE_LIMIT, FEATURE_LIMIT)
    # From the precisions as they are stored, so that each Gaussian still integrates to the same area.
    constants = np.where(used, -np.log(precisions).sum(axis=2), np.inf)
    if not hmms.tied:
        constants -= hmms.log_weights

    pairs = _padded(np.stack([steps, precisions], axis=2), 3, 2, 0)
    blocks = _in_blocks(pairs.reshape(*pairs.shape[:3], -1, 2), hmms.tied, 0)
    self_loops = np.clip(hmms.self_loops, 1e-9, 1 - 1e-6)
    mixtures = means.shape[1]
    return AcousticModel(
        phone_names=hmms.phone_names,
        mixtures=mixtures + (-mixtures % BLOCK if hmms.tied else 0),
        tied=hmms.tied,
        feature_offsets=centre.astype(np.float32),
        feature_scales=scales.astype(np.float32),
        gaussians=np.ascontiguousarray(blocks.transpose(0, 3, 2, 1, 4), np.int16),
        gaussian_costs=_costs(_in_blocks(constants - constants.min(), hmms.tied, np.inf)),
        weight_costs=_tied_weights(hmms, slots, offsets) if hmms.tied else np.empty(0, np.int16),
        group_offsets=offsets.astype(np.uint32),
        contexts=hmms.contexts.astype(np.uint16),
        pause_hmms=np.array(hmms.pause_hmms, np.uint16),
        hmm_states=slots[hmms.hmm_states].astype(np.uint16),
        stay_costs=_costs(-np.log(self_loops)),
        leave_costs=_costs(-np.log1p(-self_loops)),
    )
