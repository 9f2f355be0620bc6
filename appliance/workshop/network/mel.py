"""Whisper's log-mel input, with a fixed floor in place of one that follows the file's peak."""

import numpy as np
from numpy.typing import NDArray

from appliance.events import SAMPLE_RATE
from appliance.recognizer.neural import WINDOW

BANDS = 80
FREQUENCIES = np.fft.rfftfreq(WINDOW, 1 / SAMPLE_RATE)
FLOOR = 2e-8  # of band power: about 20 dB above the rounding noise of 16-bit samples
LOG_SCALE, LOG_OFFSET = float(0.25 / np.log(10)), 1.0  # Whisper's (log10 + 4) / 4


def _filters() -> NDArray[np.float32]:
    """Slaney's triangles of equal area: evenly spaced to 1 kHz, which is mel 15, and by ratio above."""
    log_step = np.log(6.4) / 27
    mels = np.linspace(0, 15 + np.log(FREQUENCIES[-1] / 1000) / log_step, BANDS + 2)
    edges = np.where(mels < 15, mels * 1000 / 15, 1000 * np.exp(log_step * (mels - 15)))
    corners = np.lib.stride_tricks.sliding_window_view(edges, 3)
    return np.array(
        [np.interp(FREQUENCIES, row, [0, 2 / (row[2] - row[0]), 0]) for row in corners], np.float32
    )


FILTERS = _filters()  # [band, bin]


def log_mel(powers: NDArray[np.float32]) -> NDArray[np.float32]:
    bands: NDArray[np.float32] = np.log(powers @ FILTERS.T + FLOOR) * LOG_SCALE + LOG_OFFSET
    return bands
