"""The soak's audio: speech, speech in noise, noise and silence, in an order that a seed fixes."""

import random
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import chain, cycle, islice, repeat
from pathlib import Path

import numpy as np

from appliance.audio.conditioning import BLOCK_SAMPLES, BLOCKS_PER_SECOND
from appliance.audio.files import read_blocks
from appliance.audio.level import peak_level
from appliance.audio.source import AudioSource
from appliance.events import SAMPLE_RATE, Block
from appliance.factory import bulletin

KINDS = ("speech", "speech in noise", "noise", "silence")
USUAL_MIX = (3, 1, 2, 2)  # their shares of the time
STRETCH = (5, 120)  # seconds; speech may go on unbroken for all of one
NOISE_GAINS = (0.03, 0.3)
LOOP_SECONDS = 7
MARGIN = 4 * BLOCKS_PER_SECOND  # blocks of silence on each side of the probe


def _made_noises() -> list[list[Block]]:
    """Hiss, rumble, mains hum and line-up tone."""
    white = np.random.default_rng(0).standard_normal(LOOP_SECONDS * SAMPLE_RATE)
    phase = 2 * np.pi * np.arange(len(white)) / SAMPLE_RATE
    rumble = np.convolve(white, np.hanning(64), "same")
    hum = np.sin(50 * phase) + np.sin(150 * phase) / 3
    sounds = [white, rumble, hum, np.sin(1000 * phase)]
    return [
        list((0.5 * sound / abs(sound).max()).astype(np.float32).reshape(-1, BLOCK_SAMPLES))
        for sound in sounds
    ]


class Programme:
    def __init__(
        self, speech: Sequence[Path], noise: Sequence[Path], mix: Sequence[float], seed: int
    ) -> None:
        self.seconds = dict.fromkeys(KINDS, 0.0)  # of each kind, so far
        self._mix = mix
        self._random = random.Random(seed)
        self._speech = self._endless(speech or [bulletin.RECORDING])
        self._noises: list[Iterator[Block]] = [cycle(blocks) for blocks in _made_noises()]
        if noise:
            self._noises += [self._endless(noise)] * len(self._noises)
        self._silence = np.zeros(BLOCK_SAMPLES, np.float32)
        self.probe = [
            *[self._silence] * MARGIN,
            *self._whole_blocks(bulletin.RECORDING),
            *[self._silence] * MARGIN,
        ]
        self.mixture = chain.from_iterable(self._stretch() for _ in repeat(None))

    def _stretch(self) -> Iterator[Block]:
        (kind,) = self._random.choices(KINDS, self._mix)
        gain = self._random.uniform(*NOISE_GAINS)
        noise = (gain * block for block in self._random.choice(self._noises))
        blocks: dict[str, Iterator[Block]] = {
            "speech": self._speech,
            "speech in noise": map(np.add, self._speech, noise),
            "noise": noise,
            "silence": repeat(self._silence),
        }
        for block in islice(blocks[kind], self._random.randint(*STRETCH) * BLOCKS_PER_SECOND):
            self.seconds[kind] += 1 / BLOCKS_PER_SECOND
            yield block

    def _endless(self, paths: Sequence[Path]) -> Iterator[Block]:
        while True:
            yield from self._whole_blocks(self._random.choice(paths))

    def _whole_blocks(self, path: Path) -> Iterator[Block]:
        for block in read_blocks(path):
            yield block if len(block) == BLOCK_SAMPLES else np.pad(block, (0, BLOCK_SAMPLES - len(block)))


class UnpacedLine(AudioSource):
    """An audio source that gives out what is `waiting` at once, whatever the time."""

    name, listening = "soak", True

    def __init__(self) -> None:
        self.waiting: deque[Block] = deque()

    @property
    def backlog(self) -> float:
        return len(self.waiting) / BLOCKS_PER_SECOND

    def read(self, timeout: float) -> list[Block]:
        if not self.waiting:
            return []
        self.level = peak_level(block := self.waiting.popleft())
        return [block]
