"""Faults of an input that is there but unwell: a dead line, clipping, and lost audio."""

from collections import deque

from appliance.audio.settings import DEAD_LINE
from appliance.audio.source import AudioSource

CLIPPED = -0.05  # dBFS
CLIPPED_BLOCKS = 3  # within RECENT; one peak alone is no fault
RECENT = 10.0  # seconds


class InputWatch:
    def __init__(self) -> None:
        self._last_sound: float | None = None
        self._clipped: deque[float] = deque(maxlen=CLIPPED_BLOCKS)
        self._overruns = 0
        self._last_overrun = float("-inf")

    def faults(
        self, source: AudioSource, silence_limit: float, now: float, dead_line: float = DEAD_LINE
    ) -> dict[str, str | None]:
        """Call this after each read. Gives each kind of fault, with None for those that are absent."""
        if self._last_sound is None or not (silence_limit and source.listening) or source.level > dead_line:
            self._last_sound = now
        if source.level >= CLIPPED:
            self._clipped.append(now)
        if source.overruns > self._overruns:
            self._last_overrun = now
        self._overruns = source.overruns

        faults = {"audio": source.fault, "silence": None, "clipping": None, "overrun": None}
        if 0 < silence_limit < now - self._last_sound:
            faults["silence"] = (
                f"the audio input has been silent for {silence_limit:g} s; check the feed and audio.channel"
            )
        if len(self._clipped) == CLIPPED_BLOCKS and now - self._clipped[0] < RECENT:
            faults["clipping"] = "the audio input is clipping; turn the feed down to peak near -12 dBFS"
        if now - self._last_overrun < RECENT:
            faults["overrun"] = "audio was lost in an overrun; check the CPU's load and the USB cable"
        return faults
