"""Lowers steady noise, such as hum and air conditioning, for the listener. Recognition never hears this."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from appliance.events import SAMPLE_RATE, Block

WINDOW, HOP = 512, 256  # samples
PIECE, CONTEXT = 16, 4  # seconds, both whole hops; the noise is judged afresh for each piece
QUIET_SHARE = 0.2  # of the time, at least, each band is taken to hold only noise
OVER_SUBTRACTION = 2.5
LEAST_GAIN = 0.15  # -16 dB; going lower makes what is left warble

_ROOT_HANN = np.sqrt(np.hanning(WINDOW + 1)[:-1])


def with_less_noise(listen: Callable[[float, float], Block], seconds: float) -> Iterator[Block]:
    """The recording, piece by piece and sample for sample."""
    for start in range(0, int(seconds) + 1, PIECE):
        lead = min(start, CONTEXT)
        cleaned = _subtract_noise(listen(start - lead, start + PIECE + CONTEXT))
        yield cleaned[lead * SAMPLE_RATE :][: PIECE * SAMPLE_RATE]


def _subtract_noise(samples: Block) -> Block:
    padded = np.pad(samples, (HOP, WINDOW))
    spectra = np.fft.rfft(sliding_window_view(padded, WINDOW)[::HOP] * _ROOT_HANN)
    power = np.abs(spectra) ** 2
    smooth = sliding_window_view(np.pad(power, 1, "edge"), (3, 3)).mean(axis=(2, 3))
    noise = np.quantile(smooth, QUIET_SHARE, axis=0)
    gains = np.maximum(1 - OVER_SUBTRACTION * noise / (smooth + 1e-12), LEAST_GAIN)
    frames = np.fft.irfft(spectra * gains) * _ROOT_HANN
    joined: Block = (frames[:-1, HOP:] + frames[1:, :HOP]).ravel()[: len(samples)].astype(np.float32)
    return joined
