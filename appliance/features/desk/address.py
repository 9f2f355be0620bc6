"""Where a page is served, and the token that opens it."""

import os
import re
import secrets
import socket
import threading
from contextlib import suppress
from pathlib import Path

from appliance.errors import BoxError
from appliance.files import write_file

LOOPBACK = "127.0.0.1"
EVERY_INTERFACE = ("0.0.0.0", "::")
TOKEN = re.compile(r"[A-Za-z0-9_-]{16,128}")

_making = threading.RLock()  # the console and the desk may both find the file missing


def kept_token(path: Path) -> str:
    """The token in this file, which is made on first use. Open pages then outlast a restart."""
    with _making:
        with suppress(FileNotFoundError, UnicodeError):
            if TOKEN.fullmatch(token := path.read_text("ascii").strip()):
                return token
        return renew_token(path)


def renew_token(path: Path) -> str:
    token = secrets.token_urlsafe(18)
    with _making:
        write_file(path, token.encode(), secret=True)
    return token


def listen_on(host: str, port: int) -> socket.socket:
    """Port 0 is any that is free."""
    if not host or not 0 <= port <= 65535:
        raise BoxError(
            f"cannot listen on '{host}' port {port}; give an address like {LOOPBACK} and a port to 65535"
        )
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except (OSError, TypeError) as error:
        number = getattr(error, "errno", None) or 0
        reason = os.strerror(number) if number > 0 else "no such address"
        raise BoxError(
            f"cannot listen on {host} port {port}: {reason}; choose another address or port"
        ) from None


def page_address(host: str, port: int, token: str) -> str:
    name = socket.gethostname() if host in EVERY_INTERFACE else f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}/?token={token}"
