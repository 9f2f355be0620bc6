"""Starts and ends the web process. It has an interpreter of its own, so that no load on it slows captions."""

import socket
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

from appliance.box.decoder.worker import start_module
from appliance.errors import BoxError, how_to_install
from appliance.features.desk.link import Link


def check_installed() -> None:
    if find_spec("aiohttp") is None:
        raise BoxError(f"it needs aiohttp; {how_to_install('desk')}")


@contextmanager
def web_process(
    listener: socket.socket, token: str, host_names: list[str]
) -> Iterator[tuple["subprocess.Popen[bytes]", Link]]:
    """It also ends by itself when the link closes, as when the box is killed."""
    ours, theirs = Link.socket_pair()
    with ours:
        link = Link(ours)
        link.send({"token": token, "host_names": [socket.gethostname(), *filter(None, host_names)]})
        with theirs:
            process = start_module("appliance.features.desk.web", theirs, listener)
        try:
            yield process, link
        finally:
            process.kill()
            process.wait()
