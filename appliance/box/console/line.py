"""The bytes between the console and a terminal, whether on a serial port, a pty or a socket."""

import os
import select
import threading
import time

STALLED_AFTER = 10.0  # seconds without a byte leaving
LOOK_INTERVAL = 0.5  # at `stop`


class Hangup(Exception):
    """The other end has gone or takes no more, or the console is closing."""


class Line:
    """The descriptor stays the caller's to close."""

    def __init__(self, descriptor: int, stop: threading.Event | None = None) -> None:
        os.set_blocking(descriptor, False)
        self._descriptor = descriptor
        self._stop = stop or threading.Event()
        self._put_back = b""

    def read(self, most: int, timeout: float) -> bytes:
        """Up to `most` bytes as soon as there are any, or none after `timeout` seconds."""
        if self._put_back:
            data, self._put_back = self._put_back[:most], self._put_back[most:]
            return data
        deadline = time.monotonic() + timeout
        while not self._stop.is_set():
            wait = max(0.0, min(LOOK_INTERVAL, deadline - time.monotonic()))
            try:
                if select.select([self._descriptor], [], [], wait)[0]:
                    if data := os.read(self._descriptor, most):
                        return data
                    break
            except BlockingIOError:
                continue
            except OSError:
                break
            if time.monotonic() >= deadline:
                return b""
        raise Hangup

    def put_back(self, data: bytes) -> None:
        self._put_back = data + self._put_back

    def write(self, data: bytes) -> None:
        unsent = memoryview(data)
        while unsent:
            try:
                if not select.select([], [self._descriptor], [], STALLED_AFTER)[1]:
                    raise Hangup
                unsent = unsent[os.write(self._descriptor, unsent) :]
            except BlockingIOError:
                continue
            except OSError:
                raise Hangup from None
