"""Which tracks or channels of a recording hold speech, and whether it is the same speech."""

from collections import deque
from functools import cached_property
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.audio.conditioning import Frames
from appliance.audio.timbre import FAINTEST, Timbre, timbre_of
from appliance.events import SAMPLE_RATE

DEPTH = 12.0  # dB between the loud and the soft frames of a second of syllables
GLIDE = (0.012, 0.15)  # octaves in 20 ms: a voice's pitch slides, where an instrument's holds or jumps
GLIDING_FRAMES = 3  # in a second of speech, that go on in the direction of the one before
SAME_SAMPLES, SAME_LOUDNESS = 0.35, 0.6  # correlations, above which two channels have one voice
MOST_COMPARED = 4  # channels
AUDIBLE = 0.003  # RMS: -50 dBFS


class Second:
    """One second of one channel."""

    def __init__(self, samples: NDArray[np.float32], rate: int) -> None:
        self.samples, self._rate = samples, rate

    @cached_property
    def timbre(self) -> Timbre:
        import soxr

        return timbre_of(soxr.resample(np.nan_to_num(self.samples), self._rate, SAMPLE_RATE, "QQ"))

    @cached_property
    def speech(self) -> float:
        """1 for speech, 0 for a steady sound, and a little for any other."""
        values, power, voiced = self.timbre
        soft, loud = np.quantile(power, [0.1, 0.9])
        if loud < FAINTEST or loud < soft * 10 ** (DEPTH / 20):
            return 0.0
        steps = np.diff(values[:, -1])
        slides = np.sign(steps) * (
            voiced[1:] & voiced[:-1] & (abs(steps) > GLIDE[0]) & (abs(steps) < GLIDE[1])
        )
        glides = np.count_nonzero(slides[1:] * slides[:-1] > 0)  # a chord's pitch only wavers
        return 1.0 if glides >= GLIDING_FRAMES and loud > soft * 10 ** (DEPTH / 10) else 0.05

    def talks_over(self, other: "Second") -> bool:
        """Both hold speech, and not the same."""
        if abs(_likeness(self.samples, other.samples)) > SAME_SAMPLES or min(self.speech, other.speech) < 1:
            return False
        return _likeness(np.sqrt(self.timbre.power), np.sqrt(other.timbre.power)) < SAME_LOUDNESS


def _likeness(first: NDArray[np.floating[Any]], second: NDArray[np.floating[Any]]) -> float:
    length = min(len(first), len(second))
    first, second = first[:length] - first.mean(), second[:length] - second.mean()
    return float(first @ second / (np.linalg.norm(first) * np.linalg.norm(second) + 1e-20))


class Seconds:
    """Gathers a stream into seconds."""

    def __init__(self) -> None:
        self._held: list[Frames] = []
        self._length = 0
        self._form = (0, 0)

    def push(self, rate: int, frames: Frames) -> Frames | None:
        if self._form != (rate, frames.shape[1]):
            self._held, self._length, self._form = [], 0, (rate, frames.shape[1])
        self._held.append(frames)
        self._length += len(frames)
        if self._length < rate:
            return None
        whole = np.concatenate(self._held)
        self._held, self._length = [whole[rate:]], len(whole) - rate
        return whole[:rate]


class Survey:
    """The speech on one track, second by second."""

    def __init__(self) -> None:
        self.speech = 0.0  # seconds
        self._seconds = Seconds()
        self._spoken: dict[int, Second] = {}
        self._elapsed = self._sounding = 0

    def push(self, rate: int, frames: Frames) -> None:
        if (whole := self._seconds.push(rate, frames)) is not None:
            second = max(
                (Second(channel, rate) for channel in whole.T[:MOST_COMPARED]), key=lambda s: s.speech
            )
            self.speech += second.speech
            self._elapsed += 1
            self._sounding += bool(second.samples.std() > AUDIBLE)
            if second.speech == 1:
                self._spoken[self._elapsed] = second

    @property
    def is_noise(self) -> bool:
        return not self._spoken and self._sounding > self._elapsed / 2

    def talks_over(self, other: "Survey") -> bool:
        return self._at_once(other).count(True) >= max(2, len(self._spoken) / 4)

    def differs_from(self, other: "Survey") -> bool:
        """It has speech, and little of that is the other's."""
        return len(self._spoken) >= 2 and self._at_once(other).count(False) <= len(self._spoken) / 4

    def _at_once(self, other: "Survey") -> list[bool]:
        both = self._spoken.keys() & other._spoken.keys()
        return [self._spoken[at].talks_over(other._spoken[at]) for at in both]


class Crosstalk:
    """Finds two channels that talk at once for long, as in a bilingual broadcast."""

    SPAN, ENOUGH = 10, 2  # seconds: so many within so many

    def __init__(self) -> None:
        self.channels: tuple[int, int] | None = None  # from 1, once they are found
        self._seconds = Seconds()
        self._recent: deque[list[tuple[int, int]]] = deque(maxlen=self.SPAN)

    def push(self, rate: int, frames: Frames) -> None:
        if self.channels or frames.shape[1] < 2 or (second := self._seconds.push(rate, frames)) is None:
            return
        rows = np.ascontiguousarray(np.nan_to_num(second.T).clip(-10, 10))
        loudest = sorted(np.einsum("cs,cs->c", rows, rows).argsort()[-MOST_COMPARED:].tolist())
        heard = {channel + 1: Second(rows[channel], rate) for channel in loudest}
        self._recent.append([(a, b) for a, b in combinations(heard, 2) if heard[a].talks_over(heard[b])])
        for pair in self._recent[-1]:
            if sum(pair in pairs for pairs in self._recent) >= self.ENOUGH:
                self.channels = self.channels or pair
