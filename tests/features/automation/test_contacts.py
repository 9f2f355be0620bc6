"""The tally and the relay on mock pins, and on a pty that is given the modem lines which it lacks."""

import fcntl
import os
import struct
import termios
import threading
from contextlib import ExitStack, contextmanager
from types import SimpleNamespace

import pytest

from appliance.box.logs.alarms import Alarms
from appliance.box.settings.schema import with_values
from appliance.errors import BoxError
from appliance.features.automation import contacts, feature
from appliance.features.automation.contacts import Contacts
from appliance.features.automation.settings import AutomationSettings
from appliance.features.fitted import Config
from tests.rigs import Cable, wait_until


class ModemLines:
    """As a UART's driver keeps them. Linux raises both outputs when a port is opened."""

    def __init__(self, real_ioctl):
        self.bits, self.unplugged, self._real_ioctl = termios.TIOCM_DTR | termios.TIOCM_RTS, False, real_ioctl

    def ioctl(self, descriptor, request, argument=0):
        if request not in (termios.TIOCMGET, termios.TIOCMBIS, termios.TIOCMBIC):
            return self._real_ioctl(descriptor, request, argument)
        if self.unplugged:
            raise OSError(5, "Input/output error")
        if request != termios.TIOCMGET:
            self.drive(*struct.unpack("I", argument), request == termios.TIOCMBIS)
        return struct.pack("I", self.bits)

    def drive(self, line, high):
        self.bits = self.bits | line if high else self.bits & ~line

    def is_high(self, line):
        return bool(self.bits & line)


@pytest.fixture
def cable(tmp_path):
    with Cable(tmp_path) as cable:
        yield cable


@pytest.fixture
def lines(monkeypatch):
    lines = ModemLines(fcntl.ioctl)
    monkeypatch.setattr(fcntl, "ioctl", lines.ioctl)
    return lines


@pytest.fixture
def pins(monkeypatch, tmp_path):
    gpiozero = pytest.importorskip("gpiozero", reason="needs the extra 'panel'")
    from gpiozero.pins.mock import MockFactory

    monkeypatch.setattr(gpiozero.Device, "pin_factory", factory := MockFactory())
    monkeypatch.setattr(contacts, "KERNEL_MODULES", tmp_path)
    yield factory
    factory.reset()


@contextmanager
def served(values, held=None):
    """The feature on a box that only notes what it is told. While `held` is locked, the box is stuck."""
    orders, stop = [], threading.Event()

    def order(what):
        with held or ExitStack():
            orders.append(what)

    box = SimpleNamespace(
        config=with_values(Config(), values),
        alarms=Alarms(lambda _: None, feature.ALARMS),
        log=SimpleNamespace(note=lambda _: None),
        notes={},
        simulated=False,
        orders=orders,
        set_on_air=lambda on_air: order("on" if on_air else "off"),
        finish_air=lambda: order("finish"),
    )
    thread = threading.Thread(target=feature.serve, args=[box, stop])
    thread.start()
    try:
        yield box
    finally:
        stop.set()
        thread.join()


def on_lines(cable, tally="cts", relay="dtr"):
    return {
        "automation.port": str(cable.port),
        "automation.tally_line": tally,
        "automation.relay_line": relay,
    }


@pytest.mark.parametrize(
    ("tally", "relay", "feed"), [("cts", "dtr", "rts"), ("dcd", "rts", "dtr"), ("dsr", "dtr", "rts")]
)
def test_modem_lines_carry_the_tally_and_the_relay(cable, lines, tally, relay, feed):
    tally_bit, relay_bit, feed_bit = (
        getattr(termios, f"TIOCM_{name.upper()}".replace("DCD", "CD")) for name in (tally, relay, feed)
    )
    with served(on_lines(cable, tally, relay)) as box:
        wait_until(lambda: box.orders == ["off"] and lines.is_high(relay_bit))
        assert lines.is_high(feed_bit)
        for high, expected in (True, "on"), (False, "finish"):
            lines.drive(tally_bit, high)
            wait_until(lambda expected=expected: box.orders[-1] == expected)
        for fault in "the clock stepped", None:
            box.alarms.set("clock", fault)
            wait_until(lambda fault=fault: lines.is_high(relay_bit) == (fault is None))
        assert termios.tcgetattr(cable.far_end)[2] & termios.HUPCL  # so that the kernel drops it in a crash
    assert not lines.is_high(relay_bit) and box.orders == ["off", "on", "finish"]


def test_a_port_that_is_lost_is_an_alarm_and_no_order_to_go_off_air(cable, lines, monkeypatch):
    monkeypatch.setattr(feature, "RETRY_INTERVAL", 0.05)
    with served(on_lines(cable) | {"automation.tally_inverted": True}) as box:
        wait_until(lambda: box.orders == ["on"])
        lines.unplugged = True
        wait_until(lambda: set(box.alarms.standing()) == {"tally", "relay"})
        lines.unplugged = False
        wait_until(lambda: box.notes.get("automation") == "tally on air, relay closed")
        assert box.orders == ["on"]


def test_the_relay_drops_even_while_the_box_is_stuck_on_an_order_of_the_tallys(cable, lines):
    with served(on_lines(cable), held := threading.Lock()) as box:
        wait_until(lambda: box.orders)
        with held:
            lines.drive(termios.TIOCM_CTS, True)
            wait_until(lambda: box.notes["automation"] == "tally on air, relay closed")
            box.alarms.set("stalled", "the loop has stopped")
            wait_until(lambda: not lines.is_high(termios.TIOCM_DTR))


def test_a_bounce_is_no_change():
    levels = iter([True, True, False, True, True, False, True, False, False])
    orders = []
    tally = feature._Tally(None, SimpleNamespace(submit=lambda _, on_air, first: orders.append(on_air)))
    for level in levels:
        tally.see(level)
    assert orders == [True, False]


def test_pins_carry_the_tally_and_the_relay(pins):
    with served({"automation.tally_pin": 16, "automation.relay_pin": 26}) as box:
        wait_until(lambda: box.orders == ["off"] and pins.pin(26).state)
        pins.pin(16).drive_low()
        wait_until(lambda: box.orders == ["off", "on"])
        box.alarms.set("disk", "the disk is full")
        wait_until(lambda: not pins.pin(26).state)
        box.alarms.set("disk", None)
        wait_until(lambda: pins.pin(26).state)
    assert not pins.pin(26).state


def test_a_kernel_that_would_hold_the_relay_after_a_crash_never_gets_to_close_it(pins, tmp_path):
    (switch := tmp_path / "pinctrl_bcm2835/parameters/persist_gpio_outputs").parent.mkdir(parents=True)
    switch.write_text("Y\n")
    with served({"automation.tally_pin": 16, "automation.relay_pin": 26}) as box:
        wait_until(lambda: box.orders == ["off"])  # the tally is followed all the same
        assert "dtparam=strict_gpiod" in box.alarms.standing()["relay"]
        assert not any(change.state for change in pins.pin(26).states)
    switch.write_text("N\n")
    with ExitStack() as resources:
        Contacts(AutomationSettings(relay_pin=26), resources).set_relay(True)
        assert pins.pin(26).state


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "it has no modem lines"),
        ({"automation.port": ""}, "set automation.port"),
        ({"automation.port": "{folder}/nothing"}, "there is no such port"),
        ({"encoder.port": "{device}"}, "is the encoder's"),
    ],
)
def test_a_port_that_will_not_do_is_named(cable, tmp_path, changes, words):
    names = {"folder": tmp_path, "device": os.path.realpath(cable.port)}
    with served(on_lines(cable) | {key: value.format(**names) for key, value in changes.items()}) as box:
        wait_until(lambda: words in box.alarms.standing().get("tally", ""))
    assert box.orders == [] and box.alarms.standing() == {}


@pytest.mark.parametrize("values", [{"tally_line": "cts", "tally_pin": 5}, {"tally_pin": 5, "relay_pin": 5}])
def test_settings_that_contradict_each_other_are_refused(values):
    with pytest.raises(BoxError):
        AutomationSettings(**values)
