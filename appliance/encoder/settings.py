"""The [encoder] settings."""

from dataclasses import dataclass
from urllib.parse import urlsplit

from appliance.errors import BoxError
from appliance.files.settings import setting

PROTOCOLS = ("b24", "b37", "cea708", "text")
BINARY_PROTOCOLS = ("b24", "b37")
SLOWEST_B37 = 9600  # baud; below it, management data takes longer than the 0.6 s by which it may lead
SERVER_SCHEMES = ("socket", "rfc2217")


@dataclass(frozen=True)
class EncoderSettings:
    port: str = setting(
        "", "the encoder's serial port, socket://HOST:PORT or rfc2217://HOST:PORT; empty is none"
    )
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
        if self.flow_control == "xonxoff" and self.protocol in BINARY_PROTOCOLS:
            raise BoxError(
                f"{self.protocol} packets hold the bytes XON and XOFF, which the encoder would swallow; "
                "set encoder.flow_control to rtscts or none"
            )
        if self.protocol == "b37" and self.baud < SLOWEST_B37:
            raise BoxError(f"b37 packets are too long for {self.baud} baud; set encoder.baud to 9600 or more")
        if self.is_server and not _is_server_address(self.port):
            raise BoxError(
                f"encoder.port cannot be {self.port!r}; give socket://HOST:PORT or rfc2217://HOST:PORT"
            )

    @property
    def is_server(self) -> bool:
        """Whether the port is on a serial device server."""
        return "://" in self.port


def _is_server_address(url: str) -> bool:
    try:
        parts = urlsplit(url)
        return parts.scheme in SERVER_SCHEMES and bool(parts.hostname and parts.port)
    except ValueError:
        return False
