"""Released names that nothing here uses now, as they worked then. Only appliance.MOVED leads here."""

from functools import cache, partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from appliance.box import core, services
from appliance.box.console import command
from appliance.box.settings import files, schema
from appliance.features.fitted import FEATURES, Config
from appliance.features.updates.feature import choose_model

ORDER = 10
PITCH_WEIGHT, SAME_VOICE, SCATTER, SURE_SECONDS, MOST_MERGED = 4.0, 4.0, 9.0, 0.6, 800
DECLARED = schema.declarations(Config())
declaration = partial(schema.declaration, config=Config())
all_commands = partial(command.all_commands, FEATURES)
find = partial(command.find, features=FEATURES)


def load_commands() -> list[str]:
    all_commands(failures := list[str]())
    return failures


def load_config(path: Path, defaults: schema.Config | None = None) -> schema.Config:
    return files.load_config(path, defaults or Config())


def parse_config(document: Any, defaults: schema.Config | None = None) -> schema.Config:
    return schema.parse_config(document, defaults or Config())


def model_at_start(state: Path, config: schema.Config, choice: Any) -> Any:
    return choose_model(_as_box(state), config, choice)


class Box(core.Box):
    def __init__(self, state: Path, settings: Any, log: Any, devices: Any) -> None:
        super().__init__(state, settings, log, devices, FEATURES)


class Services(services.Services[Any]):
    def __init__(self, alarms: Any) -> None:
        super().__init__(alarms, FEATURES)

    def choose_model(self, state: Path, config: schema.Config) -> Any:
        return super().choose_model(_as_box(state), config)


@cache
def _as_box(state: Path) -> Any:
    return SimpleNamespace(state=state, one=cache(lambda make: make(state)))
