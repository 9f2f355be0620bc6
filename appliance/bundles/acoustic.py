"""The acoustic half of a bundle: a front end, its quantized GMM-HMMs and its search settings."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.variants import ALL, KEYWORDS, LISTED, PLAIN, Variant

COST_PER_NAT = 64
"""Every cost in the C core is a negative natural logarithm in this unit."""

# These mirror native/kernels.h and decoder.h.
BLOCK = 16
FEATURE_LIMIT = 16383
WORST_COST = 30000
NO_SKIP = 32767
MAX_PHONES = 255
MAX_STATES = 0xFFFF


@dataclass(frozen=True)
class AcousticModel:
    """GMM-HMMs as the integer kernels read them. native/decoder.h describes each array."""

    phone_names: list[str]
    mixtures: int
    tied: bool
    feature_offsets: NDArray[np.float32]
    feature_scales: NDArray[np.float32]
    gaussians: NDArray[np.int16]
    gaussian_costs: NDArray[np.int16]
    weight_costs: NDArray[np.int16]
    group_offsets: NDArray[np.uint32]
    contexts: NDArray[np.uint16]
    pause_hmms: NDArray[np.uint16]
    hmm_states: NDArray[np.uint16]
    stay_costs: NDArray[np.int16]
    leave_costs: NDArray[np.int16]
    skip_costs: NDArray[np.int16] = field(default_factory=lambda: np.zeros(0, np.int16))
    varied_phones: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(0, np.uint8))  # never stored

    @property
    def dimensions(self) -> int:
        return len(self.feature_offsets)

    @property
    def all_skip_costs(self) -> NDArray[np.int16]:
        """[HMM, position], even in a model that has no skips."""
        return self.skip_costs if self.skip_costs.size else np.full_like(self.stay_costs, NO_SKIP)

    @property
    def plain_phones(self) -> list[int]:
        """For each phone: itself, or the one that it is a variant of."""
        return [*range(len(self.phone_names) - len(self.varied_phones)), *self.varied_phones.tolist()]


@dataclass(frozen=True)
class Mfcc:
    """A 25 ms Hamming window every 10 ms. The defaults give the NHK paper's 39 values."""

    filters: int = 24
    energy: bool = True  # log power is a value of its own; HTK's _N leaves only its deltas
    accelerations: bool = True
    mean: list[float] = field(default_factory=lambda: [0.0] * 13)  # where the running mean starts


@dataclass(frozen=True)
class Network:
    """A streaming TFLite encoder, whose outputs are the features."""

    flatbuffer: NDArray[np.uint8]
    frame_seconds: float


@dataclass(frozen=True)
class SearchSettings:
    """Beams and costs are in nats of acoustic score."""

    language_weight: float = 8.0
    word_cost: float = 0.0
    pause_cost: float = 10.0  # a pause that the trigram does not see
    beam: float = 90.0
    word_beam: float = 55.0
    max_tokens: int = 1500
    max_word_ends: int = 20  # a frame
    deadline: float = 1.4  # seconds after its end by which a word settles, agreed or not


@dataclass(frozen=True)
class FrontEnd:
    features: Mfcc | Network
    acoustic: AcousticModel
    search: SearchSettings
    variants: list[Variant] = field(default_factory=list)

    @property
    def frame_seconds(self) -> float:
        return self.features.frame_seconds if isinstance(self.features, Network) else 0.01


def _variant_fits(variant: Variant, model: AcousticModel) -> bool:
    plain, phones, states = len(model.phone_names), variant.phones.size, variant.parents.size
    hmms = (variant.hmm_states.size // model.hmm_states.shape[1], model.hmm_states.shape[1])
    by_hmm = (variant.hmm_states, variant.stay_costs, variant.leave_costs, variant.skip_costs)
    return (
        variant.offered_to in (LISTED, KEYWORDS, ALL)
        and variant.phones.shape == (phones,)
        and variant.contexts.shape == (plain, phones, plain)
        and all(array.shape == hmms for array in by_hmm)
        and variant.parents.shape == variant.costs.shape == (states,)
        and variant.shifts.shape == (states, model.dimensions)
        and 0 < variant.phones.min(initial=plain) <= variant.phones.max(initial=0) < plain
        and np.all((variant.contexts < hmms[0]) | (variant.contexts == PLAIN)).item()
        and variant.hmm_states.max(initial=0) < states
        and variant.parents.max(initial=0) < model.gaussian_costs.size // model.mixtures
        and all(np.all(np.abs(values) < 1e4) for values in (variant.shifts, variant.costs, variant.log_prob))
        and all(
            0 < len(word.split()) == len(own) and all(0 <= phone < phones or phone == PLAIN for phone in own)
            for word, own in variant.words.items()
        )
    )


def variants_fit(front_end: FrontEnd) -> bool:
    """Whether every size and index is sound. Python joins the models before the core sees them."""
    model, variants = front_end.acoustic, front_end.variants
    if not variants:
        return True
    if model.tied or model.mixtures < 1 or model.hmm_states.ndim != 2 or not model.hmm_states.size:
        return False
    states = model.gaussian_costs.size // model.mixtures
    return (
        all(_variant_fits(variant, model) for variant in variants)
        and model.stay_costs.shape == model.leave_costs.shape == model.hmm_states.shape
        and (not model.skip_costs.size or model.skip_costs.shape == model.hmm_states.shape)
        and model.feature_scales.shape == model.feature_offsets.shape
        and len(model.phone_names) + sum(len(variant.phones) for variant in variants) <= MAX_PHONES
        and len(model.hmm_states) + sum(len(variant.hmm_states) for variant in variants) <= MAX_STATES
        and states + sum(len(variant.parents) + BLOCK for variant in variants) <= MAX_STATES
    )
