"""The tally's input and the relay's output: on modem lines, on GPIO pins, or simulated.

Each relay is one that the kernel lets go of when the process ends, however that comes about.
"""

import errno
import fcntl
import os
import termios
from collections.abc import Callable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any

import serial

from appliance.encoder.ports import PORT_ERRORS, why_not_open
from appliance.errors import BoxError
from appliance.features.automation.settings import INPUT_LINES, OUTPUT_LINES, AutomationSettings
from appliance.features.panel.gpio import pin_factory

KERNEL_MODULES = Path("/sys/module")
_CONTROL_FLAGS = 2  # among what tcgetattr gives


class SimulatedContacts:
    """The relay is closed while `relay_file` is locked, so other programs can watch it."""

    def __init__(self, state: Path) -> None:
        self.relay_file = state / "simulator/relay"
        self.tally = True  # written by the console

    def relay(self, resources: ExitStack) -> Callable[[bool], None]:
        file = resources.enter_context(self.relay_file.open("wb"))
        return lambda closed: fcntl.flock(file, fcntl.LOCK_EX if closed else fcntl.LOCK_UN)

    @property
    def relay_closed(self) -> bool:
        with suppress(FileNotFoundError), self.relay_file.open("rb") as file:
            try:
                fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
            except BlockingIOError:
                return True
        return False


class Contacts:
    """A part that is not set up is None. The relay begins open, and is opened again as `resources` close."""

    def __init__(
        self, settings: AutomationSettings, resources: ExitStack, simulated: SimulatedContacts | None = None
    ) -> None:
        self.read_tally: Callable[[], bool] | None = None
        self.set_relay: Callable[[bool], None] | None = None
        self.relay_fault: str | None = None  # why it is left alone, though it is set up
        if simulated:
            self.read_tally = (lambda: simulated.tally) if settings.has_tally else None
            self.set_relay = simulated.relay(resources) if settings.has_relay else None
            return
        if (settings.tally_line, settings.relay_line) != ("none", "none"):
            self._use_lines(settings, resources)
        if max(settings.tally_pin, settings.relay_pin) >= 0:
            self._use_pins(settings, resources)
        resources.callback(self._open_relay)

    def _use_lines(self, settings: AutomationSettings, resources: ExitStack) -> None:
        port = resources.enter_context(_modem_lines(settings))
        if settings.tally_line != "none":
            self.read_tally = lambda: bool(getattr(port, INPUT_LINES[settings.tally_line]))
        if settings.relay_line != "none":
            self.set_relay = lambda closed: setattr(port, settings.relay_line, closed)

    def _use_pins(self, settings: AutomationSettings, resources: ExitStack) -> None:
        from gpiozero import InputDevice, OutputDevice

        if settings.relay_pin >= 0 and _pins_outlive_their_owner():
            self.relay_fault = (
                "this kernel would keep it closed after a crash; "
                "add dtparam=strict_gpiod to config.txt, and reboot"
            )
        try:
            if settings.tally_pin >= 0:
                tally = InputDevice(settings.tally_pin, pull_up=True, pin_factory=pin_factory())
                resources.enter_context(tally)
                self.read_tally = lambda: bool(tally.is_active)
            if settings.relay_pin >= 0 and not self.relay_fault:
                relay = resources.enter_context(OutputDevice(settings.relay_pin, pin_factory=pin_factory()))
                self.set_relay = lambda closed: setattr(relay, "value", closed)
        except Exception as error:  # each library under gpiozero has errors of its own
            remedy = "check the [automation] GPIO numbers, and that lgpio is installed"
            raise BoxError(f"{' '.join(str(error).split())[:120]}; {remedy}") from None

    def _open_relay(self) -> None:
        with suppress(*PORT_ERRORS):
            if self.set_relay:
                self.set_relay(False)


def _modem_lines(settings: AutomationSettings) -> Any:
    """The output that is not the relay's stays high, to feed a dry contact."""
    if not settings.port:
        raise BoxError("a modem line is set, but no port; set automation.port")
    port = serial.Serial(exclusive=True)
    port.port = settings.port
    for line in OUTPUT_LINES:
        setattr(port, line, line != settings.relay_line)
    try:
        port.open()
        mode = termios.tcgetattr(port)
        mode[_CONTROL_FLAGS] |= termios.HUPCL  # drop both outputs when the port is closed
        termios.tcsetattr(port, termios.TCSANOW, mode)
        _ = port.cts
    except PORT_ERRORS as error:
        lacks_lines = port.is_open and getattr(error, "errno", 0) in (errno.ENOTTY, errno.EINVAL)
        port.close()
        cause = "it has no modem lines; use a real serial port" if lacks_lines else why_not_open(error)
        raise BoxError(f"cannot open {settings.port}: {cause}") from None
    return port


def is_same_port(one: str, other: str) -> bool:
    return bool(one and other) and os.path.realpath(one) == os.path.realpath(other)


def _pins_outlive_their_owner() -> bool:
    """Raspberry Pi OS leaves an output as it was, unless it is told otherwise."""
    switches = KERNEL_MODULES.glob("pinctrl_*/parameters/persist_gpio_outputs")
    return any(switch.read_text().strip() == "Y" for switch in switches)
