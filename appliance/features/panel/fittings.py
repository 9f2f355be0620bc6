"""The panel's hardware: a display through luma, and lamps and buttons through gpiozero."""

from collections.abc import Callable, Mapping
from contextlib import ExitStack, suppress
from typing import Any

from PIL import Image

from appliance.features.panel.gpio import pin_factory
from appliance.features.panel.pages import HEIGHT, WIDTH
from appliance.features.panel.settings import PanelSettings

LAMPS = ("on_air", "audio", "alarm")
HOLD_SECONDS = {"on_air": 1.0, "page": 1.0, "rollback": 3.0}  # by button
PRESSED, HELD = "pressed", "held"
BOUNCE = 0.02  # seconds
BRIGHT, DIM = 0xCF, 0x10
_NO_OPERATION = 0xE3


class Display:
    """Raises whatever luma does when the display is not there."""

    def __init__(self, settings: PanelSettings) -> None:
        if settings.display == "simulator":
            from luma.core.device import dummy

            self._device = dummy(WIDTH, HEIGHT, mode="1")
            return
        from luma.core.interface.serial import i2c
        from luma.oled import device

        bus = i2c(port=settings.i2c_bus, address=settings.i2c_address)
        try:
            bus.command(_NO_OPERATION)  # first, since each driver that luma makes stays in memory for good
            self._device = getattr(device, settings.display)(bus, WIDTH, HEIGHT, 2 * settings.upside_down)
        except Exception:
            bus.cleanup()
            raise

    def show(self, image: Image.Image, dimmed: bool) -> None:
        self._device.contrast(DIM if dimmed else BRIGHT)
        self._device.display(image)

    def close(self) -> None:
        """Blank, so that a box that has stopped never goes on saying ON AIR."""
        try:
            self._device.cleanup()
        except Exception:
            self._device.persist = True  # it does not answer, so only let go of the bus
            with suppress(Exception):
                self._device.cleanup()


class Pins:
    """`on_button` is given a button's name and PRESSED or HELD, on a thread of gpiozero's."""

    def __init__(self, settings: PanelSettings, on_button: Callable[[str, str], None]) -> None:
        self.lamps: dict[str, Any] = {}
        self.buttons: dict[str, Any] = {}
        self._parts = ExitStack()
        lamps = {name: pin for name in LAMPS if (pin := getattr(settings, f"{name}_led")) >= 0}
        buttons = {name: pin for name in HOLD_SECONDS if (pin := getattr(settings, f"{name}_button")) >= 0}
        if not lamps and not buttons:
            return
        from gpiozero import LED, Button

        with ExitStack() as parts:
            factory = pin_factory(simulated=settings.display == "simulator")
            for name, pin in lamps.items():
                self.lamps[name] = parts.enter_context(LED(pin, pin_factory=factory))
            for name, pin in buttons.items():
                button = Button(pin, bounce_time=BOUNCE, hold_time=HOLD_SECONDS[name], pin_factory=factory)
                self.buttons[name] = parts.enter_context(button)
                button.when_pressed = lambda *, name=name: on_button(name, PRESSED)
                button.when_held = lambda *, name=name: on_button(name, HELD)
            self._parts = parts.pop_all()

    def light(self, lit: Mapping[str, bool]) -> None:
        for name, lamp in self.lamps.items():
            lamp.value = lit[name]

    def close(self) -> None:
        with suppress(Exception):
            self.light(dict.fromkeys(LAMPS, False))
        with suppress(Exception):
            self._parts.close()
