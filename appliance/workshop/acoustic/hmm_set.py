"""Tied-state triphone HMMs in floating point: what importers and the trainer produce."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class HmmSet:
    """Left-to-right HMMs without skips, all with the same number of states (1 to 4).

    A plain model has a codebook for each state. A tied-mixture model has fewer, shared by its states.
    """

    phone_names: list[str]  # phone 0 is PAUSE
    contexts: NDArray[np.uint16]  # [left, centre, right] -> HMM
    pause_hmms: list[int]  # a pause is any run of these
    hmm_states: NDArray[np.int32]  # [HMM, position] -> state
    self_loops: NDArray[np.float32]  # [HMM, position] -> probability of staying
    codebooks: NDArray[np.int32]  # [state] -> codebook
    log_weights: NDArray[np.float32]  # [state, Gaussian]; -inf where unused; need not sum to one
    means: NDArray[np.float32]  # [codebook, Gaussian, dimension]
    variances: NDArray[np.float32]  # [codebook, Gaussian, dimension]

    @property
    def tied(self) -> bool:
        return len(self.means) < len(self.codebooks)
