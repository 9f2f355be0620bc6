"""What the box needs of its audio, whether that is a sound card or the simulator."""

import time

from appliance.audio.level import SILENCE
from appliance.events import Block

LONGEST_BACKLOG = 5.0  # seconds; past this the oldest audio is dropped, so that delay cannot creep


class AudioSource:
    """By itself it is no input at all, as before one is open and between two."""

    name = ""  # of the device, while it is open
    fault: str | None = None  # cause and remedy, for as long as it lasts
    listening = False
    level = SILENCE  # dBFS at the input, before any conditioning
    overruns = 0
    retries = 0  # of a device that is missing

    @property
    def backlog(self) -> float:
        """Seconds of audio that have been captured and not yet read."""
        return 0.0

    def read(self, timeout: float) -> list[Block]:
        """The next blocks, or none if `timeout` passes first."""
        time.sleep(timeout)
        return []

    def close(self) -> None:
        """Lets go of the device."""
