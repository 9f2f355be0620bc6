"""Tells a shout by its sound: higher and louder than nearly all of the last minute's speech."""

from collections import deque

import numpy as np

from appliance.audio.timbre import FRAME_SECONDS, TimbreStream
from appliance.events import Block

MEMORY = 3000  # voiced frames: a minute of them
LEAST_MEMORY = 75  # before which nothing is a shout
FEWEST_FRAMES = 4  # in a word
USUAL = 0.75  # the quantile that a shout is held against; up to a quarter of the speech may be shouted
HIGHER = 0.2  # octaves
LOUDER = 3.0  # dB


class ExcitementMeter:
    def __init__(self) -> None:
        self._stream = TimbreStream()
        self._voiced: deque[tuple[float, float, float]] = deque(maxlen=MEMORY)  # time, octaves, dB

    def hear(self, block: Block, end: float) -> None:
        """`end` is the time at the block's last sample."""
        values, power, voiced = self._stream.feed(block)
        times = end - FRAME_SECONDS * np.arange(len(power), 0, -1)
        self._voiced += zip(times[voiced], values[voiced, -1], 10 * np.log10(power[voiced]), strict=True)

    def is_shout(self, start: float, end: float) -> bool:
        frames = np.array(self._voiced).reshape(-1, 3)
        times, measures = frames[:, 0], frames[:, 1:]
        before, within = measures[times < start], measures[(start <= times) & (times < end)]
        if len(before) < LEAST_MEMORY or len(within) < FEWEST_FRAMES:
            return False
        rise = np.median(within, axis=0) - np.quantile(before, USUAL, axis=0)
        return bool((rise >= [HIGHER, LOUDER]).all())
