"""Real parts for tests: a serial cable (a pty), a line input (PulseAudio), and the command itself."""

import os
import select
import shutil
import subprocess
import sys
import tempfile
import time
import tty
from pathlib import Path

import pytest

from appliance.encoder.b24_reader import B24Reader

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


class Line:
    """A private PulseAudio server. Programs given `env` see what it plays as the ALSA device "linein"."""

    def __init__(self):
        need("pulseaudio", "pactl", "paplay")
        if not list(Path("/usr/lib").glob("**/alsa-lib/libasound_module_pcm_pulse.so")):
            pytest.skip("needs libasound2-plugins")
        self._home = tempfile.mkdtemp()  # not tmp_path: a socket's name must be short
        self._socket = f"{self._home}/pa.sock"
        self._server = None
        Path(self._home, ".asoundrc").write_text('pcm.linein {\n type pulse\n device "line.monitor"\n}\n')
        self.env = os.environ | {
            "HOME": self._home,
            "XDG_RUNTIME_DIR": self._home,
            "XDG_CONFIG_HOME": self._home,
            "PULSE_SERVER": f"unix:{self._socket}",
        }

    def plug(self):
        command = ["pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"]
        command += [
            "--disable-shm=yes",
            "-L",
            "module-null-sink sink_name=line rate=48000 channels=2 norewinds=1",
        ]
        command += ["-L", f"module-native-protocol-unix socket={self._socket}"]
        self._server = subprocess.Popen(command, env=self.env, stderr=subprocess.DEVNULL)
        listing = ["pactl", "list", "short", "sources"]
        wait_until(
            lambda: b"line.monitor" in subprocess.run(listing, env=self.env, capture_output=True).stdout
        )

    def pull(self):
        self._server.terminate()
        self._server.wait()
        self._server = None

    def play(self, path):
        subprocess.run(["paplay", "-d", "line", str(path)], env=self.env, check=True, timeout=300)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._server:
            self.pull()
        shutil.rmtree(self._home)
