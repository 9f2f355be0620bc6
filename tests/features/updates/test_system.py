"""The requests that need root, served as systemd serves them. The helper can find only stand-in programs."""

import os
import socket
import subprocess
import sys
import threading
from contextlib import suppress
from datetime import datetime
from types import SimpleNamespace

import pytest

from appliance.errors import BoxError
from appliance.features.updates import system
from appliance.features.updates.commands.system import clock_set, reboot


@pytest.fixture
def helper(tmp_path, monkeypatch):
    """Gives a function that lists what the stand-ins have been told."""
    for folder in ("bin", "stick"):
        (tmp_path / folder).mkdir()
    (calls := tmp_path / "calls").touch()
    for name in ("systemctl", "date", "mount"):
        (tmp_path / "bin" / name).write_text(
            f'#!/bin/sh\necho {name} "$@" >>{calls}\n[ -d {tmp_path}/stick ]\n'
        )
        (tmp_path / "bin" / name).chmod(0o755)

    def serve():
        command = [sys.executable, "-m", system.__name__, tmp_path / "stick"]
        with suppress(OSError):
            while True:
                with listener.accept()[0] as connection:
                    environment = os.environ | {"PATH": str(tmp_path / "bin")}
                    subprocess.run(command, stdin=connection, stdout=connection, env=environment)

    monkeypatch.setenv(system.SOCKET, str(tmp_path / "s"))
    with socket.create_server(str(tmp_path / "s"), family=socket.AF_UNIX) as listener:
        (server := threading.Thread(target=serve)).start()
        yield lambda: calls.read_text().splitlines()
        listener.shutdown(socket.SHUT_RDWR)
        server.join()


def session(agrees=True):
    log, settings = SimpleNamespace(note=str), SimpleNamespace(saved=None)
    return SimpleNamespace(
        box=SimpleNamespace(log=log, config=None, settings=settings), confirm=lambda _: agrees
    )


def test_a_reboot_and_the_clock(helper):
    reboot(session(agrees=False))
    reboot(session())
    clock_set(session(), "２０２７／４／１　９：０５")
    for typed in ("2027-02-30 09:00", "1970-01-01 09:00", "9:00", "0000-01-01 0:00"):
        with pytest.raises(BoxError, match="is not a time"):
            clock_set(session(), typed)
    seconds = int(datetime(2027, 4, 1, 9, 5).timestamp())
    assert helper() == ["systemctl reboot --no-block", f"date --set=@{seconds}"]


def test_the_stick_is_writable_only_while_a_file_is_written(helper, tmp_path):
    stick, data = tmp_path / "stick", os.urandom(500_000)
    system.ask("write", data, name="captionbox-backup-1.cbk")
    with pytest.raises(BoxError, match="File exists"):
        system.ask("write", b"other", name="captionbox-backup-1.cbk")
    assert (stick / "captionbox-backup-1.cbk").read_bytes() == data
    assert helper() == [f"mount -o remount,{mode} {stick}" for mode in ("rw", "ro") * 2]
    stick.rename(tmp_path / "pulled")
    with pytest.raises(BoxError, match="no stick"):
        system.ask("write", data, name="captionbox-backup-2.cbk")


@pytest.mark.parametrize(
    ("action", "details"),
    [("write", {"name": "../captionbox-a.cbk"}), ("clock", {"seconds": "1800000000"}), ("halt", {})],
)
def test_nothing_else_is_done(helper, action, details):
    with pytest.raises(BoxError, match="does not do that"):
        system.ask(action, bytes(500_000), **details)
    assert helper() == []


def test_a_box_that_is_not_installed_leaves_the_machine_alone(monkeypatch):
    monkeypatch.delenv(system.SOCKET, raising=False)
    with pytest.raises(BoxError, match="make install"):
        clock_set(session(), "2027-04-01 09:00")
