"""The supervisor's handle on one decoder process."""

import os
import signal
import socket
import struct
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any

from appliance.errors import BoxError, describe
from appliance.language.choice import ModelChoice

HUNG_AFTER = 1.0  # seconds spent on one call, computing or asleep; waiting for a core does not count
LONGEST_LOAD = 120.0  # seconds, counted the same way
LOOK_INTERVAL = 0.1
TORN_MESSAGE_WAIT = 5  # seconds; a process that stops in mid-message must not stop the supervisor


@dataclass(frozen=True)
class LoadedModel:
    name: str
    built: str  # ISO 8601
    digest: str
    front_end: str
    front_ends: tuple[str, ...]  # all that the bundle has
    words: int
    notice: str | None  # something that was left out or replaced, with its remedy
    voices: tuple[str, ...] = ()  # their names


class WorkerFailed(BoxError):
    """The process crashed or hung, and is gone."""


def attempt(recognizer: object, function: Callable[..., Any], *arguments: object) -> Any:
    """For `Worker.call`: gives a failure as its answer, so that the process outlives it."""
    try:
        return function(recognizer, *arguments)
    except Exception as error:
        return BoxError(describe(error))


def process_activity(pid: int) -> tuple[bool, float]:
    """Whether it wants a core, and the CPU seconds that it has had."""
    try:
        state, *fields = Path(f"/proc/{pid}/stat").read_bytes().rpartition(b")")[2].split()
    except (OSError, ValueError):
        return False, 0.0
    user_ticks, system_ticks = fields[10:12]
    return state == b"R", (int(user_ticks) + int(system_ticks)) / os.sysconf("SC_CLK_TCK")


def start_module(name: str, *sockets: socket.socket) -> "subprocess.Popen[bytes]":
    """Runs a module of this very program, which is given the sockets' descriptors as its arguments."""
    inherited, search_path = [each.fileno() for each in sockets], os.pathsep.join(filter(None, sys.path))
    return subprocess.Popen(
        [sys.executable, "-P", "-m", name, *map(str, inherited)],
        pass_fds=inherited,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        process_group=0,  # Ctrl-C is for the supervisor, which then ends this process itself
    )


class Worker:
    """Starts at once and is told its model later, so that its imports run beside the supervisor's."""

    def __init__(self) -> None:
        ours, theirs = socket.socketpair()
        for option in (socket.SO_RCVTIMEO, socket.SO_SNDTIMEO):
            ours.setsockopt(socket.SOL_SOCKET, option, struct.pack("ll", TORN_MESSAGE_WAIT, 0))
        with ours, theirs:
            self._process = start_module("appliance.box.decoder.child", theirs)
            self._connection = Connection(ours.detach())
        self.pid = self._process.pid

    def load(self, choice: ModelChoice, trial: str | None = None) -> LoadedModel:
        """After a failure the process is gone. `trial` is a recording in which it must hear a word."""
        answer: LoadedModel | BoxError = self._exchange((choice, trial), LONGEST_LOAD)
        if isinstance(answer, BoxError):
            self.close()
            raise answer
        return answer

    def call(self, function: Callable[..., Any], *arguments: object) -> Any:
        """`function(recognizer, *arguments)`, run in the process."""
        return self._exchange((function, arguments), HUNG_AFTER)

    def close(self) -> None:
        """Never waits: a process that is stuck in the kernel may take its time to die."""
        self._process.kill()
        self._connection.close()
        threading.Thread(target=self._process.wait, name="reaper", daemon=True).start()

    def _exchange(self, request: object, patience: float) -> Any:
        try:
            self._connection.send(request)
            if self._connection.poll(LOOK_INTERVAL) or self._answers_within(patience):
                return self._connection.recv()
            cause = "hung"
        except (EOFError, OSError):
            cause = f"crashed{self._how_it_ended()}"
        self.close()
        raise WorkerFailed(f"the decoder {cause}")

    def _answers_within(self, patience: float) -> bool:
        _, first_cpu = process_activity(self.pid)
        cpu, last_sign_of_life = first_cpu, time.monotonic()
        while not self._connection.poll(LOOK_INTERVAL):
            before, (runnable, cpu) = cpu, process_activity(self.pid)
            if runnable or cpu > before:
                last_sign_of_life = time.monotonic()
            if max(cpu - first_cpu, time.monotonic() - last_sign_of_life) > patience:
                return False
        return True

    def _how_it_ended(self) -> str:
        try:
            status = self._process.wait(LOOK_INTERVAL)
        except subprocess.TimeoutExpired:
            return ""
        return f" ({signal.strsignal(-status)})" if status < 0 else f" (exit status {status})"
