"""What the box needs of its audio, whether that is a sound card or the simulator."""

from typing import Protocol

from appliance.events import Block

LONGEST_BACKLOG = 5.0  # seconds; past this the oldest audio is dropped, so that delay cannot creep


class AudioSource(Protocol):
    name: str
    fault: str | None  # cause and remedy, for as long as it lasts
    listening: bool
    level: float  # dBFS
    overruns: int
    retries: int  # of a device that is missing

    @property
    def backlog(self) -> float:
        """Seconds of audio that have been captured and not yet read."""

    def read(self, timeout: float) -> list[Block]:
        """The next blocks, or none if `timeout` passes first."""

    def close(self) -> None: ...
