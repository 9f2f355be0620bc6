"""The [desk] settings."""

from dataclasses import dataclass

from appliance.files.settings import setting


@dataclass(frozen=True)
class DeskSettings:
    enabled: bool = setting(False, "hold words for correction in a browser")
    hold: float = setting(5.0, "seconds that a word waits for correction", within=(1.0, 30.0))
    listen: str = setting("127.0.0.1", "the address to serve on; 0.0.0.0 lets the whole network in")
    port: int = setting(8420, "the TCP port; 0 takes any that is free", within=(0, 65535))
    host_name: str = setting("", "a DNS name that operators use, if not the box's own host name")
    record: bool = setting(False, "record programmes for review, while on air")
    record_megabytes: int = setting(2000, "room for recordings; an hour takes 110", within=(10, 1_000_000))
