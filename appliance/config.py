"""The box's settings: a TOML table for each dataclass here, checked against what its fields declare."""

from collections.abc import Iterable, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from pathlib import Path
from typing import Any, TypeVar

from appliance.errors import BoxError

VERSION = 1
LARGEST_FILE = 1 << 20  # bytes
MODES = ("page", "roll")
PROTOCOLS = ("b24", "cea708", "text")
FRONT_ENDS = ("mfcc", "neural")

Value = TypeVar("Value")


def one_of(default: Value, choices: tuple[Value, ...]) -> Value:
    return field(default=default, metadata={"choices": choices})


def between(default: Value, lowest: Value, highest: Value) -> Value:
    return field(default=default, metadata={"range": (lowest, highest)})


@dataclass(frozen=True)
class ModelSettings:
    bundle: str = ""  # empty: the factory bundle
    front_end: str = one_of("best", ("best", *FRONT_ENDS))


@dataclass(frozen=True)
class AudioSettings:
    device: str = ""  # its name or a part of it, since numbers change on replugging; empty: the default
    channel: int = between(0, 0, 64)  # counted from 1; 0 mixes them all


@dataclass(frozen=True)
class CaptionSettings:
    mode: str = one_of("page", MODES)
    min_display: float = between(2.0, 0.5, 10.0)  # seconds that a page stays
    max_delay: float = between(5.0, 1.0, 30.0)  # seconds that a settled word may wait for the screen
    clear_after: float = between(4.0, 1.0, 60.0)  # seconds that the last text stays in silence


@dataclass(frozen=True)
class EncoderSettings:
    port: str = ""  # empty: no encoder
    protocol: str = one_of("b24", PROTOCOLS)
    text_encoding: str = one_of("utf-8", ("utf-8", "cp932"))
    baud: int = between(9600, 300, 921_600)
    data_bits: int = one_of(8, (7, 8))
    parity: str = one_of("none", ("none", "even", "odd"))
    stop_bits: int = one_of(1, (1, 2))
    flow_control: str = one_of("none", ("none", "xonxoff", "rtscts"))

    def __post_init__(self) -> None:
        if self.data_bits == 7 and self.protocol != "cea708":
            raise BoxError(f"the {self.protocol} protocol needs whole bytes; set encoder.data_bits = 8")


@dataclass(frozen=True)
class Config:
    model: ModelSettings = field(default_factory=ModelSettings)
    audio: AudioSettings = field(default_factory=AudioSettings)
    captions: CaptionSettings = field(default_factory=CaptionSettings)
    encoder: EncoderSettings = field(default_factory=EncoderSettings)


def load_config(path: Path) -> Config:
    """Read and check a settings file. A relative bundle path starts from the file's folder."""
    import tomllib

    from appliance.textfiles import read_text

    if path.stat().st_size > LARGEST_FILE:
        raise BoxError(f"{path}: too large for a settings file; give a TOML file under 1 MB")
    text = read_text(path)
    try:
        config = parse_config(tomllib.loads(text))
    except (ValueError, RecursionError) as error:
        raise BoxError(f'{path}: {error}; write each setting as key = "text" or key = 1') from None
    except BoxError as error:
        raise BoxError(f"{path}: {error}") from None
    if config.model.bundle:
        return replace(config, model=replace(config.model, bundle=str(path.parent / config.model.bundle)))
    return config


def parse_config(document: Mapping[str, Any]) -> Config:
    """Check parsed TOML. Whatever it leaves out takes its default."""
    version = document.get("version", VERSION)
    if type(version) is not int or version != VERSION:
        raise BoxError(f"settings of version {version!r} cannot be read; this box reads version {VERSION}")
    sections = dict(vars(Config()))
    for name, table in document.items():
        if name == "version":
            continue
        if name not in sections:
            tables = ["version", *sections]
            raise _unknown(name, tables if isinstance(table, dict) else [*tables, *setting_names()])
        if not isinstance(table, dict):
            raise BoxError(f"{name} is a table; put its settings under a line [{name}]")
        declared = {setting.name: setting for setting in fields(sections[name])}
        values = {}
        for key, value in table.items():
            if key not in declared:
                raise _unknown(f"{name}.{key}", setting_names())
            values[key] = _checked(f"{name}.{key}", value, declared[key])
        sections[name] = replace(sections[name], **values)
    return Config(**sections)


def setting_names() -> list[str]:
    return [f"{name}.{key}" for name, section in vars(Config()).items() for key in vars(section)]


def _unknown(name: str, known: Iterable[str]) -> BoxError:
    from difflib import SequenceMatcher

    def likeness(candidate: str) -> tuple[float, float]:
        # The key counts first, so that a good key in the wrong table finds its home.
        keys = name.lower().rpartition(".")[2], candidate.rpartition(".")[2]
        return SequenceMatcher(None, *keys).ratio(), SequenceMatcher(None, name, candidate).ratio()

    return BoxError(f"unknown setting {name}; did you mean {max(known, key=likeness)}?")


def _checked(name: str, value: object, setting: Field[Any]) -> object:
    kind = type(setting.default)
    if type(value) is not kind and not (kind is float and type(value) is int):
        wanted = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}
        raise BoxError(f"{name} cannot be {value!r}; give {wanted[kind]}")
    if isinstance(value, str) and "\0" in value:
        raise BoxError(f"{name} holds a NUL character; remove it")
    if (choices := setting.metadata.get("choices")) and value not in choices:
        raise BoxError(f"{name} cannot be {value!r}; choose from {', '.join(map(str, choices))}")
    if (limits := setting.metadata.get("range")) and not limits[0] <= value <= limits[1]:
        raise BoxError(f"{name} cannot be {value!r}; give a value from {limits[0]} to {limits[1]}")
    return float(value) if kind is float and isinstance(value, int) else value
