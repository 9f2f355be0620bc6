"""The [encoder] settings."""

from dataclasses import dataclass

from appliance.errors import BoxError
from appliance.settings import setting

PROTOCOLS = ("b24", "cea708", "text")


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
