"""Suggests who speaks when, by grouping utterances of like timbre and pitch."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.audio.timbre import BACKGROUND, FRAME_SECONDS, WINDOW, timbre_of
from appliance.events import Block, Word

PAUSE = 0.45  # seconds that end an utterance
LONGEST_UTTERANCE = 15.0
PITCH_WEIGHT = 4.0  # for an octave
# Squared distances, between cepstra whitened by their spread within an utterance.
SAME_VOICE = 4.0  # rather too many voices than too few: giving two one name is less work than parting one
SCATTER = 9.0  # what the choice of words adds to the mean of one second
SURE_SECONDS = 0.6  # an utterance with less voiced sound than this joins the nearest voice
MOST_MERGED = 800  # utterances, the longest; merging takes cubic time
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
    points, weights = np.array(means), np.array(seconds)
    spread = np.average(spreads, axis=0, weights=weights)
    root = np.linalg.cholesky(spread + 1e-3 * np.eye(len(spread)))
    points[:, :-1] = np.linalg.solve(root, points[:, :-1].T).T
    points[:, -1] *= PITCH_WEIGHT
    groups = _grouped(points, weights)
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


def _voice_print(samples: Block) -> tuple[NDArray[np.float64], NDArray[np.float64], float]:
    """The mean cepstra of the voiced frames with the pitch last, their covariance, and their seconds."""
    values, power, voiced = timbre_of(np.pad(samples, (0, WINDOW)))
    loud = power >= BACKGROUND * np.quantile(power, 0.9)
    values = values[loud & voiced if (loud & voiced).any() else loud]
    cepstra, octaves = values[:, :-1], values[:, -1]
    mean = np.append(cepstra.mean(axis=0), np.median(octaves))
    return mean, np.cov(cepstra.T, bias=True), len(values) * FRAME_SECONDS


def _grouped(points: NDArray[np.float64], seconds: NDArray[np.float64]) -> list[int]:
    """Merges the two nearest voices until the rest are clearly apart; then each point takes the nearest."""
    longest = np.argsort(-seconds)[:MOST_MERGED]
    sure = longest[seconds[longest] >= min(SURE_SECONDS, seconds.max())]
    centres, weights = points[sure], seconds[sure]

    def distances_from(voice: int) -> NDArray[np.float64]:
        """As shares of the distance that one voice may have from itself."""
        usual = SAME_VOICE + SCATTER * (1 / weights + 1 / weights[voice])
        row = ((centres - centres[voice]) ** 2).sum(axis=1) / usual
        row[~alive] = row[voice] = np.inf
        return np.array(row)

    alive = np.ones(len(centres), bool)
    distances = np.array([distances_from(voice) for voice in range(len(centres))])
    while alive.sum() > 1:
        kept, merged = divmod(int(distances.argmin()), len(centres))
        if distances[kept, merged] > 1 and alive.sum() <= MOST_SPEAKERS:
            break
        centres[kept] = np.average(centres[[kept, merged]], axis=0, weights=weights[[kept, merged]])
        weights[kept] += weights[merged]
        alive[merged] = False
        distances[merged, :] = distances[:, merged] = np.inf
        distances[kept, :] = distances[:, kept] = distances_from(kept)
    return [int(((centres[alive] - point) ** 2).sum(axis=1).argmin()) for point in points]
