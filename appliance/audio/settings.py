"""The [audio] settings."""

from dataclasses import dataclass

from appliance.settings import setting


@dataclass(frozen=True)
class AudioSettings:
    device: str = setting("", "the input's name or a part of it; empty is the default input")
    channel: int = setting(0, "the one channel to take, from 1; 0 mixes them all", within=(0, 64))
    silence_alarm: float = setting(
        30.0, "seconds of dead line before an alarm; 0 is never", within=(0, 86400)
    )
