"""Line-up tone and linear time code, which recorders and desks put on a channel beside the speech.

Each is judged from one block of 0.1 s, so that line input is not delayed.
"""

import numpy as np
from numpy.typing import NDArray

STEADY = 1.3  # the loudest fifth of a block over the softest, in power
PURE = 0.995  # of a tone's power lies within the main lobe of one frequency
# Time code is 80 bits a frame, at 24 to 30 frames a second. It changes sign after each bit, and in the
# middle of a 1.
SHORTEST_BIT, LONGEST_BIT = 1 / 2500, 1 / 1850  # seconds
ON_THE_BEAT = 0.93  # the share of its changes that must come after a bit or half a bit

Samples = NDArray[np.float32]


def steady_channels(channels: Samples) -> list[int]:
    """Of a row for each channel. Speech and music seldom are, which spares them the dearer tests."""
    fifths = channels[:, : channels.shape[1] // 5 * 5].reshape(len(channels), 5, -1)
    power = np.einsum("cfs,cfs->cf", fifths, fifths)
    return np.flatnonzero(power.max(axis=1) < STEADY * power.min(axis=1)).tolist()  # type: ignore[no-any-return]


def is_tone(samples: Samples) -> bool:
    power = np.abs(np.fft.rfft(samples * np.hanning(len(samples)))) ** 2
    peak = int(power.argmax())
    return bool(power[max(0, peak - 2) : peak + 3].sum() > PURE * power.sum())


def is_time_code(samples: Samples, rate: int) -> bool:
    before = np.flatnonzero(np.signbit(samples[1:]) != np.signbit(samples[:-1]))
    if not 1 <= len(before) * LONGEST_BIT * rate / len(samples) <= 2.7:
        return False
    step = np.abs(samples[before]) + np.abs(samples[before + 1]) + 1e-20
    gaps = np.diff(before + np.abs(samples[before]) / step) / rate
    if len(whole := gaps[gaps > 0.8 * SHORTEST_BIT]) < max(1, 0.1 * len(gaps)):
        return False
    bit = float(whole.mean())
    slack = 0.1 + 1 / (rate * bit) * 0.8  # of a bit; a change may fall anywhere between two samples
    on_the_beat = np.minimum(np.abs(gaps / bit - 1), np.abs(gaps / bit - 0.5)) < min(slack, 0.22)
    has_two_levels = np.mean(samples**4) < 2 * np.mean(samples**2) ** 2  # noise gives 3
    has_ones = len(whole) < 0.9 * len(gaps)  # else it is a tone
    is_at_pace = SHORTEST_BIT <= bit <= LONGEST_BIT
    return bool(is_at_pace and has_ones and has_two_levels and on_the_beat.mean() > ON_THE_BEAT)
