"""Training streams: labelled clips laid end to end, each stream under conditions of its own."""

from collections import Counter
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.events import Block
from appliance.recognizer.core import Frames
from appliance.recognizer.neural import HOP, LEAD_IN, WINDOW, power_spectra
from appliance.workshop.network import augmentation, sounds
from appliance.workshop.network.encoder import BLOCK_FRAMES, DELAY_FRAMES, OVERLAP
from appliance.workshop.network.mel import log_mel
from appliance.workshop.training.clips import FULL_SCALE, Clip

STREAM_FRAMES = 12 * BLOCK_FRAMES
LEAD_IN_FRAMES = 150
PAUSE_STATE = 0
SPEECH_LEVEL = 0.1  # the RMS to which clips are brought before mixing

States = NDArray[np.int32]


@dataclass(frozen=True)
class Source:
    """Recordings of one kind, with the tied state of each frame, and their share of all streams."""

    clips: list[tuple[Clip, States]]
    share: float

    def chances(self) -> NDArray[np.float64]:
        """A speaker with few clips has each of them heard more often."""
        counts = Counter(clip.speaker for clip, _ in self.clips)
        counts["unknown"] = min(counts["unknown"], 100)  # a name that many speakers share
        weights = np.array([counts[clip.speaker] ** -0.25 for clip, _ in self.clips])
        return np.asarray(weights / weights.sum())


def _at_level(samples: Block, level: float) -> Block:
    return samples * np.float32(level / (np.sqrt(np.mean(np.square(samples))) + 1e-9))


def _silence(frames: int) -> tuple[Block, States]:
    return np.zeros(frames * HOP, np.float32), np.full(frames, PAUSE_STATE, np.int32)


class Streams:
    def __init__(self, sources: list[Source], ambiences: list[Block], music: list[Block], seed: int) -> None:
        self._sources = sources
        self._shares = np.array([source.share for source in sources]) / sum(s.share for s in sources)
        self._cumulative = [np.cumsum(source.chances()) for source in sources]
        self._ambiences, self._music = ambiences, music
        self._rng = np.random.default_rng(seed)

    def _chance(self, probability: float) -> bool:
        return self._rng.random() < probability

    def _clip(self, source: int, lead_in: int = 0) -> tuple[Block, States]:
        """With most of the silence at its ends cut off, but for `lead_in` frames, since it teaches little."""
        index = np.searchsorted(self._cumulative[source][:-1], self._rng.random())
        clip, states = self._sources[source].clips[index]
        spoken = np.flatnonzero(states != PAUSE_STATE)
        before, after = self._rng.integers(0, 100 if self._chance(0.15) else 20, 2)
        start, end = max(spoken[0] - before - lead_in, 0), min(spoken[-1] + 2 + after, len(states))
        samples = clip.pcm[start * HOP : end * HOP].astype(np.float32) / FULL_SCALE
        return _at_level(samples, SPEECH_LEVEL * 10 ** self._rng.normal(0, 0.12)), states[start:end]

    def _speech(self, frames: int) -> tuple[Block, States, int]:
        """Samples, states, and how many frames at the start are left empty for some other sound."""
        source = self._rng.choice(len(self._sources), p=self._shares)
        empty = int(self._rng.integers(20, frames * 2 // 3)) if self._chance(0.1) else 0
        # A stream that opens on a room's own clicks and breaths has no speech yet to compare them with.
        from_the_top = not empty and self._chance(0.45)
        pieces = [self._clip(source, LEAD_IN_FRAMES) if from_the_top else _silence(empty)]
        while (length := sum(len(states) for _, states in pieces)) < frames:
            pieces.append(self._clip(source))
            if self._chance(0.4):
                pieces.append(_silence(int(self._rng.integers(3, 25))))
        start = 0 if empty or from_the_top or self._chance(0.15) else self._rng.integers(length - frames + 1)
        samples = np.concatenate([samples for samples, _ in pieces])[start * HOP : (start + frames) * HOP]
        return samples, np.concatenate([states for _, states in pieces])[start : start + frames], empty

    def _babble(self, length: int) -> Block:
        talkers = (self._clip(self._rng.choice(len(self._sources), p=self._shares))[0] for _ in range(7))
        looped = [np.resize(np.roll(talker, self._rng.integers(len(talker))), length) for talker in talkers]
        return augmentation.in_a_room(np.sum(looped, axis=0), self._rng)

    def _sound(self, length: int) -> Block:
        """Something other than speech, at the level of speech."""
        rng = self._rng
        kind = rng.random()
        if kind < 0.12:
            sound = self._babble(length)
        elif kind < 0.6:
            recorded = self._music if kind < 0.38 and self._music else self._ambiences
            sound = sounds.excerpt(recorded[rng.integers(len(recorded))], length, rng)
        else:
            makers = [sounds.coloured_noise, sounds.knocks, sounds.tune, sounds.hum, sounds.tone]
            sound = makers[rng.choice(len(makers), p=[0.4, 0.17, 0.23, 0.1, 0.1])](length, rng)
        return _at_level(sound, SPEECH_LEVEL)

    def _mixture(self, frames: int) -> tuple[Block, States]:
        rng = self._rng
        if self._chance(0.04):
            sound = self._sound(frames * HOP) + self._sound(frames * HOP) * np.float32(rng.random() ** 4)
            return sound, np.full(frames, PAUSE_STATE, np.int32)
        samples, states, empty = self._speech(frames)
        if self._chance(0.35):
            samples = augmentation.in_a_room(samples, rng)
        if empty and self._chance(0.7):
            samples[: empty * HOP] += self._sound(empty * HOP) * np.float32(10 ** rng.uniform(-1, 0.3))
        if self._chance(0.55):
            samples = samples + self._sound(len(samples)) * np.float32(10 ** (-rng.uniform(4, 35) / 20))
        return samples, states

    def draw(self) -> tuple[Frames, States]:
        """The encoder's input for one stream, and the state of each frame that it will give."""
        rng = self._rng
        # The pace changes with the step between windows, which leaves the pitch alone.
        pace = rng.uniform(1.15, 1.5) if self._chance(0.25) else rng.uniform(0.85, 1.15)
        places = np.arange(STREAM_FRAMES + OVERLAP) * pace
        samples, states = self._mixture(int(places[-1]) + 4)
        samples /= np.abs(samples).max() + np.float32(1e-9)
        if self._chance(0.12):
            samples = augmentation.distorted(samples, rng)
        samples *= np.float32(10 ** (rng.triangular(-38, -5, 0) / 20))

        windows = np.lib.stride_tricks.sliding_window_view(samples, WINDOW)[(places * HOP).astype(np.intp)]
        powers = power_spectra(windows)
        if self._chance(0.8):
            powers = augmentation.in_another_voice(powers, rng)
        if self._chance(0.1):
            powers = augmentation.with_codec_holes(powers, rng)
        mels = log_mel(powers * augmentation.channel_gains(rng))
        if self._chance(0.7):
            augmentation.mask_in_place(mels, rng)
        labelled = places[LEAD_IN : LEAD_IN + STREAM_FRAMES - DELAY_FRAMES]
        return mels, states[np.round(labelled).astype(np.intp)]

    def batch(self, count: int) -> tuple[Frames, States]:
        """Several streams, stacked."""
        mels, states = zip(*(self.draw() for _ in range(count)), strict=True)
        return np.stack(mels), np.stack(states)
