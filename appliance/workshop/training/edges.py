"""Giving the silence beside a phrase back to the pause.

Left alone, Viterbi training lets a phrase's first and last phones take in the silence next to them,
above all the voiceless u of です. A model trained so ends sentences late and holds back their 。.
"""

import numpy as np
from numpy.typing import NDArray

from appliance.events import Block
from appliance.recognizer.neural import HOP
from appliance.workshop.training.units import POSITIONS, Units, is_speech

ABOVE_FLOOR = 10 ** (7 / 10)  # power over the recording's quietest tenth at which a frame is sound
BELOW_PEAK = 10 ** (-38 / 10)  # and it must be no further than this under the loudest
MARGIN = 2  # frames of silence that a phone keeps
MID_PAUSE = 1  # the unit of the pause's middle state


def _sounding(samples: Block, frames: int) -> NDArray[np.bool_]:
    # Pre-emphasis, so that a weak fricative counts and rumble does not.
    emphasized = np.zeros((frames + 1) * HOP, np.float32)
    usable = (samples[1:] - 0.9 * samples[:-1])[: len(emphasized)]
    emphasized[: len(usable)] = usable
    powers = np.square(emphasized).reshape(-1, HOP).mean(axis=1)[1:]  # the middle of each frame's window
    return np.asarray(powers > max(np.quantile(powers, 0.1) * ABOVE_FLOOR, powers.max() * BELOW_PEAK))


def _shorten_last_phones(units: Units, sounding: NDArray[np.bool_]) -> None:
    speech = is_speech(units)
    triphones = units // POSITIONS
    for end in np.flatnonzero(speech & ~np.append(speech[1:], False)) + 1:
        start = np.flatnonzero(triphones[:end] != triphones[end - 1]).max(initial=-1) + 1
        heard = np.flatnonzero(sounding[start:end]).max(initial=-1) + 1
        length = max(heard + MARGIN, POSITIONS)
        if length < end - start:
            states = units[start:end][np.flatnonzero(np.diff(units[start:end], prepend=-1))]
            units[start : start + length] = states[np.arange(length) * len(states) // length]
            units[start + length : end] = MID_PAUSE


def with_tight_edges(units: Units, samples: Block) -> Units:
    """The labels, with each phone beside a pause cut back to where there is sound."""
    tightened, sounding = units.copy(), _sounding(samples, len(units))
    _shorten_last_phones(tightened, sounding)
    _shorten_last_phones(tightened[::-1], sounding[::-1])
    return tightened
