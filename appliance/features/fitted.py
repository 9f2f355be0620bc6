"""The features that a box is fitted with. Words pass their stages in this order."""

import os
from contextlib import suppress
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.settings.schema import with_tables
from appliance.errors import BoxError, describe

MODULES = (
    "box.console.serial_port",
    "box.console.local_socket",
    "features.monitoring.feature",
    "features.monitoring.answering",
    "features.automation.feature",
    "features.panel.feature",
    "features.updates.feature",
    "features.updates.software.feature",
    "features.keywords.feature",
    "features.lists.feature",
    "features.scripts.feature",
    "features.desk.feature",
    "features.recording.feature",
    "features.voices.feature",
)


def _has_block_list(state: Path) -> bool:
    """A folder that cannot be read may hold one."""
    try:
        return any(name.startswith("block.") for name in os.listdir(state / "lists"))
    except OSError as error:
        return not isinstance(error, FileNotFoundError | NotADirectoryError)


# Here and not in the feature, since it must hold when that cannot even be imported.
IS_NEEDED = {"lists": _has_block_list}


def _load(module: str) -> Feature[Box]:
    """One that cannot be imported is an alarm. It keeps its table, so that the settings file still reads."""
    try:
        feature: Feature[Box] = import_module(f"appliance.{module}").FEATURE
        return feature
    except Exception as error:
        fault, folder, tables = describe(error), module.split(".")[1], {}

    def serve(box: Box, stop: object) -> None:
        raise BoxError(fault)

    with suppress(Exception):
        settings = import_module(f"appliance.features.{folder}.settings")
        tables = {
            folder: next(kind for kind in vars(settings).values() if hasattr(kind, "__dataclass_fields__"))
        }
    return Feature(folder, serve, tables)


FEATURES = [replace(each, is_needed=IS_NEEDED.get(each.name)) for each in map(_load, MODULES)]
Config = with_tables({name: kind for each in FEATURES for name, kind in each.settings.items()}, __name__)
