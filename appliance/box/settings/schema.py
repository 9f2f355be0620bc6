"""All the tables together, and settings by their full names, such as encoder.baud."""

import os
from collections.abc import Collection, Mapping
from dataclasses import Field, dataclass, field, fields, make_dataclass, replace
from difflib import SequenceMatcher
from typing import Any, TypeVar

from appliance.audio.settings import AudioSettings
from appliance.box.settings.tables import ConsoleSettings, LogSettings, ModelSettings
from appliance.captions.settings import CaptionSettings
from appliance.encoder.settings import EncoderSettings
from appliance.errors import BoxError
from appliance.files.settings import checked

VERSION = 1

Table = TypeVar("Table")


@dataclass(frozen=True)
class Config:
    """The box's own tables. `with_tables` adds those of the features."""

    model: ModelSettings = field(default_factory=ModelSettings)
    audio: AudioSettings = field(default_factory=AudioSettings)
    captions: CaptionSettings = field(default_factory=CaptionSettings)
    encoder: EncoderSettings = field(default_factory=EncoderSettings)
    console: ConsoleSettings = field(default_factory=ConsoleSettings)
    log: LogSettings = field(default_factory=LogSettings)

    def __post_init__(self) -> None:
        check_apart(self.console.port, self.encoder.port)

    def table(self, kind: type[Table]) -> Table:
        """A feature's table, by its dataclass."""
        return next(table for table in vars(self).values() if isinstance(table, kind))


def check_apart(console: str, encoder: str) -> None:
    """A port has several names: its own, and those that udev links to it."""
    if console and encoder and os.path.realpath(console) == os.path.realpath(encoder):
        raise BoxError(f"{encoder} cannot be both console.port and encoder.port; use two ports")


def with_tables(tables: Mapping[str, type], module: str) -> type[Config]:
    """A Config that has these tables too, to be named so in `module`."""
    added = [(name, kind, field(default_factory=kind)) for name, kind in tables.items()]
    return make_dataclass("Config", added, bases=(Config,), namespace={"__module__": module}, frozen=True)


def declarations(config: Config) -> dict[str, Field[Any]]:
    return {f"{name}.{each.name}": each for name, table in vars(config).items() for each in fields(table)}


def values_of(config: Config) -> dict[str, Any]:
    return {
        f"{name}.{key}": value for name, table in vars(config).items() for key, value in vars(table).items()
    }


def differences(old: Config, new: Config) -> dict[str, Any]:
    """The values of `new` that `old` does not have."""
    before = values_of(old)
    return {name: value for name, value in values_of(new).items() if value != before[name]}


def declaration(name: str, config: Config) -> Field[Any]:
    if name not in (declared := declarations(config)):
        raise unknown(name, declared)
    return declared[name]


def with_values(config: Config, values: Mapping[str, object]) -> Config:
    """A copy with these values, checked."""
    changes: dict[str, dict[str, object]] = {}
    for name, value in values.items():
        table, _, key = name.partition(".")
        changes.setdefault(table, {})[key] = checked(name, value, declaration(name, config))
    return replace(config, **{name: replace(getattr(config, name), **keys) for name, keys in changes.items()})


def parse_config(document: Mapping[str, Any], defaults: Config | None = None) -> Config:
    """Check parsed TOML. Whatever it leaves out takes its default."""
    version = document.get("version", VERSION)
    if type(version) is not int or version != VERSION:
        raise BoxError(f"settings of version {version!r} cannot be read; this box reads version {VERSION}")
    config = defaults or Config()
    values: dict[str, object] = {}
    for name, table in document.items():
        if name == "version":
            continue
        if name not in vars(config):
            tables = ["version", *vars(config)]
            raise unknown(name, tables if isinstance(table, dict) else [*tables, *values_of(config)])
        if not isinstance(table, dict):
            raise BoxError(f"{name} is a table; put its settings under a line [{name}]")
        values |= {f"{name}.{key}": value for key, value in table.items()}
    return with_values(config, values)


def unknown(name: str, known: Collection[str]) -> BoxError:
    name = name[:80]

    def likeness(candidate: str) -> tuple[float, float]:
        keys = name.lower().rpartition(".")[2], candidate.rpartition(".")[2]
        return SequenceMatcher(None, *keys).ratio(), SequenceMatcher(None, name, candidate).ratio()

    namesakes = [each for each in known if each.endswith(f".{name.lower().rpartition('.')[2]}")]
    likely = " or ".join(namesakes) or max(known, key=likeness)
    return BoxError(f"unknown setting {name}; did you mean {likely}?")
