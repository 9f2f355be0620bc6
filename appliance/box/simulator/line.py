"""A line input that plays recordings at their own pace, over faint hiss, and can be made to fail."""

import random
import time
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, cycle
from pathlib import Path

import numpy as np

from appliance.audio.conditioning import BLOCK_SAMPLES, BLOCKS_PER_SECOND
from appliance.audio.files import read_blocks
from appliance.audio.level import SILENCE, peak_level
from appliance.audio.source import LONGEST_BACKLOG, AudioSource
from appliance.errors import BoxError
from appliance.events import Block

CONDITIONS = ("ok", "unplugged", "silent", "dead", "clipping")
HISS_PEAK = 5e-4  # -66 dBFS
# A live microphone differs from a dead feed by such small sounds as a door. This one is 100 ms of rumble.
RUMBLE_PEAK, RUMBLE_HERTZ, RUMBLE_INTERVAL = 4.5e-3, 20, 100  # -47 dBFS under its window; blocks
OVERLOAD = 1e4
LONGEST_PLAYLIST = 20


class SimulatedLine(AudioSource):
    """The console sets `condition` and appends to the playlist. The loop owns the rest."""

    name, listening = "simulator", True

    def __init__(self) -> None:
        self.condition = "ok"
        self._playlist: deque[Iterator[Block]] = deque()
        self._due: float | None = None  # when the next block is complete
        noise = np.frombuffer(random.Random(0).randbytes(2 * BLOCK_SAMPLES * 23), np.int16)
        self._hiss = cycle((noise * np.float32(HISS_PEAK / 32768)).reshape(-1, BLOCK_SAMPLES))
        phases = np.linspace(0, 2 * np.pi * RUMBLE_HERTZ / BLOCKS_PER_SECOND, BLOCK_SAMPLES)
        rumble = (RUMBLE_PEAK * np.hanning(BLOCK_SAMPLES) * np.sin(phases)).astype(np.float32)
        self._room = cycle([np.zeros_like(rumble)] * (RUMBLE_INTERVAL - 1) + [rumble])

    @property
    def playing(self) -> bool:
        return bool(self._playlist)

    @property
    def backlog(self) -> float:
        return 0.0 if (due := self._due) is None else max(0.0, time.monotonic() - due)

    def play(self, path: Path) -> None:
        """After whatever is playing now."""
        if len(self._playlist) >= LONGEST_PLAYLIST:
            raise BoxError(f"{LONGEST_PLAYLIST} recordings are waiting to be played; let them finish")
        blocks = read_blocks(path.absolute())
        self._playlist.append(chain([next(blocks)], blocks))

    def read(self, timeout: float) -> list[Block]:
        self.listening = self.condition != "unplugged"
        if not self.listening:
            self.fault = "audio input simulator: it is unplugged; type: sim audio ok"
            self.level, self._due = SILENCE, None
            self.retries += 1
            time.sleep(timeout)
            return []
        self.fault = None
        due = self._due or time.monotonic()
        while time.monotonic() - due > LONGEST_BACKLOG:
            due += len(self._next_block()) / BLOCK_SAMPLES / BLOCKS_PER_SECOND
            self.overruns += 1
        time.sleep(max(0.0, due - time.monotonic()))
        block = self._next_block()
        self._due = due + len(block) / BLOCK_SAMPLES / BLOCKS_PER_SECOND
        self.level = peak_level(block)
        return [block]

    def close(self) -> None:
        self._due = None

    def _next_block(self) -> Block:
        block: Block | None = None
        while self._playlist and block is None:
            with suppress(BoxError):
                block = next(self._playlist[0], None)
            if block is None:
                self._playlist.popleft()
        if self.condition == "dead":
            block = next(self._hiss)
        elif block is None:
            block = next(self._hiss) + next(self._room)
        if self.condition == "silent":
            return np.zeros_like(block)
        return (block * OVERLOAD).clip(-1, 1) if self.condition == "clipping" else block
