"""Hands a starting box over to the release that it should run, and starts it afresh on request.

What passes between the installed program and a release is fixed for good: the two variables below, the
arguments of `captionbox run`, and an alarm signal that ends the release unless it calls that off.
"""

import json
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from appliance.errors import BoxError
from appliance.features.updates.records import FAILED, TRIAL
from appliance.features.updates.software.table import Releases

RELEASE = "CAPTIONBOX_RELEASE"  # the digest of the one that is running
LAUNCHER = "CAPTIONBOX_LAUNCHER"  # JSON: the installed program's Python, and its PYTHONPATH
START_WAIT = 80  # seconds for a release to come up; systemd gives up after 90
RESTART = signal.SIGUSR1
ANSWER_TIME = 0.5  # seconds before a restart, in which the console gives its answer


def running_release() -> str:
    """Its digest, or nothing for the installed program."""
    return os.environ.get(RELEASE, "")


def software_title() -> str:
    from importlib.metadata import version  # slow to import, and every start passes through this module

    return version("captionbox") + (f" ({digest[:8]})" if (digest := running_release()) else "")


def is_on_trial(state: Path) -> bool:
    entry = Releases(state).table().find(digest) if (digest := running_release()) else None
    return entry is not None and entry.state == TRIAL


def environment_for_release() -> dict[str, str]:
    """Nothing of the running program may be found by another."""
    return {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}


def hand_over(state: Path, arguments: Sequence[str]) -> None:
    """Returns only if this very program is the one to run."""
    if running_release() or not (releases := Releases(state)).table().usable:
        return
    if os.geteuid() != (owner := state.stat().st_uid):
        raise BoxError(f"{state} holds software that only its owner may run; start the box as user {owner}")
    launcher = json.dumps([sys.executable, os.environ.get("PYTHONPATH")])
    for entry in releases.candidates(installed=str(Path(__file__).stat().st_mtime_ns)):
        signal.alarm(START_WAIT)
        try:
            environment = environment_for_release() | {RELEASE: entry.digest, LAUNCHER: launcher}
            _become(str(releases.python(entry.digest)), arguments, environment)
        except OSError as error:
            signal.alarm(0)
            with suppress(OSError):
                releases.retire(entry.digest, FAILED, f"it cannot be run ({error.strerror})")


def start_again(arguments: Sequence[str]) -> None:
    """For a box that has stopped, and that has no systemd to start it."""
    environment, python = dict(os.environ), sys.executable
    if environment.pop(RELEASE, ""):
        python, search_path = json.loads(environment.pop(LAUNCHER))
        environment |= {"PYTHONPATH": search_path} if search_path else {}
    _become(python, arguments, environment)


def ask_for_restart() -> None:
    """From any thread. `captionbox run` stops the box in good order first."""
    threading.Timer(ANSWER_TIME, os.kill, [os.getpid(), RESTART]).start()


def _become(python: str, arguments: Sequence[str], environment: dict[str, str]) -> None:
    os.execve(python, [python, "-P", "-m", "appliance", *arguments], environment)
