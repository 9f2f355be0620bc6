"""What runs beside the captions, a module each. None of it can stop them.

Every module here is imported at start, so it keeps its own imports light. It may define any of:

    serve(box, stop)                       run on a thread until the event `stop` is set, or return sooner
    SECTIONS                               settings (tables or single keys) whose change restarts `serve`
    model_at_start(state, config, choice)  the ModelChoice to load, given the one so far
    factory_reset(box)                     delete what it keeps in the state folder; `serve` is then restarted
    ORDER                                  lower numbers are asked for the model first; the default is 50
"""

import threading
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING

from appliance.box.logs.alarms import Alarms
from appliance.box.settings.schema import Config
from appliance.errors import describe
from appliance.language.choice import ModelChoice

if TYPE_CHECKING:
    from appliance.box.core import Box

MODULES = {
    "console_port": "box.console.serial_port",
    "console_socket": "box.console.local_socket",
    "desk": "features.desk.feature",
    "health": "features.monitoring.feature",
    "keywords": "features.keywords.feature",
    "newsroom": "features.lists.feature",
    "panel": "features.panel.feature",
    "recording": "features.recording.feature",
    "script": "features.scripts.feature",
    "slots": "features.updates.feature",
    "voices": "features.voices.feature",
}
RETRY_INTERVAL = 5.0
STOP_WAIT = 3.0


class _Runner:
    """One service's thread, which calls it again after a failure."""

    def __init__(self, name: str, serve: Callable[["Box", threading.Event], None], box: "Box") -> None:
        self.name, self._serve, self._box = name, serve, box
        self.stop = threading.Event()
        self.thread: threading.Thread | None = None

    def start(self) -> None:
        # The new thread waits for the old, since a service may be asked to restart from its own thread.
        self.stop.set()
        self.stop = threading.Event()
        arguments = [self.thread, self.stop]
        self.thread = threading.Thread(target=self._run, args=arguments, name=self.name, daemon=True)
        self.thread.start()

    def _run(self, predecessor: threading.Thread | None, stop: threading.Event) -> None:
        if predecessor:
            predecessor.join()
        key = f"{self.name} service"
        self._box.alarms.set(key, None)
        while not stop.is_set():
            try:
                self._serve(self._box, stop)
                return
            except Exception as error:
                # If the next try holds, the alarm lapses.
                self._box.alarms.set(key, f"{self.name}: {describe(error)}", lasting=2 * RETRY_INTERVAL)
                stop.wait(RETRY_INTERVAL)


class Services:
    def __init__(self, alarms: Alarms) -> None:
        self._alarms = alarms
        self._modules: dict[str, ModuleType] = {}
        self._runners: list[_Runner] = []
        for name, module in MODULES.items():
            try:
                self._modules[name] = import_module(f"appliance.{module}")
            except Exception as error:
                alarms.set(f"{name} service", f"{name}: {describe(error)}")

    def choose_model(self, state: Path, config: Config) -> ModelChoice:
        front_end = None if config.model.front_end == "best" else config.model.front_end
        choice = ModelChoice(config.model.bundle, front_end)
        by_order = sorted(self._having("model_at_start"), key=lambda entry: getattr(entry[1], "ORDER", 50))
        for name, module in by_order:
            try:
                choice = module.model_at_start(state, config, choice)
                self._alarms.set(f"{name} model", None)
            except Exception as error:
                self._alarms.set(f"{name} model", f"{name}: {describe(error)}")
        return choice

    def start(self, box: "Box") -> None:
        self._runners = [_Runner(name, module.serve, box) for name, module in self._having("serve")]
        for runner in self._runners:
            runner.start()

    def settings_changed(self, names: list[str]) -> None:
        touched = {*names, *(name.partition(".")[0] for name in names)}
        for runner in self._runners:
            if touched.intersection(getattr(self._modules[runner.name], "SECTIONS", ())):
                runner.start()

    def factory_reset(self, box: "Box") -> None:
        for _, module in self._having("factory_reset"):
            module.factory_reset(box)

    def restart_those_reset(self) -> None:
        for runner in self._runners:
            if hasattr(self._modules[runner.name], "factory_reset"):
                runner.start()

    def stop(self) -> None:
        for runner in self._runners:
            runner.stop.set()
        for runner in self._runners:
            if runner.thread:
                runner.thread.join(STOP_WAIT)

    def _having(self, hook: str) -> list[tuple[str, ModuleType]]:
        return [(name, module) for name, module in self._modules.items() if hasattr(module, hook)]
