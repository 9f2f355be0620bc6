"""The acoustic half of a bundle: a front end, its quantized GMM-HMMs and its search settings."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

COST_PER_NAT = 64
"""Every cost in the C core is a negative natural logarithm in this unit."""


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

    @property
    def dimensions(self) -> int:
        return len(self.feature_offsets)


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

    @property
    def frame_seconds(self) -> float:
        return self.features.frame_seconds if isinstance(self.features, Network) else 0.01
