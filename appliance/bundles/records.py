"""Dataclasses to plain tables and back, checking each field against its annotation."""

from dataclasses import fields, is_dataclass
from types import UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

Record = TypeVar("Record")

_KIND = "kind"
_INT_LIMIT = 1 << 31  # what the C core's integers hold


def to_table(value: object, annotation: object = None) -> Any:
    """Arrays are cast to their annotated type, so a builder's wider types never reach the file."""
    if is_dataclass(value):
        hints = get_type_hints(type(value))
        table = {
            field.name: to_table(getattr(value, field.name), hints[field.name]) for field in fields(value)
        }
        return {_KIND: type(value).__name__, **table}
    if isinstance(value, dict):
        return {key: to_table(item, _item_of(annotation)) for key, item in value.items()}
    if isinstance(value, list):
        return [to_table(item, _item_of(annotation)) for item in value]
    if isinstance(value, np.ndarray):
        return value.astype(_dtype_of(annotation), copy=False)
    return value


def from_table(kind: type[Record], table: object) -> Record:
    """Raises ValueError that names the first field which is missing or of the wrong type."""
    record: Record = _restore(kind, table, kind.__name__)
    return record


def _item_of(annotation: object) -> object:
    """The annotation of a list's items, or of a dict's values."""
    return [None, *get_args(annotation)][-1]


def _dtype_of(annotation: object) -> Any:
    """The scalar type of an NDArray annotation, or None for any other annotation."""
    if get_origin(annotation) is np.ndarray:
        return get_args(get_args(annotation)[1])[0]
    # Newer NumPy makes NDArray a type alias, whose only argument is the scalar type.
    return get_args(annotation)[0] if getattr(get_origin(annotation), "__name__", "") == "NDArray" else None


def _restore(annotation: Any, value: Any, name: str) -> Any:
    origin, arguments = get_origin(annotation), get_args(annotation)
    if isinstance(value, dict) and (origin is UnionType or is_dataclass(annotation)):
        for kind in arguments or [annotation]:
            if kind.__name__ == value.get(_KIND):
                hints = get_type_hints(kind)
                # A field that an older file lacks takes its default, or fails here if it has none.
                known = {key: _restore(hints[key], value[key], key) for key in hints if key in value}
                try:
                    return kind(**known)
                except TypeError:
                    break
    elif isinstance(value, dict) and origin is dict:
        return {_restore(str, key, name): _restore(arguments[1], item, key) for key, item in value.items()}
    elif isinstance(value, list) and origin is list:
        return [_restore(arguments[0], item, name) for item in value]
    elif isinstance(value, np.ndarray):
        if _dtype_of(annotation) is value.dtype.type:
            return value
    elif annotation is float and type(value) in (int, float):
        return float(value)
    elif type(value) is annotation and not (annotation is int and abs(value) >= _INT_LIMIT):
        return value
    raise ValueError(f"its field {name!r} is incomplete or of the wrong type")
