"""How loud the audio is."""

import math

import numpy as np
from numpy.typing import NDArray

SILENCE = float("-inf")


def peak_level(samples: NDArray[np.float32]) -> float:
    """The largest sample in dBFS."""
    peak = float(np.abs(samples).max(initial=0))
    return 20 * math.log10(peak) if peak > 0 else SILENCE
