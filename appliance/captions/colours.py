"""Which colour each speaker's text has."""

import re

from appliance.bundles.voice_names import AUTO, OFF, folded_name
from appliance.errors import BoxError
from appliance.events import COLOURS, WHITE


class Palette:
    """A speaker keeps a colour until there are too many speakers; then the longest unheard gives it up."""

    def __init__(self) -> None:
        self._owners = dict.fromkeys(COLOURS, "")  # the colour that was used longest ago comes first

    def colour_of(self, speaker: str, setting: str) -> str:
        if setting == OFF or not speaker:
            return WHITE
        fixed = fixed_colours(setting)
        if colour := fixed.get(folded_name(speaker)):
            return colour
        free = [colour for colour in self._owners if colour not in fixed.values()] or [WHITE]
        colour = next((colour for colour in free if self._owners[colour] == speaker), free[0])
        del self._owners[colour]
        self._owners[colour] = speaker
        return colour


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
