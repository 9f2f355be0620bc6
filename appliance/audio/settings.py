"""The [audio] settings."""

from dataclasses import dataclass

from appliance.files.settings import setting

# dBFS. Noise of -66 dBFS RMS peaks near -55, and speech should peak near -12.
DEAD_LINE = -50.0


@dataclass(frozen=True)
class AudioSettings:
    device: str = setting("", "the input's name or a part of it; empty is the default input")
    channel: int = setting(0, "the one channel to take, from 1; 0 mixes them all", within=(0, 64))
    silence_alarm: float = setting(
        30.0, "seconds of dead line before an alarm; 0 is never", within=(0, 86400)
    )
    silence_level: float = setting(
        DEAD_LINE, "a line with no peak above this many dBFS is dead", within=(-120, -20)
    )
