"""Who is speaking, as the audio goes by: one of the voices that have packs, or a guest met on the way.

After each gap in the voiced sound, the mean timbre of what follows is compared with every speaker's. The
distance is measured in that speaker's own covariance, so the directions in which words differ count little.
"""

from collections import deque
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.audio.timbre import FRAME_SECONDS, TimbreStream
from appliance.bundles.voice import VoicePrint
from appliance.bundles.voice_names import GUEST
from appliance.events import Block

GAP = 0.35  # seconds with no voiced sound, after which somebody else may be speaking
LONGEST_DOUBT = 1.6  # seconds for which the search waits for the verdict
LEAD_IN = 0.3  # seconds of unvoiced sound that belong to the speech after them
# Counts of voiced frames.
CLICK = 4  # so many or fewer, between two gaps, are not speech
TOO_FEW = 12  # a shorter sample is not judged
FIRST_LOOK = 20  # if these sound like the same speaker, the search need not wait for the verdict
ENOUGH_FOR_A_GUEST = 30
ENOUGH = 50  # for the verdict after a gap
UNBROKEN = 75  # how often speech with no gap is judged
LONGEST_MEMORY = 6000  # the most that the past weighs in a guest's print
# A squared distance is allowed this much, and more for a short sample and for a print that is still young.
SAME_VOICE, SAMPLE_SCATTER, PRINT_SCATTER = 3.0, 250.0, 1000.0
USUAL_PITCH_RANGE, PITCH_STEP = 0.35, 0.15  # octaves
SHRINKAGE = 0.15  # of a covariance towards its diagonal
LOYALTY = 2.0  # the squared distance by which another speaker must be nearer than the present one
MOST_GUESTS = 8
TURNS_KEPT = 32

_Floats = NDArray[np.float64]


class Turn(NamedTuple):
    start: float
    speaker: str


def print_of(timbres: _Floats, earlier: VoicePrint | None = None) -> VoicePrint:
    """From the values of voiced frames, which are added to an earlier print if there is one."""
    frames, mean = len(timbres), timbres.mean(axis=0)
    covariance = np.cov(timbres.T, bias=True) + 1e-4 * np.eye(len(mean))
    if earlier:
        known = min(earlier.frames, LONGEST_MEMORY)
        share, apart = frames / (frames + known), mean - earlier.mean
        covariance = share * covariance + (1 - share) * (earlier.covariance + share * np.outer(apart, apart))
        frames, mean = frames + known, earlier.mean + share * apart
    return VoicePrint(frames, mean.astype(np.float32), ((covariance + covariance.T) / 2).astype(np.float32))


def _misfit(
    voice_print: VoicePrint, mean: NDArray[Any], frames: int, scatter: float = PRINT_SCATTER
) -> float:
    """The squared distance from a print to a sample's mean; infinite if it must be somebody else's."""
    measured = voice_print.covariance.astype(np.float64)
    covariance = (1 - SHRINKAGE) * measured + SHRINKAGE * np.diag(np.diag(measured))
    apart = mean - voice_print.mean
    distance = float(apart @ np.linalg.solve(covariance, apart))
    # Octave errors inflate the pitch's variance but hardly move its mean, so that is compared too.
    distance += (max(0.0, abs(float(apart[-1])) - USUAL_PITCH_RANGE) / PITCH_STEP) ** 2
    allowed = SAME_VOICE + SAMPLE_SCATTER / frames + scatter / voice_print.frames
    return distance if distance <= allowed else np.inf


def _best(misfits: Mapping[str, float]) -> str:
    return min((name for name in misfits if misfits[name] < np.inf), key=misfits.__getitem__, default="")


class SpeakerTracker:
    """Times are seconds on the stream's clock, which reads `start` at the first sample."""

    def __init__(self, voices: Mapping[str, VoicePrint], start: float = 0.0) -> None:
        self.most_guests, self.print_scatter = MOST_GUESTS, PRINT_SCATTER
        self.turns: deque[Turn] = deque(maxlen=TURNS_KEPT)
        self.in_doubt_from: float | None = None  # who speaks from then on is not known yet
        self._voices = voices
        self._guests: dict[str, VoicePrint] = {}  # the longest unheard first
        self._guests_met = 0
        self._spread: VoicePrint | None = None  # how frames scatter about the mean of their sample
        self._stream = TimbreStream()
        self._now = start
        self._last_voiced = -np.inf
        self._sample: list[_Floats] = []  # voiced frames that have not been judged
        self._sample_start = start
        self._after_gap = False

    def feed(self, block: Block) -> None:
        timbre = self._stream.feed(block)
        for values, voiced in zip(timbre.values, timbre.voiced, strict=True):
            self._now += FRAME_SECONDS
            if voiced:
                self._take(values)
            wanted = ENOUGH if self._after_gap else UNBROKEN
            if self._after_gap and self._now - self._sample_start >= LEAD_IN + LONGEST_DOUBT:
                wanted, self.in_doubt_from = ENOUGH_FOR_A_GUEST, None
            if len(self._sample) >= wanted or (self._after_gap and self._now - self._last_voiced >= 2 * GAP):
                self.judge()

    def speaker_of(self, timbres: _Floats) -> str:
        """In place of `feed`, for the voiced frames of one whole utterance."""
        self._sample, self._after_gap = list(timbres), True
        self.judge()
        return self._present

    def judge(self) -> None:
        """Gives the verdict on what has been heard, however little."""
        sample = np.array(self._sample)
        if len(sample) >= TOO_FEW:
            speaker = self._likeliest(sample)
            if not speaker and self._after_gap and len(sample) >= ENOUGH_FOR_A_GUEST:
                self._guests_met += 1
                speaker = f"{GUEST} {self._guests_met}"
            if speaker and speaker != self._present:
                self.turns.append(Turn(self._sample_start, speaker))
            self._learn(sample)
        self._sample, self._sample_start = [], self._now
        self._after_gap, self.in_doubt_from = False, None

    @property
    def _present(self) -> str:
        return self.turns[-1].speaker if self.turns else ""

    def _take(self, values: _Floats) -> None:
        is_open = self._after_gap and len(self._sample) > CLICK
        if self._now - self._last_voiced >= GAP and not is_open:
            if len(self._sample) >= TOO_FEW:
                self._learn(np.array(self._sample))
            self._sample, self._after_gap = [], True
            self._sample_start = self.in_doubt_from = self._now - LEAD_IN
        self._last_voiced = self._now
        self._sample.append(values)
        if len(self._sample) == FIRST_LOOK and self._likeliest(np.array(self._sample)) == self._present != "":
            self.in_doubt_from = None

    def _learn(self, sample: _Floats) -> None:
        """A guest is heard too little to have a covariance of their own, so all guests share one."""
        self._spread = print_of(sample - sample.mean(axis=0), self._spread)
        if (guest := self._present) and guest not in self._voices:
            own = print_of(sample, self._guests.pop(guest, None))
            misfits = {name: _misfit(voice, own.mean, own.frames) for name, voice in self._voices.items()}
            if known := _best(misfits):  # the guest turns out to be a voice that has a pack
                self.turns.append(Turn(self._sample_start, known))
            else:
                self._guests[guest] = own
        latest = list(self._guests.items())[-self.most_guests :]
        self._guests = {name: replace(own, covariance=self._spread.covariance) for name, own in latest}

    def _likeliest(self, sample: _Floats) -> str:
        """Empty if it is like nobody. Unless there was a gap, the present speaker is kept while they fit."""
        loyalty, mean = LOYALTY if self._after_gap else 1e6, sample.mean(axis=0)
        misfits = {
            name: _misfit(voice_print, mean, len(sample), self.print_scatter)
            - loyalty * (name == self._present)
            for name, voice_print in {**self._voices, **self._guests}.items()
        }
        return _best(misfits)
