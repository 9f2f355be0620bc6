"""Noticing that nothing is happening on the line, so that the network can rest."""

import numpy as np
from numpy.typing import NDArray

BANDS, BAND_BINS = 10, 20
CELL_FRAMES = 8
FLOOR = 1e-9  # of a bin's power: under the rounding noise of 16-bit samples
RISE = np.log(10 ** (3 / 10))  # 3 dB; speech as loud as the noise lifts some cell by far more
STEADY_BLOCKS = 4  # of the network's, about 2.5 s: longer than a pause within a story


class Lull:
    """Silence, hiss, hum or tone: sound of which no part stands out from how it began.

    Levels are means of logarithms, so a loud tone or hum cannot hide the speech beside it.
    """

    def __init__(self) -> None:
        self._levels = np.full(BANDS, -np.inf, np.float32)
        self._blocks = 0

    def lasts_through(self, powers: NDArray[np.float32]) -> bool:
        """Takes the next block's [frame, bin] spectra. True once several in a row were steady."""
        newest = powers[len(powers) % CELL_FRAMES :, 1 : 1 + BANDS * BAND_BINS]
        cells = np.log(newest + FLOOR).reshape(-1, CELL_FRAMES, BANDS, BAND_BINS).mean(axis=(1, 3))
        if np.abs(cells - self._levels).max() < RISE:
            self._blocks += 1
        else:
            self._levels, self._blocks = cells.mean(axis=0), 0
        return self._blocks > STEADY_BLOCKS
