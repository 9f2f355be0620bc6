"""The serial line to the caption encoder. One thread owns the port, so decoding never waits for it."""

import errno
import os
import select
import termios
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

import serial

from appliance.encoder.protocols import make_protocol
from appliance.encoder.settings import EncoderSettings
from appliance.events import WHITE

Lines = tuple[str, ...]

LONGEST_QUEUE = 8  # screens
STALE_AFTER = 3.0  # seconds in the queue; the newest screen is never stale, being what should be on air
STALLED_AFTER = 2.0  # seconds without a byte leaving
KEEP_ALIVE_INTERVAL = 1.0
RETRY_INTERVAL = 0.5
POLL_INTERVAL = 0.02
PORT_ERRORS = (OSError, termios.error, ValueError)
REMEDIES = {
    errno.EACCES: "permission denied; add this user to the dialout group",
    errno.EWOULDBLOCK: "another program has it open; stop that program",
    errno.ENOENT: "there is no such port; check the cable and the port's name",
}


def why_not_open(error: Exception) -> str:
    unsuitable = "it is not a serial port that takes these settings; check its name and speed"
    return REMEDIES.get(getattr(error, "errno", 0), unsuitable)


class _Picture(NamedTuple):
    lines: Lines = ()
    colour: str = WHITE


class _Abandoned(Exception):
    """The link was closed while the encoder was taking nothing."""


class SerialLink:
    """Sends screens in order, drops those that are too late, and opens the port again if it is lost.

    A message that has been begun is always finished before another is, however long that takes.
    """

    def __init__(self, settings: EncoderSettings, on_sent: Callable[[Lines], None] | None = None) -> None:
        """`on_sent` is told of each screen once it has left, on the link's thread."""
        self.settings = settings
        self._on_sent = on_sent
        self.fault: str | None = None  # cause and remedy, for as long as it lasts
        self.pages_sent = 0
        self.pages_dropped = 0
        self._changed = threading.Condition()  # guards the fields below, and pages_dropped
        self._queue: deque[tuple[float, _Picture]] = deque()
        self._sending: _Picture | None = None
        self._latest = _Picture()
        self._closed = False
        # The first attempt is made here, so that the caller can see at once whether it failed.
        self._thread = threading.Thread(target=self._serve, args=[self._open()], name="encoder", daemon=True)
        self._thread.start()

    def send(self, lines: Lines, colour: str = WHITE) -> None:
        """Queue a screen and return at once. No lines clears the screen."""
        with self._changed:
            self._latest = _Picture(lines, colour)
            if self._queue and _only_adds_to(self._queue[-1][1], self._latest):
                self._queue.pop()
            elif len(self._queue) >= LONGEST_QUEUE:
                self._drop_oldest()
            self._queue.append((time.monotonic(), self._latest))
            self._changed.notify_all()

    def drain(self, timeout: float) -> bool:
        """Wait until everything queued has been sent, and say whether it was."""
        with self._changed:
            return self._changed.wait_for(lambda: not self._queue and self._sending is None, timeout)

    def close(self) -> None:
        """Clear the viewer's screen, if the encoder will take it, and release the port."""
        with self._changed:
            may_hold_text = bool(self._queue or self._latest.lines)
            while self._queue:
                self._drop_oldest()
            if may_hold_text:
                self.send(())
        if not self.fault:
            self.drain(STALLED_AFTER + 4000 / self.settings.baud)  # time for the longest message
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(STALLED_AFTER)

    def _drop_oldest(self) -> None:
        _, picture = self._queue.popleft()
        self.pages_dropped += bool(picture.lines)

    def _open(self) -> serial.Serial | None:
        settings = self.settings
        try:
            port = serial.Serial(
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
        except PORT_ERRORS as error:
            self.fault = f"cannot open the encoder port {settings.port}: {why_not_open(error)}"
            return None
        self.fault = None
        return port

    def _serve(self, port: serial.Serial | None) -> None:
        while True:
            if port:
                try:
                    self._talk(port)
                except (*PORT_ERRORS, _Abandoned):
                    self.fault = f"the encoder port {self.settings.port} was lost; check the cable"
                    with suppress(*PORT_ERRORS):
                        port.reset_output_buffer()  # or closing would wait for it to empty
                with suppress(*PORT_ERRORS):
                    port.close()
            with self._changed:
                if self._sending is not None:
                    self._queue.appendleft((time.monotonic() - STALE_AFTER, self._sending))
                    self._sending = None
                if self._changed.wait_for(lambda: self._closed, RETRY_INTERVAL):
                    return
            port = self._open()
            with self._changed:
                if port and not self._queue:  # the encoder may have lost the screen with the connection
                    self.send(*self._latest)

    def _talk(self, port: serial.Serial) -> None:
        protocol = make_protocol(self.settings)
        while not self._closed:
            picture = self._next_screen()
            if self._closed:
                return
            # Replies are discarded so that they cannot pile up. This also fails if the port has gone.
            port.read(port.in_waiting)
            self._write(port, protocol.keep_alive if picture is None else protocol.encode(*picture))
            if self._on_sent and picture is not None:
                self._on_sent(picture.lines)
            with self._changed:
                self.pages_sent += bool(picture and picture.lines)
                self._sending = None
                self._changed.notify_all()

    def _next_screen(self) -> _Picture | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closed, KEEP_ALIVE_INTERVAL)
            while len(self._queue) > 1 and time.monotonic() - self._queue[0][0] > STALE_AFTER:
                self._drop_oldest()
            self._sending = self._queue.popleft()[1] if self._queue else None
            return self._sending

    def _write(self, port: serial.Serial, message: bytes) -> None:
        """Returns when the driver's buffer is empty too, since a page in there can no longer be dropped.

        pyserial's own write does not say how much had gone when it times out.
        """
        fewest_left, progress_time = len(message), time.monotonic()
        while left := len(message) + port.out_waiting:
            if self._closed:
                raise _Abandoned
            if left < fewest_left:
                fewest_left, progress_time = left, time.monotonic()
            elif time.monotonic() - progress_time > STALLED_AFTER:
                self.fault = (
                    f"the encoder on {self.settings.port} takes no data; check it and its flow control"
                )
            if select.select([], [port] if message else [], [], POLL_INTERVAL)[1]:
                with suppress(BlockingIOError):
                    message = message[os.write(port.fileno(), message) :]
        self.fault = None


def _only_adds_to(earlier: _Picture, later: _Picture) -> bool:
    """Whether `later` shows all of `earlier` and more, as in roll mode: then only `later` need be sent."""
    before, after = "\n".join(earlier.lines), "\n".join(later.lines)
    return earlier.colour == later.colour and before not in ("", after) and after.startswith(before)
