"""Speech made faster at the same pitch, by waveform-similarity overlap-add (Verhelst and Roelands 1993)."""

from dataclasses import replace

import numpy as np

from appliance.events import Block
from appliance.workshop.training.clips import Clip, pcm_of

HOP = 192  # samples: 12 ms, half a window
REACH = 112  # samples either way: together a period of the lowest voice
_WINDOW = np.hanning(2 * HOP + 1)[:-1].astype(np.float32)


def faster(samples: Block, pace: float) -> Block:
    length = round(len(samples) / pace)
    padded = np.pad(samples, (HOP + REACH, round((3 + 2 * pace) * HOP) + 2 * REACH))
    result = np.zeros(length + 3 * HOP, np.float32)
    follower = REACH  # where the last piece would have gone on
    for at in range(0, length + HOP, HOP):
        earliest = round(at * pace)
        region = padded[earliest : earliest + 2 * (REACH + HOP)]
        likeness = np.correlate(region, padded[follower : follower + 2 * HOP] * _WINDOW)
        power = np.correlate(np.square(region), _WINDOW)
        start = earliest + int(np.argmax(likeness / np.sqrt(power + np.float32(1e-9))))
        result[at : at + 2 * HOP] += padded[start : start + 2 * HOP] * _WINDOW
        follower = start + HOP
    return result[HOP : HOP + length]


def faster_clip(clip: Clip, pace: float) -> Clip:
    return replace(clip, name=f"{clip.name} at {pace} times the pace", pcm=pcm_of(faster(clip.samples, pace)))
