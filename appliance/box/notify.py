"""Telling systemd that the box is up, and feeding its watchdog. Outside systemd this does nothing."""

import os
import socket
from contextlib import suppress

FEEDS_PER_PERIOD = 10


class Systemd:
    def __init__(self) -> None:
        # Taken out of the environment, so that no child process speaks for the box.
        address = os.environ.pop("NOTIFY_SOCKET", "")
        self._address = "\0" + address[1:] if address.startswith("@") else address
        period = os.environ.pop("WATCHDOG_USEC", "")
        self._interval = int(period) / 1e6 / FEEDS_PER_PERIOD if period.isdecimal() else 1.0
        self._last_fed = float("-inf")
        self._progress: object = None

    def tell(self, message: str) -> None:
        if self._address:
            with suppress(OSError), socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as connection:
                connection.sendto(message.encode(errors="replace"), socket.MSG_DONTWAIT, self._address)

    def feed_watchdog(self, progress: object, now: float) -> None:
        """Only if `progress` has changed since it was last fed."""
        if progress != self._progress and now - self._last_fed >= self._interval:
            self._progress, self._last_fed = progress, now
            self.tell("WATCHDOG=1")
