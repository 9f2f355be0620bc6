"""The [captions] settings."""

from dataclasses import dataclass

from appliance.captions.colours import fixed_colours
from appliance.files.settings import setting

MODES = ("page", "roll")
SHOW, HIDE = DOUBT = ("show", "hide")


@dataclass(frozen=True)
class CaptionSettings:
    mode: str = setting("page", "whole pages, or lines that roll up", MODES)
    min_display: float = setting(2.0, "seconds that a page stays", within=(0.5, 10.0))
    max_delay: float = setting(5.0, "seconds that a settled word may wait for the screen", within=(1.0, 30.0))
    clear_after: float = setting(4.0, "seconds that the last text stays in silence", within=(1.0, 60.0))
    colours: str = setting("off", "text colours for speakers: off, auto, or such as 田中=yellow,佐藤=cyan")
    doubt: str = setting(SHOW, "air doubtful passages, or put … in their place", DOUBT)

    def __post_init__(self) -> None:
        fixed_colours(self.colours)
