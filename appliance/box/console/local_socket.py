"""The console on a local socket, which only the box's own user and root can open."""

import os
import socket
import threading
from collections.abc import Iterator
from contextlib import suppress

from appliance.box.console.client import REQUEST_MARK, TERMINAL_MARK
from appliance.box.console.line import Hangup, Line
from appliance.box.console.requests import RequestSession
from appliance.box.console.terminal import TerminalSession
from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.state import SOCKET_NAME, socket_address, socket_folder
from appliance.errors import BoxError

MOST_SESSIONS = 16
LOOK_INTERVAL = 0.5  # seconds, at `stop`
GREETING_WAIT = 5.0


def callers(box: Box, name: str, mode: int, remedy: str, stop: threading.Event) -> Iterator[socket.socket]:
    """Each connection to one of the box's sockets, until `stop` is set."""
    with socket.socket(socket.AF_UNIX) as listener:
        try:
            with socket_address(box.state, name) as address:
                with suppress(FileNotFoundError):
                    os.unlink(address)
                listener.bind(address)
                os.chmod(address, mode)  # before it listens, so nobody can slip in
        except OSError as error:
            folder = socket_folder(box.state)
            raise BoxError(f"cannot make a socket in {folder}: {error.strerror}; {remedy}") from None
        listener.listen()
        listener.settimeout(LOOK_INTERVAL)
        while not stop.is_set():
            with suppress(TimeoutError):
                yield listener.accept()[0]


def serve(box: Box, stop: threading.Event) -> None:
    places = threading.Semaphore(MOST_SESSIONS)
    for connection in callers(box, SOCKET_NAME, 0o600, "use the serial console", stop):
        if places.acquire(blocking=False):
            threading.Thread(None, _attend, "session", [box, connection, places], daemon=True).start()
        else:
            with connection, suppress(OSError):
                connection.send(b'{"ok": false, "error": "too many consoles are open; close one"}\n')


def _attend(box: Box, connection: socket.socket, places: threading.Semaphore) -> None:
    try:
        with connection, suppress(Hangup):
            line = Line(connection.fileno())
            first = line.read(1, GREETING_WAIT)
            if first == REQUEST_MARK:
                RequestSession(box, line).run()
            else:
                line.put_back(first.removeprefix(TERMINAL_MARK))
                TerminalSession(box, line, local=True).run()
    finally:
        places.release()


TOPICS = ("access", "air", "hardware", "settings", "simulator", "status")
FEATURE = Feature(
    "console_socket", serve, commands={name: f"{__package__}.commands.{name}" for name in TOPICS}
)
