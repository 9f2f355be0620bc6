"""The [voices] settings, and how voices' names and speakers' colours are written."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from appliance.config.fields import setting
from appliance.errors import BoxError
from appliance.events import COLOURS

AUTO, OFF = "auto", "off"
GUEST = "guest"  # with a number: a speaker who has no voice pack
LONGEST_NAME = 40


@dataclass(frozen=True)
class VoiceSettings:
    use: str = setting("", "a voice's name, auto or off; empty is auto if there are voices or colours")


def folded_name(name: str) -> str:
    """Names are the same whatever the width and case that they are typed in."""
    return unicodedata.normalize("NFKC", name).strip().lower()


def check_name(name: str) -> None:
    if not 0 < len(name) <= LONGEST_NAME or not name.isprintable() or re.search("[,=、]", folded_name(name)):
        raise BoxError(f"a voice's name has 1 to {LONGEST_NAME} characters, and no comma or =; give another")
    if re.fullmatch(rf"|{AUTO}|{OFF}|{GUEST} \d+", folded_name(name)):
        raise BoxError(f"a voice cannot be called {name!r}; give another name")


def fixed_colours(written: str) -> dict[str, str]:
    """The colours that `田中=yellow,佐藤=cyan` gives, by folded name. `auto` and `off` fix none."""
    if written in (AUTO, OFF):
        return {}
    fixed = {}
    for entry in re.split("[,、]", folded_name(written)):
        name, _, colour = map(str.strip, entry.rpartition("="))
        if not name or colour not in COLOURS:
            raise BoxError(
                f"the colours cannot be {written[:60]!r}; give off, auto, or NAME=COLOUR with commas "
                f"between, choosing from {', '.join(COLOURS)}"
            )
        fixed[name] = colour
    return fixed


def resolved(wanted: str, names: Sequence[str]) -> str:
    """What someone typed, as AUTO, OFF or one of the names."""
    if not wanted:
        return AUTO if names else OFF
    for name in (AUTO, OFF, *names):
        if folded_name(name) == folded_name(wanted):
            return name
    raise BoxError(f"there is no voice {wanted[:40]}; choose from {', '.join([*names, AUTO, OFF])}")
