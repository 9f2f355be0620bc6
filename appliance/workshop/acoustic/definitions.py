"""HMM definitions as HTK and Julius files state them, before they are fitted to the core's topology."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True, eq=False)
class Gaussian:
    mean: NDArray[np.float32]
    variance: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class State:
    """States that share Gaussians hold the very same objects, and shared states are one object."""

    gaussians: tuple[Gaussian | None, ...]
    weights: NDArray[np.float32]  # probabilities


@dataclass(frozen=True, eq=False)
class Hmm:
    states: tuple[State, ...]  # those that emit
    transitions: NDArray[np.float32]  # probabilities, with the entry and exit states


@dataclass
class Definitions:
    hmms: dict[str, Hmm] = field(default_factory=dict)
    parameter_kind: str = ""  # such as MFCC_E_D_N_Z
    filters: int = 24
