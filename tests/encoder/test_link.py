import os
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from appliance.encoder import b24, link
from appliance.encoder.b24_reader import B24Reader
from appliance.encoder.link import SerialLink
from appliance.encoder.settings import EncoderSettings
from appliance.errors import BoxError
from tests.rigs import PATIENCE, Cable, wait_until

XON, XOFF = b"\x11", b"\x13"


@pytest.fixture
def cable(tmp_path):
    with Cable(tmp_path) as cable:
        yield cable


def connect(cable, **settings):
    return closing(SerialLink(EncoderSettings(port=str(cable.port), **settings)))


def page(number):
    return ("あ" * 14 + "。", chr(ord("ア") + number % 80) * 15)


def test_pages_arrive_in_order_and_closing_clears_the_screen(cable):
    with connect(cable) as wire:
        for number in range(3):
            wire.send(page(number))
            assert wire.drain(PATIENCE)
    assert cable.screens() == [page(0), page(1), page(2), ()]
    assert (wire.pages_sent, wire.pages_dropped) == (3, 0)


@pytest.mark.parametrize("protocol", ["b24", "b37"])
def test_management_data_leads_each_text_and_no_text_waits_for_it(cable, monkeypatch, protocol):
    """On a clock that moves only when the link waits, so that a busy machine changes nothing."""
    clock, sent, due = [0.0], [], [0.0, 1.0, 1.01, 1.02, 2.26, 3.33, 4.0, 4.3, 9.49]

    def wait(seconds):
        clock[0] += max(0.0, seconds)

    def next_screen(wire, patience):
        wire._closed = not due
        if due and due[0] <= clock[0] + max(0.0, patience):
            wait(due.pop(0) - clock[0])
            return link._Picture(page(0))
        return wait(patience)

    monkeypatch.setattr(link, "time", SimpleNamespace(monotonic=lambda: clock[0], sleep=wait))
    monkeypatch.setattr(SerialLink, "_next_screen", next_screen)
    monkeypatch.setattr(SerialLink, "_write", lambda _, port, message: sent.append((clock[0], message)))
    expected = [link.FIRST_LEAD, *due[1:]]
    with connect(cable, protocol=protocol):
        wait_until(lambda: not due and len([data for _, data in sent if B24Reader().push(data)]) == 9)
    management = [at for at, data in sent if b24.management_packet() in data]
    texts = [at for at, data in sent if B24Reader().push(data)]
    assert texts == pytest.approx(expected)
    assert all(any(0.1 <= at - earlier <= 0.6 for earlier in management) for at in texts)


def test_an_idle_line_repeats_the_management_data(cable):
    with connect(cable):
        wait_until(lambda: cable.read().startswith(b24.management_packet() * 3))


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"protocol": "b24", "flow_control": "xonxoff"}, "rtscts or none"),
        ({"protocol": "b37", "flow_control": "xonxoff"}, "rtscts or none"),
        ({"protocol": "b37", "baud": 4800}, "9600 or more"),
    ],
)
def test_a_line_that_cannot_carry_the_protocol_is_refused(settings, remedy):
    with pytest.raises(BoxError, match=remedy):
        EncoderSettings(**settings)


def test_xoff_raises_an_alarm_and_only_the_newest_page_outlives_it(cable, monkeypatch):
    monkeypatch.setattr(link, "STALE_AFTER", 0.5)
    with connect(cable, flow_control="xonxoff", protocol="text") as wire:
        os.write(cable.far_end, XOFF)
        wait_until(lambda: wire.send(()) or not wire.drain(0.5))
        wait_until(lambda: wire.fault)
        assert "takes no data" in wire.fault
        for number in range(50):
            wire.send(page(number))
        time.sleep(0.6)
        os.write(cable.far_end, XON)
        assert wire.drain(PATIENCE)
        assert cable.read().decode().split() == list(page(49))
        assert (wire.pages_sent, wire.pages_dropped, wire.fault) == (1, 49, None)


def test_no_packet_is_torn_when_the_encoder_stops_reading(cable):
    with connect(cable) as wire:
        sent = 0
        while not wire.fault:
            wire.send(page(sent))
            wire.drain(0.05)
            sent += 1
        wire.send(("終わり",))
        wait_until(lambda: cable.screens()[-1] == ("終わり",) and wire.drain(0))
        assert len(cable.screens()) == wire.pages_sent == sent + 1 - wire.pages_dropped


def test_a_pulled_cable_is_noticed_and_the_screen_is_restored_when_it_returns(cable):
    with connect(cable) as wire:
        wire.send(page(1))
        assert wire.drain(PATIENCE)
        cable.pull()
        wait_until(lambda: wire.fault)
        cable.plug()
        wait_until(lambda: cable.screens() == [page(1)])
        assert wire.fault is None


def test_a_port_that_is_missing_at_the_start_is_picked_up(cable):
    cable.pull()
    with connect(cable) as wire:
        assert "no such port" in wire.fault
        for lines in [("政府は",), ("政府は今日、",), ("政府は今日、", "対策を")]:
            wire.send(lines)
        cable.plug()
        wait_until(lambda: cable.screens() == [("政府は今日、", "対策を")])
        assert wire.pages_dropped == 0


def test_a_port_in_use_and_a_plain_file_are_refused(cable, tmp_path):
    with connect(cable), connect(cable) as second:
        assert "another program" in second.fault
    (tmp_path / "file").write_text("keep")
    with closing(SerialLink(EncoderSettings(port=str(tmp_path / "file")))) as wire:
        assert "not a serial port" in wire.fault
    assert (tmp_path / "file").read_text() == "keep"
