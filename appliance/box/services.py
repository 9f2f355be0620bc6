"""Runs the features beside the captions, and deals with a fault in any of them in one way."""

import threading
from collections.abc import Callable, Sequence
from typing import Generic

from appliance.box.feature import Feature, Host
from appliance.box.logs.alarms import Alarms
from appliance.box.settings.schema import Config
from appliance.errors import describe
from appliance.language.choice import ModelChoice

RETRY_INTERVAL = 5.0  # seconds; a retry must hold as long again before its alarm ends
STOP_WAIT = 3.0


class Runner(Generic[Host]):
    """One feature's thread. Its methods are safe from any thread, and never wait."""

    def __init__(self, feature: Feature[Host], alarms: Alarms, notes: dict[str, str]) -> None:
        self.feature, self._alarms, self._notes = feature, alarms, notes
        self._lock = threading.RLock()  # guards the fields below
        self.thread: threading.Thread | None = None
        self.faults: dict[str, str] = {}  # its alarms, from a failure until the retry begins
        self._box: Host | None = None  # None before the box starts, and after it stops
        self._stop = threading.Event()

    def start(self, box: Host | None, delay: float = 0.0) -> None:
        """Stops the present `serve`, and given a box calls it again once that has returned."""
        with self._lock:
            self._stop.set()
            self._box, self._stop = box, threading.Event()
            if box is not None:
                arguments = [box, self.thread, self._stop, delay]
                self.thread = threading.Thread(None, self._run, self.feature.name, arguments, daemon=True)
                self.thread.start()

    def restart(self, delay: float = 0.0) -> None:
        with self._lock:
            self.start(self._box, delay)

    def fail(self, error: Exception, part: str = "service") -> None:
        name = self.feature.name
        lead = f"captions now go round the {name} stage" if part == "stage" else name
        with self._lock:
            message = self.faults.setdefault(f"{name} {part}", f"{lead}: {describe(error)}")
            self._notes.pop(self.feature.note or name, None)
            self._alarms.set(f"{name} {part}", message)
            self.restart(RETRY_INTERVAL)

    def guarded(self, hook: Callable[..., None]) -> Callable[..., None]:
        """`hook`, made safe for the caption loop to call."""

        def call(*arguments: object) -> None:
            try:
                if not self.faults:
                    hook(*arguments)
            except Exception as error:
                self.fail(error)

        return call

    def _run(self, box: Host, before: threading.Thread | None, stop: threading.Event, delay: float) -> None:
        if before:
            before.join()
        stop.wait(delay)
        with self._lock:
            if stop.is_set():
                return
            while self.faults:
                self._alarms.set(*self.faults.popitem(), lasting=RETRY_INTERVAL)
        try:
            self.feature.serve(box, stop)
        except Exception as error:
            self.fail(error)
        self._notes.pop(self.feature.note or self.feature.name, None)


class Services(Generic[Host]):
    def __init__(self, alarms: Alarms, features: Sequence[Feature[Host]]) -> None:
        self.notes: dict[str, str] = {}
        self.runners = {feature.name: Runner(feature, alarms, self.notes) for feature in features}

    def choose_model(self, box: Host, config: Config) -> ModelChoice:
        front_end = None if config.model.front_end == "best" else config.model.front_end
        choice = ModelChoice(config.model.bundle, front_end)
        for runner in self.runners.values():
            try:
                choice = choose(box, config, choice) if (choose := runner.feature.choose_model) else choice
            except Exception as error:
                runner.fail(error, "model")
        return choice

    def start(self, box: Host) -> None:
        for runner in self.runners.values():
            runner.start(box)

    def settings_changed(self, names: list[str]) -> None:
        touched = {*names, *(name.partition(".")[0] for name in names)}
        for runner in self.runners.values():
            if touched.intersection(runner.feature.restart_on):
                runner.restart()

    def factory_reset(self, box: Host) -> list[Runner[Host]]:
        """Gives those that kept something, to be restarted once the rest of the box is reset."""
        reset = {runner: erase for runner in self.runners.values() if (erase := runner.feature.factory_reset)}
        for erase in reset.values():
            erase(box)
        return list(reset)

    def stop(self) -> None:
        for runner in self.runners.values():
            runner.start(None)
        for runner in self.runners.values():
            if runner.thread:
                runner.thread.join(STOP_WAIT)
