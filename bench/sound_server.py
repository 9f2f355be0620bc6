"""A line input with no hardware, for benchmarks and tests."""

import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Self

DEVICE = "linein"
PROGRAMS = ("pulseaudio", "pactl", "paplay")
PATIENCE = 60  # seconds for the server to start


def missing_for_sound_server() -> str | None:
    """The Debian package to install, if one is lacking."""
    if not all(map(shutil.which, PROGRAMS)):
        return "pulseaudio and pulseaudio-utils"
    for package, library in [
        ("libasound2-plugins", "alsa-lib/libasound_module_pcm_pulse.so"),
        ("libportaudio2", "libportaudio.so.2"),
    ]:
        if not [*Path("/usr").glob(f"lib*/{library}"), *Path("/usr").glob(f"lib/*/{library}")]:
            return package
    return None


class SoundServer:
    """A private PulseAudio server. Programs given `env` hear what it plays on the ALSA device DEVICE."""

    def __init__(self) -> None:
        self._home = tempfile.mkdtemp()  # here, because a socket's name must be short
        self._socket = f"{self._home}/pa.sock"
        self._server: subprocess.Popen[bytes] | None = None
        Path(self._home, ".asoundrc").write_text(
            f'pcm.{DEVICE} {{\n type pulse\n device "line.monitor"\n}}\n'
        )
        self.env = os.environ | {
            "HOME": self._home,
            "XDG_RUNTIME_DIR": self._home,
            "XDG_CONFIG_HOME": self._home,
            "PULSE_SERVER": f"unix:{self._socket}",
        }

    def plug(self) -> None:
        command = ["pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no"]
        command += ["--disable-shm=yes", "-L", f"module-native-protocol-unix socket={self._socket}"]
        command += ["-L", "module-null-sink sink_name=line rate=48000 channels=2 format=s32le norewinds=1"]
        self._server = subprocess.Popen(command, env=self.env, stderr=subprocess.DEVNULL)
        listing, deadline = ["pactl", "list", "short", "sources"], time.monotonic() + PATIENCE
        while b"line.monitor" not in subprocess.run(listing, env=self.env, capture_output=True).stdout:
            if time.monotonic() > deadline:
                raise TimeoutError("PulseAudio did not start")
            time.sleep(0.05)

    def pull(self) -> None:
        if self._server:
            self._server.terminate()
            self._server.wait()
        self._server = None

    def play(self, path: Path) -> None:
        """Takes as long as the recording lasts."""
        subprocess.run(["paplay", "-d", "line", str(path)], env=self.env, check=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.pull()
        shutil.rmtree(self._home)
