"""The box's settings: a TOML table for each dataclass, checked against what its fields declare."""

from appliance.config.files import load_config
from appliance.config.schema import Config, parse_config
from appliance.config.tables import (
    FRONT_ENDS,
    MODES,
    PROTOCOLS,
    AudioSettings,
    CaptionSettings,
    EncoderSettings,
)

__all__ = [
    "FRONT_ENDS",
    "MODES",
    "PROTOCOLS",
    "AudioSettings",
    "CaptionSettings",
    "Config",
    "EncoderSettings",
    "load_config",
    "parse_config",
]
