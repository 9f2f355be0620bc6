"""The bytes that put a screen on the serial line. Each message redraws it all, so any may be lost."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from appliance.captions.text import displayable
from appliance.encoder import b24, cea708
from appliance.encoder.charset import in_cp932, restrict
from appliance.encoder.settings import EncoderSettings
from appliance.events import ROWS, WHITE


class WireProtocol(ABC):
    """One connection's worth of a protocol: make a new one when the port is opened again."""

    keep_alive = b""  # sent each second while there is nothing else

    @abstractmethod
    def encode(self, lines: Sequence[str], colour: str = WHITE) -> bytes:
        """No lines clears the screen."""


class B24(WireProtocol):
    keep_alive = b24.management_packet()

    def encode(self, lines: Sequence[str], colour: str = WHITE) -> bytes:
        # A receiver that has just joined can do nothing with a statement before it has management data.
        return b24.management_packet() + b24.statement_packet(lines, colour)


class ControlA708(WireProtocol):
    """EEG's Control-A pass-through: each DTVCC packet is a line of hex pairs."""

    ENTER_PASS_THROUGH = b"\x03\x01g S1\r"

    def __init__(self) -> None:
        self._sequence = 0
        self._screen_empty = True

    def encode(self, lines: Sequence[str], colour: str = WHITE) -> bytes:
        # The cable does not tell when the encoder restarts, so ask again whenever nothing is on air.
        message = self.ENTER_PASS_THROUGH if self._screen_empty else b""
        self._screen_empty = not lines
        for block in cea708.service_blocks(lines, colour):
            message += cea708.dtvcc_packet(block, self._sequence).hex(",").upper().encode() + b"\r"
            self._sequence += 1
        return message


class PlainText(WireProtocol):
    """It has no way to say a colour."""

    def __init__(self, encoding: str) -> None:
        self._encoding = encoding

    def encode(self, lines: Sequence[str], colour: str = WHITE) -> bytes:
        rows = [
            restrict(line, in_cp932) if self._encoding == "cp932" else displayable(line) for line in lines
        ]
        rows += [""] * (ROWS - len(rows))
        return ("\f" + "".join(f"{row}\r\n" for row in rows)).encode(self._encoding)


def make_protocol(settings: EncoderSettings) -> WireProtocol:
    if settings.protocol == "text":
        return PlainText(settings.text_encoding)
    return ControlA708() if settings.protocol == "cea708" else B24()
