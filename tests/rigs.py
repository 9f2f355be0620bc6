"""Real parts for tests: a serial cable (a pty), a line input (PulseAudio), and the command itself."""

import os
import select
import shutil
import subprocess
import sys
import time
import tty
from pathlib import Path

import pytest

from appliance.encoder.b24_reader import B24Reader
from bench.sound_server import SoundServer, missing_for_sound_server

CAPTIONBOX = [sys.executable, "-m", "appliance"]
PATIENCE = int(os.environ.get("CAPTIONBOX_PATIENCE", "60"))  # seconds; only a failing test waits this long


def need(*programs):
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"needs {program}")


def captionbox(*args, **options):
    return subprocess.run([*CAPTIONBOX, *map(str, args)], capture_output=True, timeout=300, **options)


def ffmpeg(*args):
    need("ffmpeg")
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *map(str, args)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout


def wait_until(condition, what="the condition"):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)


class Cable:
    """A pty behind a fixed name, like a udev link, so that it can be pulled and plugged in again."""

    def __init__(self, folder):
        self.port = Path(folder, "encoder")
        self.plug()

    def plug(self):
        self.far_end, self._near_end = os.openpty()
        tty.setraw(self._near_end)
        self.received = b""
        self.port.symlink_to(os.ttyname(self._near_end))

    def pull(self):
        self.port.unlink()
        os.close(self.far_end)
        os.close(self._near_end)

    def read(self):
        """All that has arrived since it was plugged in."""
        while select.select([self.far_end], [], [], 0.02)[0]:
            self.received += os.read(self.far_end, 1 << 16)
        return self.received

    def screens(self):
        reader = B24Reader()
        screens = reader.push(self.read())
        assert reader.damaged_packets == 0
        return screens

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.port.is_symlink():
            self.pull()


class Line(SoundServer):
    def __init__(self):
        if missing := missing_for_sound_server():
            pytest.skip(f"needs {missing}")
        super().__init__()
