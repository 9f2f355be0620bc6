"""Training streams: scenes cut together as on television, under music, noise and other voices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.events import Block
from appliance.recognizer.core import Frames
from appliance.recognizer.neural import HOP, LEAD_IN, WINDOW, power_spectra
from appliance.workshop.network import augmentation, sounds
from appliance.workshop.network.encoder import CYCLE, SPECTRA_A_POSITION
from appliance.workshop.network.labels import in_halves
from appliance.workshop.network.mel import log_mel
from appliance.workshop.network.scenes import SPEECH_LEVEL, Scene, Source, any_source, at_level, draw_scene
from appliance.workshop.training.tying import Tying
from appliance.workshop.training.units import DOUBTED, centre_phones

STREAM_FRAMES = CYCLE * SPECTRA_A_POSITION
SCENES = 4  # in a stream
PAUSE_STATE = 0

States = NDArray[np.int32]


@dataclass(frozen=True)
class Stream:
    """A loop as long as the cycle of positions, turned by `turn` frames so that speech crosses the wrap."""

    scenes: list[Scene]
    turn: int

    def joined(self, by_scene: list[NDArray[np.generic]]) -> NDArray[np.generic]:
        return np.roll(np.concatenate(by_scene), self.turn, axis=0)


class Streams:
    def __init__(
        self,
        sources: list[Source],
        ambiences: list[Block],
        music: list[Block],
        seed: int,
        tying: Tying | None = None,
    ) -> None:
        """Without a `tying`, the states are those of monophones."""
        self._sources, self._tying = sources, tying or Tying.monophones().with_one_pause_state()
        self._ambiences, self._music = ambiences, music
        self._rng = np.random.default_rng(seed)

    def seeded(self, seed: int) -> "Streams":
        """Other streams of the same material."""
        return Streams(self._sources, self._ambiences, self._music, seed, self._tying)

    def draw(self) -> Stream:
        rng = self._rng
        cuts = (np.arange(1, SCENES) + rng.uniform(-0.3, 0.3, SCENES - 1)) * STREAM_FRAMES / SCENES
        lengths = np.diff([0, *cuts.astype(int), STREAM_FRAMES])
        scenes = [draw_scene(self._sources, int(length), rng) for length in lengths]
        return Stream(scenes, int(rng.integers(STREAM_FRAMES)))

    def degraded(self, stream: Stream) -> tuple[Frames, States]:
        """The network's input, with backgrounds drawn anew at each call, and the state of each position."""
        mels, units = zip(*map(self._degraded, stream.scenes), strict=True)
        by_position = np.roll(stream.joined(list(units)), -LEAD_IN)[::SPECTRA_A_POSITION].astype(np.int32)
        return np.asarray(stream.joined(list(mels)), np.float32), self._tying.states_of(
            in_halves(by_position)
        )

    def batch(self, count: int) -> tuple[Frames, States]:
        """Several degraded streams, stacked."""
        mels, states = zip(*(self.degraded(self.draw()) for _ in range(count)), strict=True)
        return np.stack(mels), np.stack(states)

    def _degraded(self, scene: Scene) -> tuple[Frames, States]:
        rng, powers, units = self._rng, scene.powers, scene.units
        length = (len(units) - 1) * HOP + WINDOW
        background = np.zeros(length, np.float32)
        if not powers.any():
            background += self._sound(length) + self._sound(length) * np.float32(rng.random() ** 4)
        elif rng.random() < 0.65:
            background += self._sound(length) * np.float32(10 ** (-rng.triangular(0, 12, 36) / 20))
        if rng.random() < 0.08:
            background += self._talker(length) * np.float32(10 ** (-rng.uniform(9, 20) / 20))
            units = np.where(centre_phones(units) == 0, DOUBTED, units)  # alone, that voice is speech too
        powers = powers + power_spectra(np.lib.stride_tricks.sliding_window_view(background, WINDOW)[::HOP])
        if rng.random() < 0.2:
            powers = augmentation.with_codec_holes(powers, rng)
        mels = log_mel(powers * scene.channel)
        if rng.random() < 0.2:
            mels = augmentation.slurred(mels, rng)
        if rng.random() < 0.3:
            augmentation.mask_in_place(mels, rng)
        return mels, units

    def _talker(self, length: int) -> Block:
        samples, _ = any_source(self._sources, self._rng).clip(self._rng)
        return np.resize(np.roll(samples, self._rng.integers(len(samples))), length)

    def _sound(self, length: int) -> Block:
        """Something other than speech, at the level of speech."""
        rng = self._rng
        kind = rng.random()
        if kind < 0.15:
            sound = augmentation.in_a_room(np.sum([self._talker(length) for _ in range(7)], axis=0), rng)
        elif kind < 0.65:
            recorded = self._music if kind < 0.47 and self._music else self._ambiences
            sound = sounds.excerpt(recorded[rng.integers(len(recorded))], length, rng)
        else:
            makers = [sounds.coloured_noise, sounds.knocks, sounds.tune, sounds.hum, sounds.tone]
            sound = makers[rng.choice(len(makers), p=[0.28, 0.17, 0.41, 0.07, 0.07])](length, rng)
        return at_level(sound, SPEECH_LEVEL)
