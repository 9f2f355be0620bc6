"""Other speakers, rooms and channels, imitated cheaply enough to be drawn anew for every stream."""

import numpy as np
from numpy.typing import NDArray
from scipy import fft, ndimage, signal

from appliance.events import SAMPLE_RATE, Block
from appliance.recognizer.core import Frames
from appliance.workshop.network.mel import BANDS, FREQUENCIES

ENVELOPE_CEPSTRA = 30  # quefrencies below the period of any voice
_BINS = np.arange(len(FREQUENCIES))
_COSINES = fft.dct(np.eye(len(_BINS), dtype=np.float32), norm="ortho")[:, :ENVELOPE_CEPSTRA]


def in_a_room(samples: Block, rng: np.random.Generator) -> Block:
    """A direct sound, a few early reflections, and a tail that dies sooner in the treble."""
    length = int(rng.uniform(0.1, 0.7) * SAMPLE_RATE)  # to -60 dB
    decay = np.geomspace(1, 1e-3, length)
    noise = rng.standard_normal(length)
    response = (noise * decay**0.5 + signal.lfilter([0.4], [1, -0.7], noise)) * decay
    response[rng.integers(30, 600, 6)] += rng.normal(0, 8, 6)
    response *= 10 ** (rng.uniform(-18, 0) / 20) / np.linalg.norm(response)
    response[0] = 1
    return np.asarray(signal.fftconvolve(samples, response.astype(np.float32))[: len(samples)])


def distorted(samples: Block, rng: np.random.Generator) -> Block:
    """Through a limiter driven too hard, or a telephone's 8-bit mu-law. The peak must be about 1."""
    if rng.random() < 0.5:
        return np.asarray(np.tanh(samples * np.float32(rng.uniform(1, 4))))
    codes = np.round(np.log1p(255 * np.abs(samples)) * np.float32(127 / np.log(256)))
    return np.asarray(np.sign(samples) * np.expm1(codes * np.float32(np.log(256) / 127)) / 255)


def _resampled(spectra: Frames, sources: NDArray[np.float64]) -> Frames:
    """Each bin takes the value at a fractional bin, mirrored at the top."""
    top = len(_BINS) - 1.001
    sources = top - np.abs(top - sources)
    whole = sources.astype(np.intp)
    part = (sources - whole).astype(np.float32)
    return np.asarray(spectra[:, whole] * (1 - part) + spectra[:, whole + 1] * part)


def in_another_voice(powers: Frames, rng: np.random.Generator) -> Frames:
    """Move the formants, and more often than not move the harmonics apart from them."""
    pitch = np.exp(rng.uniform(np.log(0.7), np.log(1.9))) if rng.random() < 0.6 else 1.0
    formants = pitch**0.25 * np.exp(rng.uniform(-0.12, 0.12) + rng.normal(0, 0.03) * np.cos(_BINS / 20))
    if pitch == 1:
        return _resampled(powers, _BINS / formants)
    logs = np.log(powers + np.float32(1e-12))
    envelope = logs @ _COSINES @ _COSINES.T
    moved = _resampled(envelope, _BINS / formants) + _resampled(logs - envelope, _BINS / pitch)
    return np.asarray(np.exp(moved))


def compressed(powers: Frames, rng: np.random.Generator) -> Frames:
    """Through a broadcast compressor, which pulls the loud syllables down to the others."""
    levels = signal.lfilter([0.15], [1, -0.85], ndimage.maximum_filter1d(powers.sum(axis=1), 5))
    threshold = levels.max() * 10 ** rng.uniform(-2.5, -1) + 1e-12
    gains = np.maximum(levels / threshold, 1) ** -rng.uniform(0.4, 0.85)
    return np.asarray(powers * (gains / gains.min())[:, None].astype(np.float32))


def slurred(mels: Frames, rng: np.random.Generator) -> Frames:
    """Casual speech: the mouth moves on before it has reached each sound, so neighbours run together."""
    blurred = ndimage.uniform_filter1d(mels, int(rng.choice([3, 5, 7])), axis=0)
    return np.asarray(mels + np.float32(rng.uniform(0.3, 0.9)) * (blurred - mels))


def channel_gains(rng: np.random.Generator) -> NDArray[np.float32]:
    """The power response of a microphone and a line, at times a telephone's or a codec's band."""
    place = np.sqrt(FREQUENCIES / FREQUENCIES[-1])
    decibels = np.interp(place, np.linspace(0, 1, 9), rng.normal(0, rng.uniform(0, 5), 9))
    gains = 10 ** ((decibels + rng.normal(0, 7) * (place - 0.35)) / 10)
    low, high = 0.0, np.inf
    kind = rng.random()
    if kind < 0.08:
        low, high = rng.uniform(200, 350), rng.uniform(3200, 3800)
    elif kind < 0.35:
        low, high = rng.uniform(0, 200), rng.uniform(4500, 8000)
    gains /= (1 + (low / (FREQUENCIES + 1)) ** 6) * (1 + (FREQUENCIES / high) ** 40)
    return np.asarray(gains, np.float32)


def with_codec_holes(powers: Frames, rng: np.random.Generator) -> Frames:
    """What a starved transform codec does: the level of each band jitters, and weak bins vanish."""
    jitter = np.exp(0.4 * rng.standard_normal(powers.shape, np.float32))
    threshold = powers.mean(axis=1, keepdims=True) * np.float32(10 ** rng.uniform(-4.5, -3))
    return np.asarray(
        powers * jitter * np.where(powers * jitter < threshold, np.float32(0.05), np.float32(1))
    )


def mask_in_place(mels: Frames, rng: np.random.Generator) -> None:
    """SpecAugment (Park et al. 2019), with time masks no longer than a mora."""
    level = mels.mean()
    for width in rng.integers(0, 14, 2):
        start = rng.integers(BANDS - width)
        mels[:, start : start + width] = level
    for start in rng.integers(len(mels), size=len(mels) // 90):
        mels[start : start + rng.integers(2, 11)] = level
