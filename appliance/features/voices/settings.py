"""The [voices] settings."""

from dataclasses import dataclass

from appliance.files.settings import setting


@dataclass(frozen=True)
class VoiceSettings:
    use: str = setting("", "a voice's name, auto or off; empty is auto if there are voices or colours")
