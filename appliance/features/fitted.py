"""The features that a box is fitted with. Words pass their stages in this order."""

from contextlib import suppress
from importlib import import_module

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


def _load(module: str) -> Feature[Box]:
    """One that cannot be imported is an alarm. It keeps its table, so that the settings file still reads."""
    try:
        feature: Feature[Box] = import_module(f"appliance.{module}").FEATURE
        return feature
    except Exception as error:
        fault, folder, tables = describe(error), module.split(".")[1], {}

    def serve(box: Box, stop: object) -> None:
        raise BoxError(fault)

    with suppress(ImportError):
        settings = import_module(f"appliance.features.{folder}.settings")
        tables = {
            folder: next(kind for kind in vars(settings).values() if hasattr(kind, "__dataclass_fields__"))
        }
    return Feature(folder, serve, tables)


FEATURES = [_load(module) for module in MODULES]
Config = with_tables({name: kind for each in FEATURES for name, kind in each.settings.items()}, __name__)
