"""Suggests who speaks when, by grouping utterances of like timbre and pitch."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from appliance.events import SAMPLE_RATE, Block, Word

PAUSE = 0.45  # seconds that end an utterance
LONGEST_UTTERANCE = 15.0
WINDOW, HOP = 512, 320  # samples
BANDS, CEPSTRA = 32, 20
PITCH_LAGS = range(SAMPLE_RATE // 400, SAMPLE_RATE // 70)
VOICED = 0.6  # autocorrelation at the pitch period
PITCH_WEIGHT = 4.0  # for an octave
# Squared distances, in which each cepstrum counts by its spread within an utterance.
SAME_VOICE = 5.0
SCATTER = 3.0  # what the choice of words adds to the mean of one second
SURE_SECONDS = 1.2  # an utterance with less voiced sound than this joins the nearest voice
MOST_SPEAKERS = 20


class Utterance(NamedTuple):
    start: float
    end: float
    speaker: int  # from 0, in order of first appearance


def suggest_speakers(words: Sequence[Word], listen: Callable[[float, float], Block]) -> list[Utterance]:
    """`listen` gives the samples between two times."""
    spans = _spans(words)
    if not spans:
        return []
    means, spreads, seconds = zip(*(_voice_print(listen(*span)) for span in spans), strict=True)
    weights = np.array(seconds)
    scale = np.sqrt(np.average(spreads, axis=0, weights=weights)) + 1e-6
    scale[-1] = 1 / PITCH_WEIGHT
    groups = _grouped(np.array(means) / scale, weights)
    order = list(dict.fromkeys(groups))
    return [Utterance(*span, order.index(group)) for span, group in zip(spans, groups, strict=True)]


def _spans(words: Sequence[Word]) -> list[tuple[float, float]]:
    spans: list[tuple[float, float]] = []
    sentence_over = True
    for word in words:
        if not word.reading:
            sentence_over |= word.text == "。"
        elif (
            sentence_over or word.start - spans[-1][1] >= PAUSE or word.end - spans[-1][0] > LONGEST_UTTERANCE
        ):
            spans.append((word.start, word.end))
            sentence_over = False
        else:
            spans[-1] = spans[-1][0], word.end
    return spans


def _mel_bands() -> NDArray[np.float64]:
    mels = np.log1p(np.fft.rfftfreq(2 * WINDOW, 1 / SAMPLE_RATE) / 700)
    centres, spacing = np.linspace(mels[4], mels[-32], BANDS + 2, retstep=True)
    return np.array(np.maximum(0, 1 - np.abs(mels[:, None] - centres[1:-1]) / spacing))


_BANDS = _mel_bands()
_COSINES = np.cos(np.pi / BANDS * np.outer(np.arange(BANDS) + 0.5, np.arange(1, CEPSTRA + 1)))
_HANN = np.hanning(WINDOW)
_HANN_CORRELATION = np.correlate(_HANN, _HANN, "full")[WINDOW - 1 :] / (_HANN @ _HANN)


def _voice_print(samples: Block) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """The mean and variance of the louder frames' cepstra, with the pitch last, and their seconds.

    The recognizer's own features would not do: they are made to hide who is speaking.
    """
    frames = sliding_window_view(np.pad(samples, (0, WINDOW)), WINDOW)[::HOP]
    power = np.abs(np.fft.rfft(frames * _HANN, 2 * WINDOW)) ** 2 + 1e-10
    loudness = power.sum(axis=1)
    power = power[loudness >= np.quantile(loudness, 0.9) / 100]
    cepstra = np.log(power @ _BANDS) @ _COSINES
    correlation = np.fft.irfft(power)
    periodicity = correlation[:, PITCH_LAGS] / correlation[:, :1]
    clearest = periodicity.argmax(axis=1)  # the window's own slope keeps this off the multiples
    voiced = periodicity.max(axis=1) / _HANN_CORRELATION[PITCH_LAGS.start + clearest] > VOICED
    octaves = np.log2(PITCH_LAGS.start + (clearest[voiced] if voiced.any() else clearest))
    mean = np.append(cepstra.mean(axis=0), np.median(octaves))
    return mean, np.append(cepstra.var(axis=0), 0), len(power) * HOP / SAMPLE_RATE


def _grouped(points: NDArray[np.float64], seconds: NDArray[np.float64]) -> list[int]:
    """Merges the two nearest voices until the rest are clearly apart; then each point takes the nearest."""
    sure = seconds >= min(SURE_SECONDS, seconds.max())
    centres, weights = points[sure], seconds[sure]

    def distances_from(voice: int) -> NDArray[np.float64]:
        row = ((centres - centres[voice]) ** 2).sum(axis=1) - SCATTER * (1 / weights + 1 / weights[voice])
        row[~alive] = row[voice] = np.inf
        return np.array(row)

    alive = np.ones(len(centres), bool)
    distances = np.array([distances_from(voice) for voice in range(len(centres))])
    while alive.sum() > 1:
        kept, merged = divmod(int(distances.argmin()), len(centres))
        if distances[kept, merged] > SAME_VOICE and alive.sum() <= MOST_SPEAKERS:
            break
        centres[kept] = np.average(centres[[kept, merged]], axis=0, weights=weights[[kept, merged]])
        weights[kept] += weights[merged]
        alive[merged] = False
        distances[merged, :] = distances[:, merged] = np.inf
        distances[kept, :] = distances[:, kept] = distances_from(kept)
    return [int(((centres[alive] - point) ** 2).sum(axis=1).argmin()) for point in points]
