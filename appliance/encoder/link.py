"""The serial line to the caption encoder. One thread owns the port, so decoding never waits for it."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from typing import NamedTuple

from appliance.encoder.ports import PORT_ERRORS, Port, open_port
from appliance.encoder.protocols import make_protocol
from appliance.encoder.settings import EncoderSettings
from appliance.errors import BoxError
from appliance.events import WHITE

Lines = tuple[str, ...]

LONGEST_QUEUE = 8  # screens
LONGEST_MESSAGE = 6000  # bits
STALE_AFTER = 3.0  # seconds in the queue; the newest screen is never stale, being what should be on air
STALLED_AFTER = 2.0  # seconds without a byte leaving
# Seconds from the end of one to the next. Whenever a text comes, one of them began 0.1 to 0.6 s before.
KEEP_ALIVE_INTERVAL = 0.25
FIRST_LEAD = 0.15  # seconds from a connection's first management data to its first text
RETRY_INTERVAL = 0.5
POLL_INTERVAL = 0.02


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
        self.fault: str | None = None  # cause and remedy, while it lasts; the link's thread writes it
        self.pages_sent = 0
        self.pages_dropped = 0
        self._changed = threading.Condition()  # guards the fields below, and the two counts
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
            self.drain(STALLED_AFTER + LONGEST_MESSAGE / self.settings.baud)
        with self._changed:
            self._closed = True
            self._changed.notify_all()
        self._thread.join(STALLED_AFTER)

    def _drop_oldest(self) -> None:
        _, picture = self._queue.popleft()
        self.pages_dropped += bool(picture.lines)

    def _open(self) -> Port | None:
        try:
            port = open_port(self.settings)
        except BoxError as error:
            self.fault = str(error)
            return None
        self.fault = None
        return port

    def _serve(self, port: Port | None) -> None:
        while True:
            if port:
                try:
                    self._talk(port)
                except (*PORT_ERRORS, _Abandoned):
                    self.fault = f"the encoder port {self.settings.port} was lost; check the cable"
                    with suppress(*PORT_ERRORS):
                        port.abandon_output()  # or closing would wait for it to empty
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

    def _talk(self, port: Port) -> None:
        protocol = make_protocol(self.settings)
        if greeting := protocol.idle():
            self._write(port, greeting)
            time.sleep(FIRST_LEAD)
        keep_alive_due = time.monotonic() + KEEP_ALIVE_INTERVAL - FIRST_LEAD
        while not self._closed:
            picture = self._next_screen(keep_alive_due - time.monotonic())
            if self._closed:
                return
            port.discard_replies()
            if picture is None:
                self._write(port, protocol.idle())
                keep_alive_due = time.monotonic() + KEEP_ALIVE_INTERVAL
                continue
            self._write(port, protocol.encode(*picture))
            if self._on_sent:
                self._on_sent(picture.lines)
            with self._changed:
                self.pages_sent += bool(picture.lines)
                self._sending = None
                self._changed.notify_all()

    def _next_screen(self, patience: float) -> _Picture | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closed, patience)
            while len(self._queue) > 1 and time.monotonic() - self._queue[0][0] > STALE_AFTER:
                self._drop_oldest()
            self._sending = self._queue.popleft()[1] if self._queue else None
            return self._sending

    def _write(self, port: Port, message: bytes) -> None:
        """Returns when the driver's buffer is empty too, since a page in there can no longer be dropped."""
        fewest_left, progress_time = len(message), time.monotonic()
        while left := len(message) + port.unsent:
            if self._closed:
                raise _Abandoned
            if left < fewest_left:
                fewest_left, progress_time = left, time.monotonic()
            elif time.monotonic() - progress_time > STALLED_AFTER:
                self.fault = (
                    f"the encoder on {self.settings.port} takes no data; check it and its flow control"
                )
            if message:
                message = message[port.offer(message, POLL_INTERVAL) :]
            else:
                time.sleep(POLL_INTERVAL)
        self.fault = None


def _only_adds_to(earlier: _Picture, later: _Picture) -> bool:
    """Whether `later` shows all of `earlier` and more, as in roll mode: then only `later` need be sent."""
    before, after = "\n".join(earlier.lines), "\n".join(later.lines)
    return earlier.colour == later.colour and before not in ("", after) and after.startswith(before)
