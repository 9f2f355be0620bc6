"""How long states last: a variant's own transitions, and skips in the plain HMMs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import COST_PER_NAT, NO_SKIP, AcousticModel
from appliance.bundles.variants import PLAIN, Variant
from appliance.errors import BoxError
from appliance.workshop.training.gmm import Example
from appliance.workshop.variation.tokens import Numbers, Tokens, align_tokens

PRIOR_STEPS = 20  # a state's transitions lean on the earlier ones as if those were this many steps
FIRST_SKIP_NATS = 1.5  # until an alignment shows which states are skipped
SKIP_BONUS_NATS = 1.0  # against the trigram, whose weight would otherwise buy too few short phones


def transition_costs(hmms: AcousticModel | Variant) -> NDArray[np.int32]:
    """[HMM, position, stride]"""
    skips = hmms.all_skip_costs if isinstance(hmms, AcousticModel) else hmms.skip_costs
    return np.stack([hmms.stay_costs, hmms.leave_costs, skips], axis=2, dtype=np.int32)


def _recounted(hmms: AcousticModel | Variant, states: Numbers, strides: Numbers) -> NDArray[np.int16]:
    """[stride, HMM, position], from the stride that each frame took out of its state."""
    counts = np.zeros((hmms.hmm_states.max() + 1, 3))
    np.add.at(counts, (states, strides), 1)
    before = transition_costs(hmms)
    chances = np.exp(before / -COST_PER_NAT)
    whole = chances.sum(axis=2, keepdims=True).clip(
        1e-9, 1
    )  # under 1 in a model that weighs transitions more
    steps = counts[hmms.hmm_states] + PRIOR_STEPS * chances / whole
    costs = np.rint(-COST_PER_NAT * np.log((whole * steps / steps.sum(axis=2, keepdims=True)).clip(1e-4, 1)))
    return np.moveaxis(np.where(before == NO_SKIP, NO_SKIP, costs), 2, 0).astype(np.int16)


def with_transitions(variant: Variant, model: AcousticModel, tokens: Tokens, hmms: Numbers) -> Variant:
    """`hmms` has the variant's HMM, or PLAIN, for each phone. Skips stay as the plain model has them."""
    varied = hmms[tokens.phones] != PLAIN
    states = variant.hmm_states[hmms[tokens.phones][varied], tokens.positions[varied]].astype(np.intp)
    strides = tokens.strides(model)[varied]
    unskipped = replace(variant, skip_costs=np.full_like(variant.skip_costs, NO_SKIP))
    stay, leave, _ = _recounted(unskipped, states[strides < 2], strides[strides < 2])
    return replace(variant, stay_costs=stay, leave_costs=leave)


def with_skips(model: AcousticModel, examples: Sequence[Example]) -> AcousticModel:
    """Lets a phone pass over a state, at a cost that says how often this speech does so."""
    if model.hmm_states.shape[1] < 2:
        raise BoxError("HMMs of one state have none to skip; leave out --skips")
    possible = np.ones(model.hmm_states.shape, bool)
    possible[:, -1] = possible[model.pause_hmms] = False
    if model.skip_costs.size:  # those that it lacks were left out on purpose, as in long vowels
        possible = model.skip_costs != NO_SKIP
    model = replace(
        model, skip_costs=np.where(possible, FIRST_SKIP_NATS * COST_PER_NAT, NO_SKIP).astype(np.int16)
    )
    tokens = align_tokens(model, examples)
    counted = _recounted(model, tokens.plain_states(model), tokens.strides(model))[2]
    favoured = np.maximum(counted - SKIP_BONUS_NATS * COST_PER_NAT, 0)
    return replace(model, skip_costs=np.where(possible, favoured, NO_SKIP).astype(np.int16))
