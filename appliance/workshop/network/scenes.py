"""Scenes: a few seconds of labelled speech in one voice, at one pace, through one channel."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from appliance.bundles.kana import PHONES, VOWELS
from appliance.events import Block
from appliance.recognizer.core import Frames
from appliance.recognizer.neural import HOP, WINDOW, power_spectra
from appliance.workshop.network import augmentation
from appliance.workshop.training.clips import FULL_SCALE, Clip
from appliance.workshop.training.units import DOUBTED, Units, centre_phones

SPEECH_LEVEL = 0.1  # the RMS to which clips are brought before mixing
LEAD_IN_FRAMES = 120
PAUSE_UNIT = 0
_IS_VOWEL = np.array([phone[0] in VOWELS for phone in PHONES])


@dataclass(frozen=True)
class Source:
    """Recordings of one kind, with a label every 10 ms, and their share of all scenes."""

    clips: list[tuple[Clip, Units]]
    share: float

    def chances(self) -> NDArray[np.float64]:
        """A speaker with few clips has each of them heard more often."""
        counts = Counter(clip.speaker for clip, _ in self.clips)
        counts["unknown"] = min(counts["unknown"], 100)  # a name that many speakers share
        weights = np.array([counts[clip.speaker] ** -0.25 for clip, _ in self.clips])
        return np.asarray(weights / weights.sum())

    @cached_property
    def _cumulative(self) -> NDArray[np.float64]:
        return np.cumsum(self.chances())[:-1]

    def clip(self, rng: np.random.Generator, lead_in: int = 0) -> tuple[Block, Units]:
        """With most of the silence at its ends cut off, but for `lead_in` frames, since it teaches little."""
        clip, units = self.clips[np.searchsorted(self._cumulative, rng.random())]
        spoken = np.flatnonzero((units == DOUBTED) | (centre_phones(units) > 0))
        before, after = rng.integers(0, 80 if rng.random() < 0.1 else 12, 2)
        start, end = max(spoken[0] - before - lead_in, 0), min(spoken[-1] + 2 + after, len(units))
        samples = clip.pcm[start * HOP : end * HOP].astype(np.float32) / FULL_SCALE
        return at_level(samples, SPEECH_LEVEL * 10 ** rng.normal(0, 0.15)), units[start:end]


@dataclass(frozen=True)
class Scene:
    """By 10 ms frame. The speech is at SPEECH_LEVEL, and has not yet been through the channel."""

    powers: Frames
    units: Units
    channel: NDArray[np.float32]  # the power gain of each bin, which sets the level too


def at_level(samples: Block, level: float) -> Block:
    return samples * np.float32(level / (np.sqrt(np.mean(np.square(samples))) + 1e-9))


def any_source(sources: list[Source], rng: np.random.Generator) -> Source:
    shares = np.array([source.share for source in sources])
    return sources[rng.choice(len(sources), p=shares / shares.sum())]


def _silence(frames: int) -> tuple[Block, Units]:
    return np.zeros(frames * HOP, np.float32), np.full(frames, PAUSE_UNIT, np.int32)


def _speech(source: Source, frames: int, rng: np.random.Generator) -> tuple[Block, Units]:
    """At least that many frames of clips laid end to end."""
    opening = rng.random()
    if opening < 0.08:  # the background alone
        pieces = [_silence(int(rng.integers(20, 300)))]
    elif opening < 0.3:  # a room's own clicks and breaths, with no speech yet to compare them with
        pieces = [source.clip(rng, LEAD_IN_FRAMES)]
    elif opening < 0.6:  # a cut into the middle of a word
        samples, units = source.clip(rng)
        cut = rng.integers(len(units))
        pieces = [(samples[cut * HOP :], units[cut:])]
    else:
        pieces = []
    while sum(len(units) for _, units in pieces) < frames:
        pieces.append(source.clip(rng))
    return np.concatenate([samples for samples, _ in pieces]), np.concatenate([units for _, units in pieces])


def _places(units: Units, frames: int, pace: float, rng: np.random.Generator) -> NDArray[np.float64]:
    """Where in the recording each frame is taken. The pitch stays, and a hurry shortens the vowels most."""
    wobble = ndimage.gaussian_filter1d(rng.standard_normal(len(units)), 12) * rng.uniform(0, 1.1)
    paces = pace ** np.where(_IS_VOWEL[centre_phones(units)], 1.2, 0.8) * np.exp(wobble)
    return np.interp(np.arange(frames), np.cumsum(1 / paces) - 1 / paces[0], np.arange(len(units)))


def draw_scene(sources: list[Source], frames: int, rng: np.random.Generator) -> Scene:
    channel = augmentation.channel_gains(rng) * np.float32(10 ** (rng.triangular(-34, -3, 5) / 10))
    if rng.random() < 0.04:
        return Scene(np.zeros((frames, len(channel)), np.float32), _silence(frames)[1], channel)
    pace = rng.uniform(1.15, 1.6) if rng.random() < 0.5 else rng.uniform(0.88, 1.15)
    samples, units = _speech(any_source(sources, rng), round(frames * pace * 1.3), rng)
    places = _places(units, frames, pace, rng)
    samples = np.pad(samples, (0, WINDOW))[: int(places[-1] * HOP) + WINDOW]
    if rng.random() < 0.3:
        samples = augmentation.in_a_room(samples, rng)
    if rng.random() < 0.12:
        samples = augmentation.distorted(samples / (np.abs(samples).max() + np.float32(1e-9)), rng)
        samples = at_level(samples, SPEECH_LEVEL)
    windows = np.lib.stride_tricks.sliding_window_view(samples, WINDOW)[(places * HOP).astype(np.intp)]
    powers = power_spectra(windows)
    if rng.random() < 0.7:
        powers = augmentation.in_another_voice(powers, rng)
    if rng.random() < 0.3:
        squeezed = augmentation.compressed(powers, rng)
        powers = squeezed * np.float32(powers.sum() / (squeezed.sum() + 1e-9))
    return Scene(powers, units[np.round(places).astype(np.intp)], channel)
