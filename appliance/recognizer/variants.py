"""Variation models made ready for the core: their HMMs join the plain model's, their words the lexicon."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import (
    BLOCK,
    COST_PER_NAT,
    FEATURE_LIMIT,
    NO_SKIP,
    WORST_COST,
    AcousticModel,
)
from appliance.bundles.variants import ALL, KEYWORDS, PLAIN, Variant


def _shifted_states(model: AcousticModel, variant: Variant) -> tuple[NDArray[np.int16], NDArray[np.int64]]:
    """The variant's blocks of Gaussians, and their costs, which may be negative."""
    count = len(variant.parents)
    own = np.resize(np.arange(count), count + -count % BLOCK)
    groups, lanes = np.divmod(variant.parents[own], BLOCK)
    pairs = (model.dimensions + 1) // 2
    # [state, Gaussian, pair, mean or precision, 2]
    gaussians = model.gaussians.reshape(-1, model.mixtures, pairs, 2, BLOCK, 2)[groups, :, :, :, lanes]
    steps = np.pad(variant.shifts[own] * model.feature_scales, [(0, 0), (0, model.dimensions % 2)])
    means = gaussians[:, :, :, 0] + np.rint(steps).reshape(-1, 1, pairs, 2)
    gaussians[:, :, :, 0] = means.clip(-FEATURE_LIMIT, FEATURE_LIMIT)
    costs = model.gaussian_costs.reshape(-1, model.mixtures, BLOCK)[groups, :, lanes]
    changes = np.rint(variant.costs[own] * COST_PER_NAT).astype(np.int64)
    changed = np.where(costs < WORST_COST, costs + changes[:, None], WORST_COST).astype(np.int64)
    blocks = np.moveaxis(gaussians.reshape(-1, BLOCK, model.mixtures, pairs, 2, 2), 1, 4)
    return blocks.ravel(), changed.reshape(-1, BLOCK, model.mixtures).swapaxes(1, 2).ravel()


def _phone_name(variant: Variant, phone: int) -> str:
    return f"{variant.name} {phone}"


def varied_model(model: AcousticModel, variants: Sequence[Variant]) -> AcousticModel:
    """The plain phones, HMMs and states, followed by each variant's."""
    if not variants:
        return model
    contexts, hmm_states = [model.contexts], [model.hmm_states]
    gaussians, costs = [model.gaussians.ravel()], [model.gaussian_costs.ravel().astype(np.int64)]
    for variant in variants:
        own = variant.contexts + sum(map(len, hmm_states))
        contexts.append(np.where(variant.contexts == PLAIN, model.contexts[:, variant.phones], own))
        hmm_states.append(variant.hmm_states + np.uint16(sum(map(len, costs)) // model.mixtures))
        blocks, block_costs = _shifted_states(model, variant)
        gaussians.append(blocks)
        costs.append(block_costs)
    all_costs = np.concatenate(costs)
    varied_phones = np.concatenate([variant.phones for variant in variants])
    as_context = np.append(np.arange(len(model.phone_names)), varied_phones)
    skips = np.concatenate([model.all_skip_costs, *(variant.skip_costs for variant in variants)])
    return replace(
        model,
        phone_names=model.phone_names
        + [_phone_name(v, own) for v in variants for own in range(len(v.phones))],
        varied_phones=varied_phones,
        contexts=np.concatenate(contexts, axis=1)[:, :, as_context],
        hmm_states=np.concatenate(hmm_states),
        stay_costs=np.concatenate([model.stay_costs, *(variant.stay_costs for variant in variants)]),
        leave_costs=np.concatenate([model.leave_costs, *(variant.leave_costs for variant in variants)]),
        skip_costs=skips if (skips != NO_SKIP).any() else model.skip_costs,
        gaussians=np.concatenate(gaussians),
        gaussian_costs=np.minimum(all_costs - min(all_costs.min(), 0), WORST_COST).astype(np.int16),
        group_offsets=np.arange(0, len(all_costs) // model.mixtures + 1, BLOCK, dtype=np.uint32),
    )


class Pronunciations(NamedTuple):
    """Phone sequences laid end to end."""

    phones: NDArray[np.uint8]
    offsets: NDArray[np.uint32]  # by pronunciation, and one more

    def find(self, wanted: Collection[bytes]) -> list[tuple[int, bytes]]:
        data = self.phones.tobytes()
        spoken = (data[start:end] for start, end in pairwise(self.offsets.tolist())) if wanted else ()
        return [(number, phones) for number, phones in enumerate(spoken) if phones in wanted]


def _phones_by_context(variant: Variant, said: Pronunciations) -> NDArray[np.uint16]:
    """Each phone's variant wherever that has an HMM of its own; at a word's edge, beside any neighbour."""
    count = len(variant.contexts)
    own_phones = np.full(count, PLAIN, np.uint16)
    own_phones[variant.phones[::-1]] = np.arange(len(variant.phones))[::-1]
    has_hmm = np.zeros((count + 1, count, count + 1), bool)  # the last left and right stand for any
    varied = own_phones != PLAIN
    has_hmm[:-1, varied, :-1] = variant.contexts[:, own_phones[varied]] != PLAIN
    has_hmm[-1] = has_hmm.any(axis=0)
    has_hmm[:, :, -1] = has_hmm.any(axis=2)
    lefts, rights = np.roll(said.phones, 1), np.roll(said.phones, -1)
    lefts[said.offsets[:-1]] = rights[said.offsets[1:] - 1] = count
    return np.where(has_hmm[lefts, said.phones, rights], own_phones[said.phones], np.uint16(PLAIN))


def _variant_phones(
    variant: Variant, said: Pronunciations, phone_names: list[str], keywords: Collection[Sequence[str]]
) -> NDArray[np.uint16]:
    """For each of `said.phones`, the variant's phone that takes its place, or PLAIN."""
    numbers = {name: number for number, name in enumerate(phone_names)}

    def key(names: Sequence[str]) -> bytes:
        return bytes(numbers[name] for name in names) if set(names) <= numbers.keys() else b""

    if variant.offered_to == ALL:
        return _phones_by_context(variant, said)
    listed = {key(word.split()): phones for word, phones in variant.words.items()}
    unlisted = {key(word) for word in keywords if variant.offered_to == KEYWORDS} - listed.keys()
    own = np.full(len(said.phones), PLAIN, np.uint16)
    by_context = _phones_by_context(variant, said) if unlisted else own
    for number, phones in said.find(listed.keys() | unlisted):
        span = slice(*said.offsets[number : number + 2])
        own[span] = listed.get(phones, by_context[span])
    return own


def phones_taken(
    variant: Variant, words: Sequence[tuple[str, ...]], phone_names: list[str]
) -> NDArray[np.intp]:
    """As `_variant_phones`, for the phones of these words in turn. They all count as keywords."""
    numbers = {name: number for number, name in enumerate(phone_names)}
    phones = np.array([numbers[name] for word in words for name in word], np.uint8)
    offsets = np.cumsum([0, *map(len, words)], dtype=np.uint32)
    return _variant_phones(variant, Pronunciations(phones, offsets), phone_names, words).astype(np.intp)


def varied_words(
    variant: Variant, words: Sequence[tuple[str, ...]], phone_names: list[str]
) -> dict[tuple[str, ...], tuple[str, ...]]:
    """For those of the words that can take the variant, their phones as `varied_model` names them."""
    taken = iter(phones_taken(variant, words, phone_names).tolist())
    said = [
        tuple(name if (own := next(taken)) == PLAIN else _phone_name(variant, own) for name in word)
        for word in words
    ]
    return {word: varied for word, varied in zip(words, said, strict=True) if varied != word}


class Extras(NamedTuple):
    """The pronunciations that variants add to a lexicon, in the phones of `varied_model`."""

    variants: list[Variant]  # those that some word takes; the others need not even be scored
    origins: NDArray[np.intp]  # by extra pronunciation: the plain one
    kinds: NDArray[np.intp]  # by extra pronunciation: its place in `variants`
    phones: NDArray[np.intp]


def extra_pronunciations(
    variants: Sequence[Variant],
    said: Pronunciations,
    phone_names: list[str],
    keywords: Collection[Sequence[str]],
) -> Extras:
    """As in the paper, a word gets one entry for a variant, in which all its variant phones stand at once."""
    used: list[Variant] = []
    origins, kinds, phones = ([np.zeros(0, np.intp)] for _ in range(3))
    for variant in variants:
        own = _variant_phones(variant, said, phone_names, keywords).astype(np.intp)
        if (own != PLAIN).any():
            varied = np.logical_or.reduceat(own != PLAIN, said.offsets[:-1])
            first_phone = len(phone_names) + sum(len(earlier.phones) for earlier in used)
            replaced = np.where(own == PLAIN, said.phones, own + first_phone)
            phones.append(replaced[np.repeat(varied, np.diff(said.offsets))])
            origins.append(np.flatnonzero(varied))
            kinds.append(np.full(varied.sum(), len(used)))
            used.append(variant)
    return Extras(used, np.concatenate(origins), np.concatenate(kinds), np.concatenate(phones))
