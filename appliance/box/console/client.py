"""The other end of the console's socket, for programs on the box."""

import json
import os
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from appliance.box.console.command import Answer
from appliance.box.state import INSTALLED_RUNTIME, default_folder, socket_address
from appliance.errors import BoxError

VERSION = 1
REQUEST_MARK, TERMINAL_MARK = b"\0", b"\1"  # the first byte on a connection


class NotRunning(BoxError):
    """No box is running on that state folder."""


def connect(state: Path | None) -> socket.socket:
    folder = (state or default_folder()).absolute()
    connection = socket.socket(socket.AF_UNIX)
    try:
        with socket_address(folder) as address:
            connection.connect(address)
    except OSError as error:
        connection.close()
        if isinstance(error, PermissionError) or (not state and INSTALLED_RUNTIME.exists()):
            raise BoxError("the box belongs to another user; try sudo") from None
        raise NotRunning(f"no box is running on {folder}; start 'captionbox run', or give --state") from None
    return connection


def request(
    state: Path | None,
    command: str,
    password: str | None = None,
    yes: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Answer:
    """Run one console command. The password is by default CAPTIONBOX_PASSWORD; `yes` confirms."""
    password = password or os.environ.get("CAPTIONBOX_PASSWORD")
    message = json.dumps({"v": VERSION, "command": command, "password": password, "yes": yes})
    with connect(state) as connection, connection.makefile("rb") as replies, suppress(ConnectionError):
        with suppress(ConnectionError):  # a box that refuses says why before it hangs up
            connection.sendall(REQUEST_MARK + message.encode() + b"\n")
        while (line := replies.readline()).endswith(b"\n"):
            reply = json.loads(line)
            if reply.get("ok"):
                return Answer(reply["text"], reply["data"])
            if "error" in reply:
                raise BoxError(reply["error"])
            if progress:
                progress(reply["progress"])
    raise BoxError("the box stopped before it answered; look at its log")
