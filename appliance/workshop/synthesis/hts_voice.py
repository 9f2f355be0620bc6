"""New 16 kHz speakers made from a 48 kHz HTS voice file.

A change of frequency axis is linear in the mel-cepstrum, so it can be applied to the voice's
distributions once. The vocoder then has a third of the samples and half the coefficients to
work on, and the same change gives the speaker another vocal tract.
"""

import re

import numpy as np
from numpy.typing import NDArray

from appliance.events import SAMPLE_RATE

ORDER = 25  # cepstral coefficients
ALPHA = 0.42  # the all-pass constant that approximates the mel scale at 16 kHz
STATES = 5
WINDOWS = 3  # static, delta, acceleration
EXCITATION_TAPS = 31


def _cosines(frequencies: NDArray[np.float64], alpha: float, order: int) -> NDArray[np.float64]:
    """The log spectrum that each coefficient stands for, at frequencies in radians a sample."""
    warped = 2 * np.arctan((1 + alpha) / (1 - alpha) * np.tan(frequencies / 2))
    return np.cos(np.outer(warped, np.arange(order)))


class _VoiceFile:
    """A text header of KEY:value lines, some of which give byte ranges in the data after it."""

    def __init__(self, content: bytes) -> None:
        header, _, self.data = content.partition(b"[DATA]\n")
        self.header = header.decode()

    def __getitem__(self, key: str) -> str:
        return str(re.findall(rf"^{re.escape(key)}:(.*)", self.header, re.MULTILINE)[0])

    def __setitem__(self, key: str, value: object) -> None:
        """A key that the file lacks stays absent."""
        self.header = re.sub(rf"^{re.escape(key)}:.*", f"{key}:{value}", self.header, flags=re.MULTILINE)

    def distributions(self, stream: str) -> tuple[bytes, NDArray[np.float32]]:
        """The count for each state, left as bytes, and [leaf, mean or variance, values]."""
        first, last = map(int, self[f"STREAM_PDF[{stream}]"].split("-"))
        counts = self.data[first : first + 4 * STATES]
        values = np.frombuffer(self.data[first + 4 * STATES : last + 1], "<f4")
        return counts, values.reshape(np.frombuffer(counts, "<u4").sum(), 2, -1).copy()

    def replace_distributions(self, stream: str, counts: bytes, values: NDArray[np.float32]) -> None:
        first = len(self.data)
        self.data += counts + values.astype("<f4").tobytes()
        self[f"STREAM_PDF[{stream}]"] = f"{first}-{len(self.data) - 1}"


def vary_voice(content: bytes, rng: np.random.Generator) -> bytes:
    """A voice file at SAMPLE_RATE, with formants, timbre and breathiness drawn at random."""
    voice = _VoiceFile(content)
    rate = float(voice["SAMPLING_FREQUENCY"])
    spectrum = voice["STREAM_TYPE"].split(",")[0]
    alpha = float(re.findall(r"ALPHA=([\d.]+)", voice[f"OPTION[{spectrum}]"])[0])
    counts, leaves = voice.distributions(spectrum)
    leaves = leaves.reshape(len(leaves), 2, WINDOWS, -1)

    frequencies = np.linspace(0, np.pi, 400, endpoint=False)
    formant_scale = rng.uniform(0.86, 1.12) + rng.normal(0, 0.04) * np.cos(np.sqrt(frequencies * np.pi))
    source = _cosines(frequencies * SAMPLE_RATE / rate / formant_scale, alpha, leaves.shape[-1])
    change = np.linalg.lstsq(_cosines(frequencies, ALPHA, ORDER), source, rcond=None)[0]
    means, variances = leaves[:, 0] @ change.T, leaves[:, 1] @ change.T**2

    # The voice's global variance no longer fits, so the means are spread to the same effect.
    centre = means.mean(axis=0)
    means[..., 2:] = (centre + (means - centre) * rng.uniform(1.0, 1.25))[..., 2:]
    means[:, 0, 1:] += rng.normal(0, 0.15, ORDER - 1) / np.sqrt(np.arange(1, ORDER))
    voice.replace_distributions(spectrum, counts, np.stack([means, variances], axis=1))

    counts, filters = voice.distributions("LPF")
    voiced_band = rng.uniform(0.5, 0.95)  # of the Nyquist frequency; noise lies above it
    taps = np.arange(EXCITATION_TAPS) - EXCITATION_TAPS // 2
    filters[:, 0] = voiced_band * np.sinc(voiced_band * taps) * np.hamming(EXCITATION_TAPS)
    voice.replace_distributions("LPF", counts, filters)

    voice["FRAME_PERIOD"] = round(float(voice["FRAME_PERIOD"]) * SAMPLE_RATE / rate)
    voice["SAMPLING_FREQUENCY"] = SAMPLE_RATE
    voice[f"VECTOR_LENGTH[{spectrum}]"] = ORDER
    voice[f"OPTION[{spectrum}]"] = f"ALPHA={ALPHA}"
    voice[f"USE_GV[{spectrum}]"] = 0
    return voice.header.encode() + b"[DATA]\n" + voice.data
