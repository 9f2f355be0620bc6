"""The [monitoring] settings."""

from dataclasses import dataclass

from appliance.files.settings import setting


@dataclass(frozen=True)
class MonitoringSettings:
    no_captions_alarm: int = setting(
        30, "seconds of speech on air without a caption before an alarm; 0 is never", within=(0, 3600)
    )
