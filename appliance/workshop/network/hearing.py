"""Many hours of streams as the copied encoder hears them, kept on disk for the head to learn from.

The encoder costs ten times what the head does, so each stream goes through it once, in 8 bits as on air.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import torch
from ai_edge_litert.interpreter import Interpreter
from numpy.typing import NDArray
from torch import Tensor
from tqdm import tqdm

from appliance.errors import hushed
from appliance.files import replacing
from appliance.recognizer.core import Frames
from appliance.workshop.network.encoder import CYCLE, SPECTRA_A_POSITION, Encoder, Shape
from appliance.workshop.network.export import export_headless
from appliance.workshop.network.head import REACH
from appliance.workshop.network.streams import Streams

CORES = len(os.sched_getaffinity(0))
SHARD_STREAMS = 20  # in a file: ten minutes, or 46 MB
CALIBRATION_STREAMS = 24
STEP = REACH / 127  # of the head's input, as it is kept


def _load(flatbuffer: bytes) -> Any:
    with hushed():
        interpreter = Interpreter(model_content=flatbuffer, num_threads=1)
        interpreter.allocate_tensors()
    return interpreter


def _hear(interpreter: Any, shape: Shape, loop: Frames, start: int) -> NDArray[np.int8]:
    """[position, heard] for one round of the loop, whose first position has place `start` in the cycle."""
    mels, position, *pasts = (interpreter.tensor(entry["index"]) for entry in interpreter.get_input_details())
    heard, *next_states = (interpreter.tensor(entry["index"]) for entry in interpreter.get_output_details())
    position().fill(start)
    for past in pasts:
        past().fill(0)
    blocks: list[NDArray[np.int8]] = []
    for first in range(0, len(loop), shape.block * SPECTRA_A_POSITION):
        mels()[:] = loop.take(first + np.arange(shape.spectra(1)), axis=0, mode="wrap")
        interpreter.invoke()
        for state, next_state in zip((position, *pasts), next_states, strict=True):
            state()[:] = next_state()
        blocks.append(np.rint(heard() / STEP).astype(np.int8))
    return np.concatenate(blocks)[: len(loop) // SPECTRA_A_POSITION]


def _write_shard(flatbuffer: bytes, shape: Shape, streams: Streams, path: Path) -> None:
    interpreter, seed = _load(flatbuffer), int(path.stem)
    loops, states = streams.seeded(seed).batch(SHARD_STREAMS)
    starts = np.random.default_rng(seed).integers(CYCLE, size=len(loops))
    heard = np.stack([*map(partial(_hear, interpreter, shape), loops, starts)])
    shard = np.rec.fromarrays([heard, states], [("heard", np.int8, heard.shape[2:]), ("states", np.int16)])
    with replacing(path) as file:
        np.save(file, shard)


class Heard:
    """Makes whichever of its `shards` are not yet in `folder`."""

    def __init__(self, encoder: Encoder, streams: Streams, folder: Path, shards: int) -> None:
        folder.mkdir(exist_ok=True)
        paths = [folder / f"{10_000 + number}.npy" for number in range(shards)]  # the name is the seed
        if missing := [path for path in paths if not path.exists()]:
            flatbuffer = export_headless(encoder, streams.seeded(0).batch(CALIBRATION_STREAMS)[0]).tobytes()
            with ThreadPoolExecutor(CORES) as pool:
                written = pool.map(partial(_write_shard, flatbuffer, encoder.shape, streams), missing)
                list(tqdm(written, desc="hearing", initial=shards - len(missing), total=shards))
        self._streams = [stream for path in paths for stream in np.load(path, mmap_mode="r")]

    def chunks(self, count: int, length: int, rng: np.random.Generator) -> tuple[Tensor, Tensor]:
        """The head's input and the states, by [chunk, position], from anywhere."""
        picks = rng.integers(len(self._streams), size=count)
        starts = rng.integers(-length // 2, CYCLE - length // 2, size=count).clip(0, CYCLE - length)
        taken = [
            self._streams[pick][start : start + length] for pick, start in zip(picks, starts, strict=True)
        ]
        heard, states = (
            torch.from_numpy(np.stack([rows[name] for rows in taken])) for name in taken[0].dtype.names
        )
        return heard * STEP, states.long()

    def shares(self, states: int) -> Tensor:
        """Of the labelled positions, by state."""
        labels = np.concatenate([stream["states"] for stream in self._streams[::4]])
        counts = np.bincount(labels[labels >= 0], minlength=states) + 1
        return torch.from_numpy(counts / counts.sum())
