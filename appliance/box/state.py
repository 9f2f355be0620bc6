"""The state folder, which holds all that a box keeps: settings, models, keys and logs."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from appliance.errors import BoxError

INSTALLED_STATE, INSTALLED_RUNTIME = Path("/var/lib/captionbox"), Path("/run/captionbox")
SOCKET_NAME = "console.sock"


def default_folder() -> Path:
    """CAPTIONBOX_STATE, or the one that systemd gives, or an installed box's if it is ours, or the user's."""
    if named := os.environ.get("CAPTIONBOX_STATE") or os.environ.get("STATE_DIRECTORY"):
        return Path(named)
    if os.access(INSTALLED_STATE, os.W_OK):
        return INSTALLED_STATE
    return Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state") / "captionbox"


def socket_folder(state: Path) -> Path:
    """An installed box keeps its socket in memory, so that it can be reached when its disk has failed."""
    return INSTALLED_RUNTIME if state == INSTALLED_STATE else state


@contextmanager
def socket_address(state: Path, name: str = SOCKET_NAME) -> Iterator[str]:
    """A name for one of the box's sockets that fits in a socket address, however deep the folder lies."""
    folder = os.open(socket_folder(state), os.O_PATH)
    try:
        yield f"/proc/self/fd/{folder}/{name}"
    finally:
        os.close(folder)


@contextmanager
def claimed(state: Path) -> Iterator[None]:
    """Makes the folder and keeps other boxes out. One that cannot be made is an alarm later, not an error."""
    with suppress(OSError):
        state.mkdir(mode=0o700, parents=True, exist_ok=True)
    try:
        folder = os.open(state, os.O_RDONLY | os.O_DIRECTORY)
    except OSError:
        yield
        return
    try:
        try:
            fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BoxError(f"a box is already running on {state}; stop it, or give another --state") from None
        for leftover in state.glob(".*.partial"):
            with suppress(OSError):
                leftover.unlink()
        yield
    finally:
        os.close(folder)
