"""The [automation] settings."""

from dataclasses import dataclass

from appliance.errors import BoxError
from appliance.features.panel.settings import PINS
from appliance.files.settings import setting

INPUT_LINES = {"cts": "cts", "dsr": "dsr", "dcd": "cd", "ri": "ri"}  # and pyserial's names for them
OUTPUT_LINES = ("dtr", "rts")


@dataclass(frozen=True)
class AutomationSettings:
    port: str = setting("", "a serial port, used only for its modem lines; empty is none")
    tally_line: str = setting("none", "the line that is high while on air", ("none", *INPUT_LINES))
    tally_pin: int = setting(-1, "or the GPIO number that is grounded while on air; -1 is none", within=PINS)
    tally_inverted: bool = setting(False, "that state means off air, as with a commercial's tally")
    relay_line: str = setting("none", "the line that is high while all is well", ("none", *OUTPUT_LINES))
    relay_pin: int = setting(-1, "or the GPIO number that is high then; -1 is none", within=PINS)

    def __post_init__(self) -> None:
        for part in ("tally", "relay"):
            if getattr(self, f"{part}_line") != "none" and getattr(self, f"{part}_pin") >= 0:
                raise BoxError(f"the {part} has a line or a pin, not both; set automation.{part}_pin to -1")
        if self.tally_pin == self.relay_pin >= 0:
            raise BoxError(f"GPIO {self.tally_pin} cannot be both the tally and the relay; use two pins")

    @property
    def has_tally(self) -> bool:
        return self.tally_line != "none" or self.tally_pin >= 0

    @property
    def has_relay(self) -> bool:
        return self.relay_line != "none" or self.relay_pin >= 0
