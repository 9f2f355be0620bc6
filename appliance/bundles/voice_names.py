"""What a voice may be called, and how a typed name is matched to one."""

import re
import unicodedata
from collections.abc import Sequence

from appliance.errors import BoxError

AUTO, OFF = "auto", "off"
GUEST = "guest"  # with a number: a speaker who has no voice pack
LONGEST_NAME = 40


def folded_name(name: str) -> str:
    """Names are the same whatever the width and case that they are typed in."""
    return unicodedata.normalize("NFKC", name).strip().lower()


def check_name(name: str) -> None:
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable() or re.search("[,=、]", folded_name(name)):
        raise BoxError(f"a voice's name has 1 to {LONGEST_NAME} characters, and no comma or =; give another")
    if re.fullmatch(rf"|{AUTO}|{OFF}|{GUEST} \d+", folded_name(name)):
        raise BoxError(f"a voice cannot be called {name!r}; give another name")


def resolved(wanted: str, names: Sequence[str]) -> str:
    """What someone typed, as AUTO, OFF or one of the names."""
    if not wanted:
        return AUTO if names else OFF
    for name in (AUTO, OFF, *names):
        if folded_name(name) == folded_name(wanted):
            return name
    raise BoxError(f"there is no voice {wanted[:40]}; choose from {', '.join([*names, AUTO, OFF])}")
