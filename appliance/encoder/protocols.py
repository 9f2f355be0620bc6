"""The bytes that put a screen on the serial line. Each message redraws it all, so any may be lost."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

from appliance.captions.text import displayable
from appliance.encoder import b24, b37, cea708
from appliance.encoder.charset import in_cp932, restrict
from appliance.encoder.settings import EncoderSettings
from appliance.events import ROWS, WHITE


class WireProtocol(ABC):
    """One connection's worth of a protocol: make a new one when the port is opened again."""

    keep_alive = b""

    def idle(self) -> bytes:
        """Sent several times a second while there is nothing else, and first on a connection."""
        return self.keep_alive

    @abstractmethod
    def encode(self, lines: Sequence[str], colour: str = WHITE) -> bytes:
        """No lines clears the screen."""


class B24(WireProtocol):
    """Management data is due 0.1 to 0.6 s before each text. The idle line repeats it, so no text waits."""

    keep_alive = b24.management_packet()

    def __init__(self) -> None:
        self._announced = False

    def idle(self) -> bytes:
        self._announced = True
        return self._management()

    def encode(self, lines: Sequence[str], colour: str = WHITE) -> bytes:
        # libaribb24 drops a statement that comes straight after another.
        message = b"" if self._announced else self._management()
        self._announced = False
        return message + self._statement(lines, colour)

    def _management(self) -> bytes:
        return self.keep_alive

    def _statement(self, lines: Sequence[str], colour: str) -> bytes:
        return b24.statement_packet(lines, colour)


class B37(B24):
    """The same data in ancillary packets, each as the low 8 bits of its words."""

    def __init__(self) -> None:
        super().__init__()
        self._packets = b37.Packetizer()

    def _management(self) -> bytes:
        return b"".join(map(b37.as_bytes, self._packets.management()))

    def _statement(self, lines: Sequence[str], colour: str) -> bytes:
        return b"".join(map(b37.as_bytes, self._packets.statement(lines, colour)))


class ControlA708(WireProtocol):
    """EEG's Control-A pass-through: each DTVCC packet is a line of hex pairs."""

    ENTER_PASS_THROUGH = b"\x03\x01g S1\r"

    def __init__(self) -> None:
        self._sequence = 0
        self._showing: int | None = None  # the window

    def encode(self, lines: Sequence[str], colour: str = WHITE) -> bytes:
        # The cable does not tell when the encoder restarts, so ask again whenever nothing is on air.
        message = self.ENTER_PASS_THROUGH if self._showing is None else b""
        for block in cea708.service_blocks(lines, colour, self._showing):
            message += cea708.dtvcc_packet(block, self._sequence).hex(",").upper().encode() + b"\r"
            self._sequence += 1
        self._showing = cea708.next_window(self._showing) if lines else None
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
    if settings.protocol == "cea708":
        return ControlA708()
    return B37() if settings.protocol == "b37" else B24()
