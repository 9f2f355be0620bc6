"""A program at the console's socket: one command in, as a line of JSON, and JSON lines out.

It sends a NUL, then {"v": 1, "command": "...", "password": null, "yes": false}. It gets any number of
{"progress": "..."}, and then the outcome as the `json` prefix prints it.
"""

import json
from collections.abc import Callable, Sequence
from contextlib import AbstractContextManager
from typing import Any

from appliance.box.console.client import VERSION
from appliance.box.console.command import Answer, Session
from appliance.box.console.dispatch import execute, json_line, outcome, without_json
from appliance.box.console.line import Hangup, Line
from appliance.box.console.password import password_of
from appliance.box.core import Box
from appliance.errors import BoxError

LONGEST_REQUEST = 1 << 16  # bytes
REQUEST_WAIT = 10.0  # seconds
NEEDS_TERMINAL = "this command needs a terminal; run 'captionbox console' alone and type it there"


class RequestSession(Session):
    local = True

    def __init__(self, box: Box, line: Line) -> None:
        self.box, self._line = box, line
        self._agreed = False

    def run(self) -> None:
        result: Answer | BoxError
        try:
            request = self._read_request()
            self._agreed = request.get("yes") is True
            password = self.box.one(password_of)
            if request.get("password") and password.is_set:
                password.check(str(request["password"]))
                self.logged_in = True
            result = execute(self, without_json(request["command"])[0])
        except BoxError as error:
            result = error
        self._send(outcome(result))

    def print(self, text: str) -> None:
        self._send({"progress": text})

    def ask(self, prompt: str, secret: bool = False) -> str:
        raise BoxError(NEEDS_TERMINAL)

    def confirm(self, question: str) -> bool:
        if not self._agreed:
            raise BoxError(f"{question} To go ahead, add --yes")
        return True

    def watch(self, rows: Callable[[], Sequence[str]]) -> None:
        """Nobody is there to watch, so the command goes straight on to its answer."""

    def raw(self) -> AbstractContextManager[Line]:
        raise BoxError(NEEDS_TERMINAL)

    def _send(self, record: dict[str, Any]) -> None:
        self._line.write(json_line(record, ascii_only=True).encode() + b"\n")

    def _read_request(self) -> dict[str, Any]:
        data = b""
        while not data.endswith(b"\n"):
            if len(data) > LONGEST_REQUEST:
                raise BoxError(f"the request is longer than {LONGEST_REQUEST} bytes; shorten it")
            if not (more := self._line.read(4096, REQUEST_WAIT)):
                raise Hangup
            data += more
        try:
            request = dict(json.loads(data))
            if request["v"] != VERSION or not request["command"].strip():
                raise ValueError
        except (ValueError, TypeError, KeyError, AttributeError, RecursionError):
            raise BoxError('that is no request; send {"v": 1, "command": "status"}') from None
        return request
