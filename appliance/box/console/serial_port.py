"""The console on a serial port. A port that is missing or pulled is looked for again."""

import threading
from contextlib import suppress

import serial

from appliance.box.console.line import Hangup, Line
from appliance.box.console.password import password_of
from appliance.box.console.terminal import TerminalSession
from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.encoder.ports import PORT_ERRORS, why_not_open

SECTIONS = ("console.port", "console.baud")
RETRY_INTERVAL = 1.0  # seconds
KEY_WAIT = 60.0


def serve(box: Box, stop: threading.Event) -> None:
    settings, simulator = box.config.console, box.devices.simulator
    box.alarms.set("console", None)
    while not stop.is_set():
        if settings.port:
            try:
                # No XON/XOFF, since a file transfer needs every byte value.
                with serial.Serial(settings.port, settings.baud, exclusive=True) as port:
                    box.alarms.set("console", None)
                    _attend(box, Line(port.fileno(), stop))
                    if not stop.is_set():
                        with suppress(*PORT_ERRORS):
                            port.reset_output_buffer()  # or closing would wait for it to empty
            except PORT_ERRORS as error:
                box.alarms.set(
                    "console", f"cannot open the console port {settings.port}: {why_not_open(error)}"
                )
        elif simulator:
            _attend(box, Line(simulator.console.descriptor, stop))
        else:
            return
        stop.wait(RETRY_INTERVAL)


def _attend(box: Box, line: Line) -> None:
    """It says nothing until a key comes: a cable cannot tell whether anybody is there."""
    with suppress(Hangup):
        while True:
            if first := line.read(1, KEY_WAIT):
                line.put_back(first)
                TerminalSession(box, line, local=False).run()


def factory_reset(box: Box) -> None:
    box.one(password_of).change(None)


ALARMS = (
    AlarmKind(
        "console",
        False,
        "The console's port is missing",
        "Looks for it every second",
        "コンソールを開けません。ケーブルと console.port を確認してください。",
    ),
)
FEATURE = Feature("console_port", serve, restart_on=SECTIONS, factory_reset=factory_reset, alarms=ALARMS)
