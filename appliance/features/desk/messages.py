"""Checked reading of the JSON that a browser sends or a file holds."""

import json
from typing import Any

from appliance.errors import BoxError

LATEST_TIME = 1e9  # seconds


class Message:
    """A JSON object whose fields are taken by kind. A missing or wrong one raises BoxError."""

    def __init__(self, fields: object) -> None:
        if not isinstance(fields, dict):
            raise BoxError("expected a JSON object")
        self.fields: dict[str, Any] = fields

    @classmethod
    def parse(cls, data: bytes | str) -> "Message":
        try:
            return cls(json.loads(data))
        except json.JSONDecodeError as error:
            raise BoxError(f"line {error.lineno} is not valid JSON") from None
        except (ValueError, RecursionError):
            raise BoxError("this is not valid JSON") from None

    def text(self, name: str, longest: int) -> str:
        value = self.fields.get(name)
        if not isinstance(value, str) or len(value) > longest:
            raise BoxError(f"{name} must be text of at most {longest} characters")
        return value.encode(errors="replace").decode()  # JSON can hold half a surrogate pair

    def seconds(self, name: str) -> float:
        value = self.fields.get(name)
        if not isinstance(value, int | float) or not 0 <= value <= LATEST_TIME:
            raise BoxError(f"{name} must be a number of seconds, 0 or more")
        return float(value)

    def whole(self, name: str, highest: int = 2**53) -> int:
        value = self.fields.get(name)
        if not isinstance(value, int) or not 0 <= value <= highest:
            raise BoxError(f"{name} must be a whole number from 0 to {highest}")
        return int(value)

    def flag(self, name: str) -> bool:
        return self.fields.get(name) is True

    def objects(self, name: str, most: int) -> list["Message"]:
        return [Message(item) for item in self._list(name, most)]

    def texts(self, name: str, most: int, longest: int) -> list[str]:
        return [Message({name: item}).text(name, longest) for item in self._list(name, most)]

    def _list(self, name: str, most: int) -> list[object]:
        value = self.fields.get(name)
        if not isinstance(value, list) or len(value) > most:
            raise BoxError(f"{name} must be a list of at most {most} items")
        return value
