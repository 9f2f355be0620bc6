"""The neural front end: power spectra in, feature frames out, a block at a time.

The TFLite model holds everything else, so a bundle can bring another network. Its first input is
the spectra of one block and of its look-ahead. Its first two outputs are the features and a flag
for each frame, zero for those that lie before the stream's start. The other outputs are its state,
which goes back into the other inputs in the same order and starts as zeros.
"""

from importlib import import_module
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from appliance.bundles.acoustic import Network
from appliance.errors import BoxError, hushed
from appliance.events import SAMPLE_RATE, Block
from appliance.recognizer.lull import Lull

RUNTIMES = ("ai_edge_litert", "tflite_runtime")  # the faster first
INPUT_NAME = "spectra-v1"  # carries the version of the arrangement described above
WINDOW, HOP = 400, 160  # samples; spectrum i begins at sample i * HOP, as an MFCC frame does
LEAD_IN = 2  # spectra before a block's first frame

_HANN = np.hanning(WINDOW + 1)[:-1].astype(np.float32)


class RuntimeMissingError(BoxError):
    """No TFLite runtime on this machine can load the network."""


def power_spectra(windows: NDArray[np.float32]) -> NDArray[np.float32]:
    """[frames, WINDOW] samples to [frames, WINDOW / 2 + 1] powers."""
    spectra = np.fft.rfft(windows * _HANN)
    powers: NDArray[np.float32] = (spectra.real**2 + spectra.imag**2).astype(np.float32)
    return powers


def _load(flatbuffer: bytes, runtimes: tuple[str, ...]) -> tuple[str, Any]:
    reasons = []
    for runtime in runtimes:
        try:
            module = import_module(f"{runtime}.interpreter")
            with hushed():  # both runtimes announce their kernels, and have no switch for it
                interpreter = module.Interpreter(model_content=flatbuffer, num_threads=1)
                interpreter.allocate_tensors()
        # tflite-runtime imports under NumPy 2, and only then fails with a SystemError.
        except (ImportError, OSError, RuntimeError, SystemError, ValueError) as error:
            reasons.append(f"{runtime}: {' '.join(str(error).split())}")
        else:
            return runtime, interpreter
    raise RuntimeMissingError(
        f"no TFLite runtime can load the network ({'; '.join(reasons)}); "
        "install one with: pip install ai-edge-litert"
    )


class NeuralFeatures:
    """One stream through the network. The frames do not depend on how the samples are cut up."""

    def __init__(self, network: Network, runtimes: tuple[str, ...] = RUNTIMES) -> None:
        self.runtime, self._interpreter = _load(network.flatbuffer.tobytes(), runtimes)
        inputs = self._interpreter.get_input_details()
        outputs = self._interpreter.get_output_details()
        if inputs[0]["name"] != INPUT_NAME or len(outputs) != len(inputs) + 1:
            raise BoxError("the bundle's network is of a kind this version cannot run; update captionbox")
        self._spectra, *self._states = (self._interpreter.tensor(entry["index"]) for entry in inputs)
        self._features, self._flags, *self._next_states = (
            self._interpreter.tensor(entry["index"]) for entry in outputs
        )
        block_frames, self.dimensions = map(int, outputs[0]["shape"])
        self._hop = round(network.frame_seconds * SAMPLE_RATE)
        self._step = block_frames * self._hop
        self._span = (int(inputs[0]["shape"][0]) - 1) * HOP + WINDOW
        self.reset()

    def reset(self) -> None:
        for state in self._states:
            state().fill(0)
        self._pending = np.zeros(LEAD_IN * HOP, np.float32)
        self._samples_taken = 0
        self._frames_given = 0
        self._lull = Lull()
        self.resting = False  # whether the latest frames stand for a lull
        self._latest = np.empty((0, self.dimensions), np.float32)

    def feed(self, block: Block) -> NDArray[np.float32]:
        """The frames that these samples complete: [frames, dimensions], often none."""
        self._samples_taken += len(block)
        self._pending = np.concatenate([self._pending, block], dtype=np.float32)
        frames = [np.empty((0, self.dimensions), np.float32)]
        while len(self._pending) >= self._span:
            frames.append(self._run_block())
        return np.concatenate(frames)

    def finish(self) -> NDArray[np.float32]:
        """The frames still owed, as if silence followed. A new stream may then begin."""
        owed = self._samples_taken // self._hop - self._frames_given
        frames = np.empty((0, self.dimensions), np.float32)
        while len(frames) < owed:
            frames = np.concatenate([frames, self.feed(np.zeros(self._step, np.float32))])
        self.reset()
        return frames[:owed]

    def _run_block(self) -> NDArray[np.float32]:
        # A sample that is not a number would otherwise live on in the state.
        samples = np.nan_to_num(self._pending[: self._span]).clip(-8, 8)
        self._pending = self._pending[self._step :]
        powers = power_spectra(sliding_window_view(samples, WINDOW)[::HOP])
        self.resting = self._lull.lasts_through(powers)
        if self.resting:
            self._latest[:] = self._latest.mean(axis=0)
        else:
            self._spectra()[:] = powers
            self._interpreter.invoke()
            for state, next_state in zip(self._states, self._next_states, strict=True):
                state()[:] = next_state()
            self._latest = self._features()[self._flags().ravel() > 0]
        self._frames_given += len(self._latest)
        return self._latest.copy()
