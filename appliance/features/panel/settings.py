"""The [panel] settings."""

from dataclasses import dataclass

from appliance.files.settings import setting

DISPLAYS = ("none", "ssd1306", "ssd1309", "sh1106", "simulator")
PINS = (-1, 511)


@dataclass(frozen=True)
class PanelSettings:
    display: str = setting("none", "the OLED's controller", DISPLAYS)
    i2c_bus: int = setting(1, "the N of /dev/i2c-N", within=(0, 255))
    i2c_address: int = setting(0x3C, "the display's address", within=(0x03, 0x77))
    upside_down: bool = setting(False, "turn the picture over")
    on_air_led: int = setting(-1, "GPIO number; -1 is not fitted", within=PINS)
    audio_led: int = setting(-1, "GPIO number; -1 is not fitted", within=PINS)
    alarm_led: int = setting(-1, "GPIO number; -1 is not fitted", within=PINS)
    on_air_button: int = setting(-1, "GPIO number; -1 is not fitted", within=PINS)
    page_button: int = setting(-1, "GPIO number; -1 is not fitted", within=PINS)
    rollback_button: int = setting(-1, "GPIO number; -1 is not fitted", within=PINS)
