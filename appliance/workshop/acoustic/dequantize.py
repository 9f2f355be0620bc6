"""Turns a bundle's 16-bit GMM-HMMs back into floating point, so that they can be trained further."""

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import BLOCK, COST_PER_NAT, WORST_COST, AcousticModel
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.acoustic.quantize import Q15, STEPS_PER_DEVIATION


def _by_codebook(blocks: NDArray[np.int16], model: AcousticModel) -> NDArray[np.float64]:
    """[block, BLOCK, ...] to [codebook, Gaussian, ...]."""
    rest = blocks.shape[2:]
    if not model.tied:
        blocks = blocks.reshape(-1, model.mixtures, BLOCK, *rest).swapaxes(1, 2)
    return blocks.reshape(-1, model.mixtures, *rest).astype(np.float64)


def _tied_weight_costs(model: AcousticModel) -> NDArray[np.int16]:
    groups = np.split(model.weight_costs, model.group_offsets[1:-1] * model.mixtures)
    return np.concatenate([group.reshape(model.mixtures, -1).T for group in groups])


def dequantize(model: AcousticModel) -> HmmSet:
    """States keep their numbers, so those that only pad a block are there too, with no Gaussian in use.

    Weights are right up to one factor for the whole model, as costs are up to one constant.
    """
    pairs = model.gaussians.reshape(model.gaussian_costs.size // BLOCK, -1, 2, BLOCK, 2)
    blocks = pairs.transpose(0, 3, 2, 1, 4).reshape(len(pairs), BLOCK, 2, -1)[..., : model.dimensions]
    steps, precisions = np.moveaxis(_by_codebook(blocks, model), 2, 0)
    precisions = np.maximum(precisions, 1)
    if model.tied:
        costs = _tied_weight_costs(model).astype(np.float64)
        log_weights = -costs / COST_PER_NAT
        codebooks = np.repeat(np.arange(len(steps)), np.diff(model.group_offsets))
    else:
        costs = _by_codebook(model.gaussian_costs.reshape(-1, BLOCK), model)
        log_weights = -costs / COST_PER_NAT - np.log(precisions).sum(axis=2)
        codebooks = np.arange(len(steps))
    log_weights[costs >= WORST_COST] = -np.inf
    return HmmSet(
        phone_names=model.phone_names,
        contexts=model.contexts,
        pause_hmms=model.pause_hmms.tolist(),
        hmm_states=model.hmm_states.astype(np.int32),
        self_loops=np.exp(-model.stay_costs / COST_PER_NAT).astype(np.float32),
        codebooks=codebooks.astype(np.int32),
        log_weights=(log_weights - log_weights.max()).astype(np.float32),
        means=(steps / model.feature_scales + model.feature_offsets).astype(np.float32),
        variances=np.square(
            Q15 * STEPS_PER_DEVIATION / (model.feature_scales * precisions), dtype=np.float32
        ),
    )
