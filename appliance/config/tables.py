"""The settings of the box itself. A feature's table has a module of its own beside this one."""

from dataclasses import dataclass

from appliance.config.fields import setting
from appliance.config.voices import fixed_colours
from appliance.errors import BoxError

MODES = ("page", "roll")
PROTOCOLS = ("b24", "cea708", "text")
FRONT_ENDS = ("mfcc", "neural")


@dataclass(frozen=True)
class ModelSettings:
    bundle: str = setting("", "a .cbx file to stand in for the factory bundle, relative to the settings file")
    front_end: str = setting("best", "which of the bundle's front ends to run", ("best", *FRONT_ENDS))


@dataclass(frozen=True)
class AudioSettings:
    # By name, since numbers change on replugging.
    device: str = setting("", "the input's name or a part of it; empty is the default input")
    channel: int = setting(0, "the one channel to take, from 1; 0 mixes them all", within=(0, 64))
    silence_alarm: float = setting(
        30.0, "seconds of dead line before an alarm; 0 is never", within=(0, 86400)
    )


@dataclass(frozen=True)
class CaptionSettings:
    mode: str = setting("page", "whole pages, or lines that roll up", MODES)
    min_display: float = setting(2.0, "seconds that a page stays", within=(0.5, 10.0))
    max_delay: float = setting(5.0, "seconds that a settled word may wait for the screen", within=(1.0, 30.0))
    clear_after: float = setting(4.0, "seconds that the last text stays in silence", within=(1.0, 60.0))
    colours: str = setting("off", "text colours for speakers: off, auto, or such as 田中=yellow,佐藤=cyan")

    def __post_init__(self) -> None:
        fixed_colours(self.colours)


@dataclass(frozen=True)
class EncoderSettings:
    port: str = setting("", "the serial port of the caption encoder; empty is none")
    protocol: str = setting("b24", "what the encoder takes", PROTOCOLS)
    text_encoding: str = setting("utf-8", "for the text protocol", ("utf-8", "cp932"))
    baud: int = setting(9600, "bits a second", within=(300, 921_600))
    data_bits: int = setting(8, "7 only with cea708", (7, 8))
    parity: str = setting("none", "the parity bit", ("none", "even", "odd"))
    stop_bits: int = setting(1, "stop bits", (1, 2))
    flow_control: str = setting("none", "how the encoder asks for a rest", ("none", "xonxoff", "rtscts"))

    def __post_init__(self) -> None:
        if self.data_bits == 7 and self.protocol != "cea708":
            raise BoxError(f"the {self.protocol} protocol needs whole bytes; set encoder.data_bits = 8")


@dataclass(frozen=True)
class ConsoleSettings:
    port: str = setting("", "the serial port of the console, which is 8N1; empty is none")
    baud: int = setting(115_200, "bits a second", within=(1200, 4_000_000))
    encoding: str = setting("auto", "auto is UTF-8 until CP932 is typed", ("auto", "utf-8", "cp932"))
    idle_logout: float = setting(600.0, "seconds without a key before a log-in ends", within=(1, 86400))


@dataclass(frozen=True)
class LogSettings:
    as_run_megabytes: int = setting(64, "the most that the as-run log may take", within=(1, 4096))
