"""The two ways to an encoder: a serial port of the box, and one on a serial device server."""

import errno
import fcntl
import math
import os
import select
import socket
import sys
import termios
import time
from contextlib import suppress

import serial

from appliance.encoder.settings import EncoderSettings
from appliance.errors import BoxError

PORT_ERRORS = (OSError, termios.error, ValueError)
REMEDIES = {
    errno.EACCES: "permission denied; add this user to the dialout group",
    errno.EWOULDBLOCK: "another program has it open; stop that program",
    errno.ENOENT: "there is no such port; check the cable and the port's name",
}
SERVER_LOST_AFTER = 3  # seconds without an acknowledgement
BYTES_NOT_SENT = 0x894B  # Linux's SIOCOUTQNSD
MOST_REPLIES = 4096  # bytes at a time


def why_not_open(error: Exception) -> str:
    unsuitable = "it is not a serial port that takes these settings; check its name and speed"
    return REMEDIES.get(getattr(error, "errno", 0), unsuitable)


class Port:
    """Each method raises one of PORT_ERRORS once the port has gone."""

    def __init__(self, line: serial.Serial) -> None:
        self._line = line

    @property
    def unsent(self) -> int:
        """Bytes that were taken and have not left."""
        return self._line.out_waiting

    def offer(self, data: bytes, patience: float) -> int:
        """Gives how many bytes it took, which pyserial's own write does not say when it times out."""
        if select.select([], [self._line], [], patience)[1]:
            with suppress(BlockingIOError):
                return os.write(self._line.fileno(), data)
        return 0

    def discard_replies(self) -> None:
        self._line.read(self._line.in_waiting)

    def abandon_output(self) -> None:
        self._line.reset_output_buffer()

    def close(self) -> None:
        self._line.close()


class ServerPort(Port):
    """The network takes bytes faster than the server's own port can send them.

    They count as unsent until it has had the time, so that late pages wait here, where they can be dropped.
    """

    def __init__(self, line: serial.Serial, settings: EncoderSettings) -> None:
        super().__init__(line)
        bits = 1 + settings.data_bits + (settings.parity != "none") + settings.stop_bits
        self._bytes_a_second = settings.baud / bits
        self._busy_until = 0.0
        # pyserial has no public way to it, and TCP's defaults take a quarter of an hour to miss a server.
        self._socket: socket.socket = vars(line)["_socket"]
        self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_KEEPALIVE, 1)
        for option in (socket.TCP_NODELAY, socket.TCP_KEEPIDLE, socket.TCP_KEEPINTVL):
            self._socket.setsockopt(socket.IPPROTO_TCP, option, 1)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, SERVER_LOST_AFTER * 1000)

    @property
    def unsent(self) -> int:
        self.discard_replies()  # a broken connection keeps its count for ever
        held = int.from_bytes(fcntl.ioctl(self._socket, BYTES_NOT_SENT, bytes(4)), sys.byteorder)
        return max(held, math.ceil((self._busy_until - time.monotonic()) * self._bytes_a_second))

    def offer(self, data: bytes, patience: float) -> int:
        self._line.write(data)  # does not block: the last message has left, and one always fits
        self._busy_until = time.monotonic() + len(data) / self._bytes_a_second
        return len(data)

    def discard_replies(self) -> None:
        for _ in range(self._line.in_waiting or 1):  # RFC 2217 gives a byte at a time
            self._line.read(MOST_REPLIES)

    def abandon_output(self) -> None:
        """Closing a socket does not wait."""


def open_port(settings: EncoderSettings) -> Port:
    try:
        line = serial.serial_for_url(
            settings.port,
            settings.baud,
            bytesize=settings.data_bits,
            parity=settings.parity[0].upper(),
            stopbits=settings.stop_bits,
            xonxoff=settings.flow_control == "xonxoff",
            rtscts=settings.flow_control == "rtscts",
            timeout=0,
            exclusive=True,
        )
        return ServerPort(line, settings) if settings.is_server else Port(line)
    except PORT_ERRORS as error:
        cause = _why_no_server(error) if settings.is_server else why_not_open(error)
        raise BoxError(f"cannot open the encoder port {settings.port}: {cause}") from None


def _why_no_server(error: Exception) -> str:
    cause = error.__context__
    if isinstance(cause, OSError):
        return f"{(cause.strerror or str(cause)).lower()}; check the address, and that the server is on"
    return "the server did not take these settings; check its mode, and that no other box is connected"
