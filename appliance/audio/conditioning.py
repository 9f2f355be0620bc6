"""Audio as it comes to audio as the recognizer wants it. Files and line input both pass through here.

The work is done in steps of one block, however the input is cut up, so that a recording gives
the same samples from a file as from a sound card.
"""

import math
from collections import deque
from collections.abc import Iterator
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.audio.signals import STEADY, is_time_code, is_tone, steady_channels
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block

Frames: TypeAlias = NDArray[np.float32]
"""Samples at the source's own rate, a row for each instant and a column for each channel."""

Piece: TypeAlias = tuple[int, Frames]
"""Frames with their rate. That and the number of channels may change from one piece to the next."""

BLOCKS_PER_SECOND = 10
BLOCK_SAMPLES = SAMPLE_RATE // BLOCKS_PER_SECOND
LOWEST_RATE, HIGHEST_RATE = 4_000, 384_000
MOST_CHANNELS = 64
NOTHING = 1e-6  # -120 dB: below any converter's noise, so this is digital silence


def _ramp(start: float, end: float, length: int) -> Block:
    return np.arange(1, length + 1, dtype=np.float32) * ((end - start) / length) + start


class ChannelMixer:
    """Sums the channels, so that a voice on any one of them is heard, and undoes reversed wiring.

    A channel is left out for as long as it carries time code, or a tone that the others do not.
    """

    MEMORY = 0.9  # of the covariance, a block: about one second
    CLEARLY_CORRELATED = 0.3

    def __init__(self, channels: int, rate: int = SAMPLE_RATE) -> None:
        self._rate = rate
        self._signals: dict[int, float] = {}  # the power of those with time code or tone in the last block
        self._covariance = np.zeros((channels, channels))
        self._polarity = np.ones(channels, np.float32)
        self._scale: float | None = None

    def mix(self, frames: Frames) -> Block:
        if not frames.any():  # a closed fader says nothing about the wiring, and should cost nothing
            return np.zeros(len(frames), np.float32)
        channels = np.array(frames.T, order="C")
        centred = channels - channels.mean(axis=1, keepdims=True)
        if left_out := self._left_out(centred):
            channels[left_out] = centred[left_out] = 0
            self._covariance[left_out] = self._covariance[:, left_out] = 0
        self._covariance = self.MEMORY * self._covariance + centred @ centred.T
        power = self._covariance.diagonal() + NOTHING**2
        loudest = int(power.argmax())
        correlation = self._covariance[loudest] / np.sqrt(power * power[loudest])
        clear = np.abs(correlation) > self.CLEARLY_CORRELATED
        self._polarity[clear] = np.sign(correlation[clear]) * self._polarity[loudest]
        # A voice keeps the level of its loudest channel, however many channels carry it.
        copies = float(np.abs(self._covariance[loudest]).sum() / power[loudest])
        scale = 1 / max(1.0, copies)
        previous, self._scale = self._scale or scale, scale
        mono: Block = (self._polarity @ channels) * _ramp(previous, scale, len(frames))
        return mono

    def _left_out(self, channels: Frames) -> list[int]:
        if channels.shape[1] < self._rate // BLOCKS_PER_SECOND:  # the scrap at the end is too short to judge
            return list(self._signals)
        power, steady = np.einsum("cs,cs->c", channels, channels), steady_channels(channels)
        tones = [channel for channel in steady if is_tone(channels[channel])]
        if len(tones) == len(channels) and power.max() < 2 * power.min():
            tones = []  # the programme itself
        codes = [channel for channel in steady if is_time_code(channels[channel], self._rate)]
        # The block in which one stops still has some of it.
        ending = [channel for channel, before in self._signals.items() if power[channel] < STEADY * before]
        self._signals = {channel: power[channel] for channel in tones + codes}
        return [*self._signals, *ending]


class OffsetRemover:
    """Takes away a DC offset, followed over about a second."""

    def __init__(self) -> None:
        self._offset = 0.0
        self._blocks = 0

    def remove(self, block: Block) -> Block:
        mean = float(block.sum()) / len(block)
        self._blocks = min(self._blocks + 1, BLOCKS_PER_SECOND)
        previous = self._offset if self._blocks > 1 else mean
        self._offset = previous + (mean - previous) / self._blocks
        if abs(self._offset) < NOTHING or not block.any():
            self._offset = 0.0
            return block
        return block - _ramp(previous, self._offset, len(block))


class QuietLifter:
    """Raises very quiet speech to a usable level, and leaves normal speech and steady noise alone.

    Until the level is known, the latest blocks are held back, so that the first word is raised too.
    """

    USABLE_PEAK = 0.1  # -20 dBFS
    MOST_GAIN = 300.0
    WINDOW = 15  # blocks
    SPEECH_BLOCKS = 6  # so many blocks of the window must stand out: a breath or a click is shorter
    STANDS_OUT = 3.0  # times the quietest block's RMS
    UNSTEADY = 1.1  # the loudest of them over the softest: hum that stops stands out too, but it is level
    RELEASE = 10 ** (-1 / 20 / BLOCKS_PER_SECOND)  # 1 dB for each second of speech

    def __init__(self) -> None:
        self._window: deque[tuple[float, float]] = deque(maxlen=self.WINDOW)  # RMS and peak
        self._held: deque[Block] = deque()
        self._speech_peak = 0.0  # 0 until speech has been heard

    def push(self, block: Block) -> Iterator[Block]:
        peak = float(np.abs(block).max())
        self._window.append((math.sqrt(float(block @ block) / len(block)), peak))
        if self._speech_peak or peak >= self.USABLE_PEAK:
            self._speech_peak = max(self._speech_peak, peak)
        self._follow_speech(self.SPEECH_BLOCKS, self.UNSTEADY)
        self._held.append(block)
        return self._release(keep=0 if self._speech_peak else self.WINDOW)

    def finish(self) -> Iterator[Block]:
        self._follow_speech(1, 1.0)
        return self._release(keep=0)

    def _follow_speech(self, blocks_needed: int, spread: float) -> None:
        levels = sorted(rms for rms, _ in self._window if rms > NOTHING)
        if len(levels) <= blocks_needed:
            return
        if self.STANDS_OUT * levels[0] < levels[-blocks_needed] <= levels[-1] / spread:
            recent_peak = max(peak for _, peak in self._window)
            self._speech_peak = max(recent_peak, self._speech_peak * self.RELEASE)

    def _release(self, keep: int) -> Iterator[Block]:
        gain = min(self.USABLE_PEAK / self._speech_peak, self.MOST_GAIN) if self._speech_peak else 1.0
        while len(self._held) > keep:
            block = self._held.popleft()
            yield block * gain if gain > 1 else block


def check_form(rate: int, channels: int) -> None:
    if not (LOWEST_RATE <= rate <= HIGHEST_RATE and 1 <= channels <= MOST_CHANNELS):
        raise BoxError(
            f"{channels} channels at {rate} Hz is beyond the limits; convert it to "
            f"{LOWEST_RATE} to {HIGHEST_RATE} Hz and at most {MOST_CHANNELS} channels"
        )


class Conditioner:
    """Frames of any rate and channel count in, Blocks of BLOCK_SAMPLES out (the last may be shorter)."""

    def __init__(self, rate: int, channels: int) -> None:
        self._samples: Block = np.empty(0, np.float32)
        self._offset = OffsetRemover()
        self._lifter = QuietLifter()
        self._begin(rate, channels)

    def _begin(self, rate: int, channels: int) -> None:
        check_form(rate, channels)
        self._form = rate, channels
        self._step = rate // BLOCKS_PER_SECOND
        self._frames: Frames = np.empty((0, channels), np.float32)
        self._mixer = ChannelMixer(channels, rate) if channels > 1 else None
        self._resampler = None
        if rate != SAMPLE_RATE:
            import soxr

            self._resampler = soxr.ResampleStream(rate, SAMPLE_RATE, 1, dtype="float32")

    def push_piece(self, rate: int, frames: Frames) -> list[Block]:
        """For a source whose rate or channels may change."""
        if (rate, frames.shape[1]) != self._form:
            self._drain()
            self._begin(rate, frames.shape[1])
        return self.push(frames)

    def push(self, frames: Frames) -> list[Block]:
        if len(frames) and not np.abs(frames).max() <= 1e6:
            # One NaN in a float file would otherwise stay in every running mean for good.
            frames = np.where(np.abs(frames) <= 1e6, frames, np.float32(0))
        pending = np.concatenate([self._frames, frames])
        whole = len(pending) - len(pending) % self._step
        self._frames = pending[whole:]
        blocks: list[Block] = []
        for start in range(0, whole, self._step):
            self._resample(self._to_mono(pending[start : start + self._step]), last=False)
            blocks += self._cut(BLOCK_SAMPLES)
        return blocks

    def finish(self) -> list[Block]:
        self._drain()
        return [*self._cut(1), *self._lifter.finish()]

    def _drain(self) -> None:
        self._resample(
            self._to_mono(self._frames) if len(self._frames) else np.empty(0, np.float32), last=True
        )

    def _to_mono(self, frames: Frames) -> Block:
        return self._offset.remove(self._mixer.mix(frames) if self._mixer else frames[:, 0])

    def _resample(self, mono: Block, last: bool) -> None:
        if self._resampler:
            mono = self._resampler.resample_chunk(np.ascontiguousarray(mono), last=last)
        self._samples = np.concatenate([self._samples, mono])

    def _cut(self, shortest: int) -> Iterator[Block]:
        while len(self._samples) >= shortest:
            block, self._samples = self._samples[:BLOCK_SAMPLES], self._samples[BLOCK_SAMPLES:]
            yield from self._lifter.push(block)
