"""What tells one voice from another: the timbre, pitch and power of each 20 ms of sound.

The recognizer's own features would not do, since they are made to hide who is speaking.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from appliance.events import SAMPLE_RATE, Block

WINDOW, HOP = 512, 320  # samples
FRAME_SECONDS = HOP / SAMPLE_RATE
BANDS, CEPSTRA = 32, 20
BAND_FLOOR = 1e-7  # of the frame's power, so that a band with nothing in it says nothing of the voice
PITCH_LAGS = range(SAMPLE_RATE // 400, SAMPLE_RATE // 70)
VOICED = 0.6  # autocorrelation at the pitch period
BACKGROUND = 0.01  # of the recent peak power: what is weaker is not the speaker
PEAK_DECAY = 10 ** (-0.4 * FRAME_SECONDS)  # 4 dB a second
FAINTEST = 0.01  # power; about -70 dBFS


class Timbre(NamedTuple):
    """A row for each frame."""

    values: NDArray[np.float64]  # the cepstra, then the pitch in octaves above 1 Hz
    power: NDArray[np.float64]
    voiced: NDArray[np.bool_]


def _mel_bands() -> NDArray[np.float64]:
    mels = np.log1p(np.fft.rfftfreq(2 * WINDOW, 1 / SAMPLE_RATE) / 700)
    centres, spacing = np.linspace(mels[4], mels[-32], BANDS + 2, retstep=True)
    return np.array(np.maximum(0, 1 - np.abs(mels[:, None] - centres[1:-1]) / spacing))


_BANDS = _mel_bands()
_COSINES = np.cos(np.pi / BANDS * np.outer(np.arange(BANDS) + 0.5, np.arange(1, CEPSTRA + 1)))
_HANN = np.hanning(WINDOW)
_HANN_CORRELATION = np.correlate(_HANN, _HANN, "full")[WINDOW - 1 :] / (_HANN @ _HANN)


def timbre_of(samples: Block) -> Timbre:
    """Of each whole window in the samples."""
    frames = sliding_window_view(samples, WINDOW)[::HOP] if len(samples) >= WINDOW else np.empty((0, WINDOW))
    power = np.abs(np.fft.rfft(np.nan_to_num(frames) * _HANN, 2 * WINDOW)) ** 2 + 1e-10
    correlation = np.fft.irfft(power)
    periodicity = correlation[:, PITCH_LAGS] / correlation[:, :1]
    lags = PITCH_LAGS.start + periodicity.argmax(axis=1)  # the taper favours the period over its multiples
    bands = power @ _BANDS + BAND_FLOOR * power.sum(axis=1, keepdims=True)
    values = np.column_stack([np.log(bands) @ _COSINES, np.log2(SAMPLE_RATE / lags)])
    periodic = periodicity.max(axis=1) / _HANN_CORRELATION[lags] > VOICED
    # Rumble correlates best at the shortest lag, without being periodic, so that lag is not voiced.
    return Timbre(values, power.sum(axis=1), periodic & (lags > PITCH_LAGS.start))


class TimbreStream:
    """Measures a stream. Here only the sound in the foreground counts as voiced."""

    def __init__(self) -> None:
        self._held: Block = np.empty(0, np.float32)
        self._peak = 0.0

    def feed(self, block: Block) -> Timbre:
        samples = np.concatenate([self._held, block])
        timbre = timbre_of(samples)
        self._held = samples[len(timbre.power) * HOP :]
        for frame, power in enumerate(timbre.power.tolist()):
            self._peak = max(power, self._peak * PEAK_DECAY)
            timbre.voiced[frame] &= power >= max(BACKGROUND * self._peak, FAINTEST)
        return timbre
