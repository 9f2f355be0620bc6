"""Which colour each speaker's text has."""

from appliance.config.voices import OFF, fixed_colours, folded_name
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
