"""The console's password. It has a file of its own, so that damaged settings never unlock the box."""

import hashlib
import hmac
import math
import os
import threading
import time
import unicodedata
from pathlib import Path

from appliance.errors import BoxError
from appliance.files import write_file

FORMAT = "pbkdf2-sha256-v1"
ROUNDS = 200_000
SHORTEST = 6  # characters
FREE_TRIES = 2
LONGEST_WAIT = 300.0  # seconds


def _hashed(password: str, salt: bytes) -> str:
    typed = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return f"{FORMAT} {salt.hex()} {hashlib.pbkdf2_hmac('sha256', typed, salt, ROUNDS).hex()}\n"


class Password:
    """Wrong tries are counted for the whole box, so connecting afresh does not shorten the wait."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._lock = threading.Lock()  # guards the two below
        self._wrong_tries = 0
        self._next_try = 0.0

    @property
    def is_set(self) -> bool:
        return os.path.lexists(self._path)

    def change(self, password: str | None) -> None:
        if password is None:
            self._path.unlink(missing_ok=True)
            return
        if len(password) < SHORTEST:
            raise BoxError(f"that password is too short; use {SHORTEST} characters or more")
        write_file(self._path, _hashed(password, os.urandom(16)).encode(), secret=True)

    def check(self, password: str) -> None:
        """Raises BoxError unless it is right."""
        with self._lock:
            if (wait := self._next_try - time.monotonic()) > 0:
                raise BoxError(f"too many wrong passwords; wait {math.ceil(wait)} s")
            try:
                stored = self._path.read_text("ascii")
                _, salt, _ = stored.split()
                right = hmac.compare_digest(_hashed(password, bytes.fromhex(salt)), stored)
            except (OSError, ValueError):
                raise BoxError(f"{self._path} is damaged; an administrator must delete it") from None
            self._wrong_tries = 0 if right else self._wrong_tries + 1
            if right:
                return
            if self._wrong_tries <= FREE_TRIES:
                raise BoxError("wrong password; try again")
            wait = min(2 ** (self._wrong_tries - FREE_TRIES), LONGEST_WAIT)
            self._next_try = time.monotonic() + wait
            raise BoxError(f"wrong password; wait {wait:.0f} s and try again")


def password_of(state: Path) -> Password:
    """For `Box.one`."""
    return Password(state / "password")
