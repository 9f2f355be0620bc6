"""The level of a recording every 10 ms. An acoustic model lets a word's edges spread into silence."""

from array import array

import numpy as np

from appliance.events import SAMPLE_RATE, Block

FRAME_SECONDS = 0.01
_FRAME = round(SAMPLE_RATE * FRAME_SECONDS)
SURROUNDINGS = 50  # frames on each side, in which the background is heard
QUIET, LOUD, ABOVE_BACKGROUND = 30.0, 15.0, 6.0  # dB: the first two below the speech's peak


class Loudness:
    def __init__(self) -> None:
        self._levels = array("f")
        self._rest: Block = np.empty(0, np.float32)

    def add(self, block: Block) -> None:
        samples = np.concatenate([self._rest, block])
        whole = len(samples) - len(samples) % _FRAME
        self._levels.extend(10 * np.log10(samples[:whole].reshape(-1, _FRAME).var(axis=1) + 1e-12))
        self._rest = samples[whole:]

    def trimmed(self, start: float, end: float) -> tuple[float, float]:
        """The span without the silence, or the bare background, at its edges."""
        first, last = round(start / FRAME_SECONDS), round(end / FRAME_SECONDS)
        levels = np.array(self._levels[first:last])
        if not len(levels):
            return start, end
        peak = np.percentile(levels, 98)
        background = np.percentile(self._levels[max(0, first - SURROUNDINGS) : last + SURROUNDINGS], 10)
        sounding = np.flatnonzero(levels > np.clip(background + ABOVE_BACKGROUND, peak - QUIET, peak - LOUD))
        return (first + int(sounding[0])) * FRAME_SECONDS, (first + int(sounding[-1]) + 1) * FRAME_SECONDS
