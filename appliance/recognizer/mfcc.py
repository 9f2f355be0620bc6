"""The MFCC front end of the C core."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import Mfcc
from appliance.errors import BoxError
from appliance.events import Block
from appliance.recognizer.core import Frames, create, ffi, floats, lib


class MfccFeatures:
    """Samples in, frames out. Each frame comes with whether its sound is too steady to be speech."""

    def __init__(self, settings: Mfcc) -> None:
        if len(settings.mean) != lib.CB_CEPSTRA:
            raise BoxError(f"cannot use the MFCC settings: the mean must have {lib.CB_CEPSTRA} values")
        values = [settings.filters, settings.energy, settings.accelerations, settings.mean]
        self._handle = create(
            "the MFCC settings", lib.cb_mfcc_new, lib.cb_mfcc_free, ffi.new("cb_mfcc_settings *", values)
        )
        self.dimensions: int = lib.cb_mfcc_dimensions(self._handle)

    def feed(self, block: Block) -> tuple[Frames, NDArray[np.uint8]]:
        block = np.ascontiguousarray(block, np.float32)
        return self._collect(block.size, lib.cb_mfcc_push, floats(block), block.size)

    def finish(self) -> tuple[Frames, NDArray[np.uint8]]:
        return self._collect(0, lib.cb_mfcc_finish)

    def reset(self) -> None:
        lib.cb_mfcc_reset(self._handle)

    @property
    def mean(self) -> list[float]:
        mean = ffi.new("float[]", lib.CB_CEPSTRA)
        lib.cb_mfcc_mean(self._handle, mean)
        return list(mean)

    def _collect(self, samples: int, function: Any, *arguments: Any) -> tuple[Frames, NDArray[np.uint8]]:
        room = lib.cb_mfcc_room(samples)
        frames, quiet = np.empty((room, self.dimensions), np.float32), np.empty(room, np.uint8)
        count = function(self._handle, *arguments, floats(frames), ffi.from_buffer("uint8_t[]", quiet))
        return frames[:count], quiet[:count]


def mfcc_frames(settings: Mfcc, samples: Block) -> Frames:
    """The frames of a whole recording, just as a fresh stream gives them."""
    features = MfccFeatures(settings)
    return np.concatenate([features.feed(samples)[0], features.finish()[0]])


def cepstral_mean(recordings: Iterable[Block], filters: int = 24) -> list[float]:
    """A starting mean for `Mfcc`: the average of where the running mean stands after each recording."""
    features = MfccFeatures(Mfcc(filters))
    means: list[list[float]] = []
    for samples in recordings:
        # The running mean starts from zeros, so the first recording is repeated until they no longer count.
        for _ in range(1 if means else 20):
            features.feed(samples)
        means.append(features.mean)
    return [round(float(value), 3) for value in np.mean(means, axis=0)]
