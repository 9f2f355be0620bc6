"""The [updates] settings."""

from dataclasses import dataclass

from appliance.files.settings import setting


@dataclass(frozen=True)
class UpdateSettings:
    usb_folder: str = setting("", "where a USB stick is mounted; empty is usb in the state folder")
    confirm_after: float = setting(
        60.0,
        "seconds of recognized speech that confirm a new model, and of running for new software",
        within=(1.0, 86400.0),
    )
