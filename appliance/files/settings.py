"""How a setting is declared, and how a value is checked against its declaration."""

from dataclasses import Field, field
from typing import Any, TypeVar
from unicodedata import normalize

from appliance.errors import BoxError

LONGEST_TEXT = 1000  # characters
KINDS = {str: "text in quotes", int: "a whole number", float: "a number", bool: "true or false"}

Value = TypeVar("Value")


def setting(
    default: Value,
    meaning: str,
    choices: tuple[Value, ...] = (),
    within: tuple[Value, Value] | None = None,
    secret: bool = False,
) -> Value:
    """A field of a settings table. `meaning` is shown by the console and in the manual; a secret is not."""
    metadata = {"meaning": meaning, "choices": choices, "within": within, "secret": secret}
    return field(default=default, metadata=metadata)


def allowed(declared: Field[Any]) -> str:
    """The choices or the range, if it has any."""
    if limits := declared.metadata["within"]:
        return f"{limits[0]} to {limits[1]}"
    return ", ".join(map(str, declared.metadata["choices"]))


def checked(name: str, value: object, declared: Field[Any]) -> object:
    kind = type(declared.default)
    if isinstance(value, str) and len(value) > LONGEST_TEXT:
        raise BoxError(f"{name} is longer than {LONGEST_TEXT} characters; shorten it")
    if type(value) is not kind and not (kind is float and type(value) is int):
        raise BoxError(f"{name} cannot be {value!r}; give {KINDS[kind]}")
    if isinstance(value, str) and any(char < " " or char == "\x7f" for char in value):
        raise BoxError(f"{name} holds a control character; remove it, or write a backslash as \\\\")
    if (choices := declared.metadata["choices"]) and isinstance(value, str):
        value = normalize("NFKC", value).strip().lower()
    if choices and value not in choices:
        raise BoxError(f"{name} cannot be {value!r}; choose from {allowed(declared)}")
    if (limits := declared.metadata["within"]) and not limits[0] <= value <= limits[1]:
        raise BoxError(f"{name} cannot be {value!r}; give a value from {allowed(declared)}")
    return float(value) if kind is float and isinstance(value, int) else value
