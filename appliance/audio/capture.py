"""Line input through PortAudio. A thread keeps the device open, so the reader never waits on a driver."""

import queue
import threading
import time
from contextlib import suppress
from typing import Any

from appliance.audio.conditioning import BLOCKS_PER_SECOND, Conditioner, Frames
from appliance.audio.level import SILENCE, peak_level
from appliance.audio.listing import matching_names
from appliance.audio.settings import AudioSettings
from appliance.audio.source import LONGEST_BACKLOG, AudioSource
from appliance.errors import BoxError
from appliance.events import Block

LOST_AFTER = 2.5  # seconds without samples; an idle sound server can take two to send its first
RETRY_INTERVAL = 1.0
WATCH_INTERVAL = 0.5
# ALSA's plug-ins, such as "default" and "pulse", claim this many channels or more whatever is behind them.
PLUG_IN_CHANNELS = 32


class LineInput(AudioSource):
    """Captures at the device's own rate and channel count, and retries for as long as it is missing.

    The reader writes `level`, and the capture thread and PortAudio's callback the rest. Any may read them.
    """

    def __init__(self, settings: AudioSettings) -> None:
        try:
            import sounddevice
        except OSError:
            raise BoxError("PortAudio is missing; install it with: apt install libportaudio2") from None
        self.settings = settings
        self._portaudio = sounddevice
        # Frames travel with the conditioner of their stream: a device may return at another rate.
        self._captured: queue.Queue[tuple[Conditioner, Frames]] = queue.Queue()
        self._last_heard = 0.0
        self._closed = threading.Event()
        self._thread = threading.Thread(target=self._keep_open, name="capture", daemon=True)
        self._thread.start()

    @property
    def backlog(self) -> float:
        return self._captured.qsize() / BLOCKS_PER_SECOND

    def read(self, timeout: float) -> list[Block]:
        try:
            conditioner, frames = self._captured.get(timeout=timeout)
        except queue.Empty:
            return []
        self.level = peak_level(frames)
        return conditioner.push(frames)

    def close(self) -> None:
        self._closed.set()
        self._thread.join(LOST_AFTER)

    def _keep_open(self) -> None:
        name = self.settings.device or "(default)"
        while not self._closed.is_set():
            try:
                self._capture()
                fault = "it stopped sending audio; check its cable"
            except self._portaudio.PortAudioError as error:
                fault = f"{error.args[0]}; check that it is plugged in and that no other program has it"
            except BoxError as error:
                fault = str(error)
            self.listening, self.level = False, SILENCE
            if self._closed.is_set():
                return
            self.fault, self.name = f"audio input {name}: {fault}", ""
            self.retries += 1
            if not self._closed.wait(RETRY_INTERVAL):
                # PortAudio lists the devices only as it starts, and sounddevice has no public restart.
                with suppress(self._portaudio.PortAudioError):
                    self._portaudio._terminate()
                with suppress(self._portaudio.PortAudioError):
                    self._portaudio._initialize()

    def _capture(self) -> None:
        """Returns when the device stops or the input is closed."""
        device = self._find_device()
        rate, channels = round(device["default_samplerate"]), device["max_input_channels"]
        chosen = self.settings.channel
        if chosen > channels:
            raise BoxError(f"it has no channel {chosen}; set audio.channel to {channels} or less")
        if channels >= PLUG_IN_CHANNELS and "(hw:" not in device["name"]:
            channels = max(2, chosen)
        columns = slice(chosen - 1, chosen) if chosen else slice(None)
        conditioner = Conditioner(rate, 1 if chosen else channels)

        def on_audio(frames: Frames, _count: int, _times: object, flags: Any) -> None:
            self._last_heard = time.monotonic()
            self.fault, self.listening = None, True
            self.overruns += bool(flags.input_overflow)
            if self.backlog >= LONGEST_BACKLOG:
                self.overruns += 1
                with suppress(queue.Empty):
                    self._captured.get_nowait()
            self._captured.put((conditioner, frames[:, columns].copy()))

        stream = self._portaudio.InputStream(
            rate, rate // BLOCKS_PER_SECOND, device["index"], channels, "float32", callback=on_audio
        )
        try:
            stream.start()
            self.name = device["name"]
            self._last_heard = time.monotonic()
            self.listening = self.fault is None  # after a fault, only samples prove that it is over
            # A device that vanishes raises nothing: its callbacks just stop.
            while not self._closed.wait(WATCH_INTERVAL):
                if not stream.active or time.monotonic() - self._last_heard > LOST_AFTER:
                    break
        finally:
            stream.close()

    def _find_device(self) -> dict[str, Any]:
        inputs = [device for device in self._portaudio.query_devices() if device["max_input_channels"]]
        if self.settings.device.strip():
            named = matching_names(self.settings.device, [device["name"] for device in inputs])
            matches = [device for device in inputs if device["name"] in named]
        else:
            matches = [device for device in inputs if device["index"] == self._portaudio.default.device[0]]
        if len(matches) == 1:
            return dict(matches[0])
        if not inputs:
            raise BoxError("no capture device was found; plug one in")
        names = ", ".join(f'"{device["name"]}"' for device in matches or inputs)
        cause = "several devices match" if matches else "not found"
        raise BoxError(f"{cause}; set audio.device to one of {names}")
