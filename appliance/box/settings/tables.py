"""The settings of the box itself. Every other table is in the folder that uses it."""

from dataclasses import dataclass

from appliance.events import FRONT_ENDS
from appliance.files.settings import setting


@dataclass(frozen=True)
class ModelSettings:
    bundle: str = setting("", "a .cbx file to stand in for the factory bundle, relative to the settings file")
    front_end: str = setting("best", "which of the bundle's front ends to run", ("best", *FRONT_ENDS))


@dataclass(frozen=True)
class ConsoleSettings:
    port: str = setting("", "the serial port of the console, which is 8N1; empty is none")
    baud: int = setting(115_200, "bits a second", within=(1200, 4_000_000))
    encoding: str = setting("auto", "auto is UTF-8 until CP932 is typed", ("auto", "utf-8", "cp932"))
    language: str = setting("en", "of the alarms, wherever they appear, and of the front panel", ("en", "ja"))
    idle_logout: float = setting(600.0, "seconds without a key before a log-in ends", within=(1, 86400))


@dataclass(frozen=True)
class LogSettings:
    as_run_megabytes: int = setting(64, "the most that the as-run log may take", within=(1, 4096))
