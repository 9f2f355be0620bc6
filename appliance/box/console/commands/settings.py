"""Showing and changing settings. A change takes effect at once, and lasts once it is saved."""

from contextlib import suppress
from typing import Any
from unicodedata import normalize

from appliance.box.console.command import Answer, Session, command, folded, split
from appliance.box.core import Box
from appliance.box.settings.files import anchored, toml_value
from appliance.box.settings.schema import (
    Config,
    declaration,
    declarations,
    differences,
    unknown,
    values_of,
    with_values,
)
from appliance.errors import BoxError
from appliance.files.settings import allowed

TRUTHS = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}
HIDDEN = "(hidden)"


def _visible(config: Config) -> dict[str, Any]:
    secrets = [name for name, declared in declarations(config).items() if declared.metadata["secret"]]
    return {name: HIDDEN if value and name in secrets else value for name, value in values_of(config).items()}


def _complete(box: Box, earlier: list[str]) -> list[str]:
    known = declarations(box.config)
    if len(earlier) != 1 or not (declared := known.get(earlier[0])):
        return [] if earlier else list(known)
    return (
        ["true", "false"] if type(declared.default) is bool else list(map(str, declared.metadata["choices"]))
    )


def _parsed(kind: type, typed: str) -> object:
    """What cannot be read as the setting's kind is left as text, for the check to refuse."""
    plain = folded(typed)
    if kind is str:
        return typed
    if kind is bool:
        return TRUTHS.get(plain, typed)
    with suppress(ValueError):
        return float(plain) if kind is float else int(plain, 16 if plain.startswith("0x") else 10)
    return typed


@command(
    "show",
    "the settings: all, a table, or one with its meaning",
    complete=lambda box, _: values_of(box.config),
)
def show(session: Session, name: str = "") -> Answer:
    box, name = session.box, folded(name)
    values = {
        key: value for key, value in _visible(box.config).items() if name in ("", key, key.partition(".")[0])
    }
    if not values:
        raise unknown(name, [*vars(box.config), *values_of(box.config)])
    unsaved = differences(box.settings.saved, box.config)
    lines = [
        f"{key} = {toml_value(value)}" + "  (not saved)" * (key in unsaved) for key, value in values.items()
    ]
    if declared := declarations(box.config).get(name):
        lines += [
            f"  {declared.metadata['meaning']}",
            *([f"  {limits}"] if (limits := allowed(declared)) else []),
        ]
    return Answer("\n".join(lines), values)


@command("set", "change a setting, at once", changes=True, complete=_complete)
def set_(session: Session, name: str, text: str | None = None) -> Answer:
    """For example: set encoder.baud 19200. Give "" to empty a setting. Type save to keep it."""
    box = session.box
    name, equals, joined = normalize("NFKC", name).partition("=")
    name = name.lower()
    kind = type(declaration(name, box.config).default)
    if text is None and not equals:
        raise BoxError(f'{name} needs a value; type: set {name} VALUE, or "" for an empty one')
    text = text or ""
    if equals or text.startswith("="):  # as it is written in the file
        text = f"{joined} {text}".strip() if equals else text[1:].strip()
        text = words[0] if len(words := split(text)) == 1 else text
    value = _parsed(kind, text)
    box.configure(lambda config: anchored(with_values(config, {name: value}), box.settings.path))
    now = _visible(box.config)[name]
    box.log.note(f"set {name} = {toml_value(now)}")
    unsaved = name in differences(box.settings.saved, box.config)
    return Answer(
        f"{name} = {toml_value(now)}" + "  (in effect; type save to keep it)" * unsaved, {name: now}
    )


@command("save", "keep the settings over a restart", changes=True)
def save(session: Session) -> Answer:
    session.box.save_settings()
    session.box.log.note("settings saved")
    return Answer(f"Saved to {session.box.settings.path}.", {"path": str(session.box.settings.path)})


@command("revert", "go back to the saved settings", changes=True)
def revert(session: Session) -> Answer:
    box = session.box
    names = box.configure(lambda _: box.settings.saved)
    if names:
        box.log.note(f"reverted {', '.join(names)}")
    return Answer(f"Reverted {', '.join(names)}." if names else "Nothing was unsaved.", {"reverted": names})


@command("factory-reset", "erase settings, password, keys, models and words", changes=True)
def factory_reset(session: Session) -> Answer:
    """The box goes on air with the factory bundle and its board's defaults. The logs are kept."""
    if not session.confirm(
        "This erases the settings, the password, the keys, and all added models and words."
    ):
        return Answer("Nothing was changed.", {"reset": False})
    session.box.log.note("factory reset")
    session.box.factory_reset()
    return Answer("The box is as it was when installed.", {"reset": True})
