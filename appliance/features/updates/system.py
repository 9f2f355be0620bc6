"""The three things that need root: a reboot, setting the clock, and writing to the stick.

The box asks over a socket. For each request systemd runs this module as root, from the program that
`make install` put in place, with the connection as its standard input and output. A request is a line of
JSON, then a file's bytes if it has any. The answer is a line: empty, or why not.
"""

import json
import os
import re
import socket
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from appliance.errors import BoxError, describe

SOCKET = "CAPTIONBOX_SYSTEM"  # the variable in which the unit names it
VERSION = 1
ANSWER_WAIT = 600.0  # seconds; a cheap stick writes slowly
LARGEST_FILE = 1 << 30  # bytes
EARLIEST, LATEST = 1_577_836_800, 4_102_444_800  # 2020 and 2100
FILE_NAME = re.compile(r"captionbox-[a-z0-9-]{1,60}\.(?:cbk|zip)")


def is_available() -> bool:
    return bool(os.environ.get(SOCKET))


def ask(action: str, data: bytes = b"", **details: object) -> None:
    if not is_available():
        raise BoxError(
            "only a box that 'make install' has set up can do that; here, use the machine's own tools"
        )
    request = {"v": VERSION, "action": action, "bytes": len(data), **details}
    try:
        with socket.socket(socket.AF_UNIX) as connection:
            connection.settimeout(ANSWER_WAIT)
            connection.connect(os.environ[SOCKET])
            with suppress(
                BrokenPipeError, ConnectionResetError
            ):  # a refusal comes without waiting for the rest
                connection.sendall(json.dumps(request).encode() + b"\n" + data)
            answer = connection.makefile("rb").readline(4096)
    except OSError as error:
        answer = f"the system does not answer ({error.strerror}); run 'make install' again\n".encode()
    if answer != b"\n":
        raise BoxError(answer.decode(errors="replace").strip() or "the system gave no answer; try again")


def attend(connection: BinaryIO, stick: Path) -> None:
    """Carries out one request. Nothing in it is trusted."""
    request: Any = json.loads(connection.readline(4096))
    match request:
        case {"v": 1, "action": "reboot"}:
            _run("systemctl", "reboot", "--no-block")
        case {"v": 1, "action": "clock", "seconds": int(seconds)} if EARLIEST <= seconds < LATEST:
            _run("date", f"--set=@{seconds}")
            with suppress(BoxError, OSError):  # a Pi has no clock with a battery
                _run("hwclock", "--systohc")
        case {"v": 1, "action": "write", "name": str(name), "bytes": int(size)} if (
            FILE_NAME.fullmatch(name) and 0 <= size <= LARGEST_FILE
        ):
            if len(data := connection.read(size)) != size:
                raise BoxError("the file was cut short; try again")
            _write_to_stick(stick / name, data)
        case _:
            raise BoxError("the system does not do that; run 'make install' again")


def write_new(path: Path, data: bytes) -> None:
    """Never over a file or through a link, and whole or not at all."""
    with path.open("xb") as file:
        try:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        except OSError:
            path.unlink()
            raise


def _write_to_stick(path: Path, data: bytes) -> None:
    try:
        _run("mount", "-o", "remount,rw", str(path.parent))
    except BoxError:
        raise BoxError("there is no stick that can be written; plug one in, and unlock it") from None
    try:
        write_new(path, data)
    finally:
        _run("mount", "-o", "remount,ro", str(path.parent))


def _run(*command: str) -> None:
    done = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BoxError(f"{command[0]} failed: {done.stderr.strip()[:200]}")


def _main(stick: str) -> None:
    try:
        attend(sys.stdin.buffer, Path(stick))
        print()
    except Exception as error:
        print(" ".join(describe(error).split()))


if __name__ == "__main__":
    _main(*sys.argv[1:])
