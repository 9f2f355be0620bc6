"""The whole box as a process of its own, on the simulator unless told otherwise, and a terminal for it."""

import json
import os
import select
import subprocess
import time
from pathlib import Path

from appliance.box.console.client import NotRunning, request
from tests.rigs import CAPTIONBOX, PATIENCE, wait_until


class RunningBox:
    """`settings` is TOML, and becomes its saved settings. `prefix` is a command that it runs under."""

    def __init__(self, folder, bundle, settings="", board="simulator", env=None, prefix=()):
        self.folder = Path(folder)
        self.state = self.folder / "state"
        self.state.mkdir(exist_ok=True)
        self.console = self.state / "simulator/console"
        self.settings_file = self.state / "settings.toml"
        self.settings_file.write_text(
            f"model.bundle = {json.dumps(str(Path(bundle).absolute()))}\n{settings}\n"
        )
        self.command = [
            *prefix,
            *CAPTIONBOX,
            "run",
            "--state",
            self.state,
            *(["--board", board] if board else []),
        ]
        self.env = env
        self.process = None

    def launch(self):
        with open(self.folder / "events.jsonl", "ab") as events, open(self.folder / "log", "ab") as log:
            self.process = subprocess.Popen(self.command, env=self.env, stdout=events, stderr=log)

    def start(self):
        self.launch()
        wait_until(self.answers, "the box to start")

    def answers(self):
        assert self.process.poll() is None, self.log()
        try:
            return request(self.state, "alarms")
        except NotRunning:
            return False

    def stop(self):
        self.process.terminate()
        assert self.process.wait(PATIENCE) == 0, self.log()

    def kill(self):
        self.process.kill()
        self.process.wait()

    def ask(self, command, **options):
        """A console command's data. A refusal raises BoxError."""
        return request(self.state, command, **options).data

    def wait_for_alarm(self, key, standing=True):
        wait_until(lambda: (key in self.ask("alarms")) == standing, f"the {key} alarm to be {standing}")
        return self.ask("alarms").get(key)

    def screens(self):
        """What has reached the simulated encoder since the box started."""
        answer = self.ask("sim screen")
        assert answer["damaged"] == 0
        return [tuple(lines) for lines in answer["screens"]]

    def events(self):
        """The words and pages that it has printed."""
        lines = (self.folder / "events.jsonl").read_bytes().split(b"\n")[:-1]
        return [json.loads(line) for line in lines]

    def log(self):
        return (self.folder / "log").read_text("utf-8")

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, failure, *_):
        try:
            if not failure and self.process.poll() is None:
                self.stop()
                assert "Traceback" not in self.log(), self.log()
        finally:
            self.kill()


class Terminal:
    """A laptop on the console cable. Give it a port's path, or a descriptor."""

    def __init__(self, port):
        self.descriptor = port if isinstance(port, int) else os.open(port, os.O_RDWR | os.O_NOCTTY)
        self._unread = b""

    def press(self, keys):
        os.write(self.descriptor, keys.encode() if isinstance(keys, str) else keys)

    def until(self, text):
        """All that comes up to and including `text`, as text if that is what it is."""
        wanted, deadline = text.encode() if isinstance(text, str) else text, time.monotonic() + PATIENCE
        while wanted not in self._unread:
            assert time.monotonic() < deadline, f"no {text!r} in {self._unread!r}"
            if select.select([self.descriptor], [], [], 1)[0]:
                self._unread += os.read(self.descriptor, 1 << 16)
        before, _, self._unread = self._unread.partition(wanted)
        return (before + wanted).decode(errors="replace") if isinstance(text, str) else before + wanted

    def close(self):
        os.close(self.descriptor)
