"""Settings on disk: TOML, written atomically, with the last good copy to fall back on."""

import json
import os
import re
import tomllib
import zlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from appliance.box.settings.schema import VERSION, Config, differences, parse_config
from appliance.encoder.settings import BINARY_PROTOCOLS
from appliance.errors import BoxError
from appliance.files import read_text, write_file

Document = dict[str, Any]

LARGEST_FILE = 1 << 20  # bytes

# What is left of a file that is cut off between two lines is still sound TOML.
LAST_LINE = "# end"
FIRST_LINE = f"# Saved by captionbox. Keep the line '{LAST_LINE}', which shows that the file is whole."


def load_config(path: Path, defaults: Config | None = None) -> Config:
    """Read and check a settings file. A relative bundle path starts from the file's folder."""
    return anchored(read_config(path, defaults), path)


def read_config(
    path: Path, defaults: Config | None = None, mend: Callable[[Document], Document] = dict
) -> Config:
    if path.stat().st_size > LARGEST_FILE:
        raise BoxError(f"{path}: too large for a settings file; give a TOML file under 1 MB")
    text = read_text(path)
    if text.startswith(FIRST_LINE) and LAST_LINE not in text.splitlines():
        raise _cut_short(path)
    try:
        config = parse_config(mend(tomllib.loads(text)), defaults)
        _check_encoding(path.read_bytes(), differences(defaults or Config(), config))
    except (ValueError, RecursionError) as error:
        raise BoxError(f'{path}: {error}; write each setting as key = "text" or key = 1') from None
    except BoxError as error:
        raise BoxError(f"{path}: {error}") from None
    return config


def _cut_short(path: Path) -> BoxError:
    return BoxError(
        f"{path} is cut short; check the disk, or if it is whole, end it with the line {LAST_LINE}"
    )


def _check_encoding(data: bytes, values: dict[str, Any]) -> None:
    """A name of a few characters reads as something in any code page, so a guess is not enough.

    Outside Unicode only CP932 is taken, and only where kana show that it is: GBK and EUC-JP, read as
    CP932, give half-width katakana and rare kanji. Comments may be in anything.
    """
    doubtful = [name for name, value in values.items() if not str(value).isascii()]
    if not doubtful or b"\0" in data or not re.search("\ufffd|\x1b", data.decode(errors="replace")):
        return
    as_cp932 = data.decode("cp932", "replace")
    if not re.search("[ぁ-ヶ]", as_cp932) or re.search("[｡-ﾟ\ufffd]", as_cp932):
        raise BoxError(f"{doubtful[0]} is not in UTF-8, and could be misread; save the file as UTF-8")


def anchored(config: Config, settings_file: Path) -> Config:
    if not config.model.bundle:
        return config
    bundle = settings_file.absolute().parent / config.model.bundle
    return replace(config, model=replace(config.model, bundle=str(bundle)))


def toml_value(value: object) -> str:
    """JSON and TOML agree on numbers, truth and text without control characters."""
    return json.dumps(value, ensure_ascii=False)


def to_toml(config: Config, defaults: Config) -> str:
    """Only what differs from the defaults."""
    lines, current_table = [FIRST_LINE, f"version = {VERSION}"], ""
    for name, value in differences(defaults, config).items():
        table, _, key = name.partition(".")
        if table != current_table:
            lines += ["", f"[{table}]"]
            current_table = table
        lines.append(f"{key} = {toml_value(value)}")
    return "\n".join([*lines, "", LAST_LINE, ""])


class SettingsFile:
    """The box's saved settings, over its board's defaults. `path` is by default in the state folder."""

    def __init__(self, state: Path, defaults: Config, path: Path | None = None) -> None:
        self.path = path.absolute() if path else state / "settings.toml"
        self.defaults = self.saved = defaults
        self.fault: str | None = None  # cause and remedy, until the file is saved anew
        self._named = path is not None
        suffix = f"-{zlib.crc32(bytes(self.path)):08x}" if path else ""
        self._spare = state / f"settings-last-good{suffix}.toml"

    def load(self) -> Config:
        """Raises only for a file that was asked for by name and has never been good."""
        if not self._named and not os.path.exists(self.path) and not os.path.exists(self._spare):
            return self.saved
        try:
            # The box never writes an empty file, but a failing disk leaves one.
            if self.path.stat().st_size == 0 and os.path.exists(self._spare):
                raise BoxError(f"{self.path} is empty; check the disk")
            config = self._read(self.path)
            if self._has_lost_its_end(config):
                raise _cut_short(self.path)
            self.saved = config
        except (BoxError, OSError) as error:
            cause = f"{self.path}: {error.strerror}; check the path" if isinstance(error, OSError) else error
            try:
                self.saved, stand_in = self._read(self._spare), "the last good settings"
            except (BoxError, OSError):
                if self._named:
                    raise BoxError(str(cause)) from None
                stand_in = "the default settings"
            self.fault = f"running on {stand_in}, which 'save' would keep, because {cause}"
        else:
            self._keep_spare()
        return self.saved

    def save(self, config: Config) -> None:
        try:  # a setting may be a secret
            write_file(self.path.resolve(), to_toml(config, self.defaults).encode(), secret=True)
        except OSError as error:
            remedy = "the settings hold until the box restarts, so mend the disk and save again"
            raise BoxError(f"cannot write {self.path}: {error.strerror}; {remedy}") from None
        self.saved, self.fault = config, None
        self._keep_spare()

    def _read(self, path: Path) -> Config:
        return anchored(read_config(path, self.defaults, self._without_xonxoff), self.path)

    def _without_xonxoff(self, document: Document) -> Document:
        """An earlier release took it with b24. A box that was set so keeps all its other settings."""
        encoder, was_in_use = document.get("encoder"), not self._named or os.path.exists(self._spare)
        if not was_in_use or not isinstance(encoder, dict) or encoder.get("flow_control") != "xonxoff":
            return document
        if (protocol := encoder.get("protocol", self.defaults.encoder.protocol)) not in BINARY_PROTOCOLS:
            return document
        self.fault = (
            f"running with no flow control, since {protocol} cannot go with the XON/XOFF of {self.path}; "
            "set encoder.flow_control rtscts if the encoder needs it, and type save"
        )
        return document | {"encoder": encoder | {"flow_control": "none"}}

    def _has_lost_its_end(self, config: Config) -> bool:
        """For a file without the box's own first and last lines: it is the start of the last good one."""
        try:
            data = self.path.read_bytes()
            is_start = (
                self._spare.read_bytes().startswith(data) and LAST_LINE.encode() not in data.splitlines()
            )
            return is_start and config != self._read(self._spare)
        except (BoxError, OSError):
            return False

    def _keep_spare(self) -> None:
        with suppress(OSError):
            wanted = self.path.read_bytes()
            if not self._spare.exists() or self._spare.read_bytes() != wanted:
                write_file(self._spare, wanted, secret=True)
