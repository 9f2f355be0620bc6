"""The caption loop: what it tells systemd, and how it rests on a quiet line."""

import os
import socket
from contextlib import ExitStack, closing

import numpy as np
import pytest

from appliance.box import supervisor as supervising
from appliance.box.core import Box
from appliance.box.decoder.worker import Worker
from appliance.box.devices import Devices
from appliance.box.logs.events import EventLog
from appliance.box.notify import Systemd
from appliance.box.settings.files import SettingsFile
from appliance.box.settings.schema import with_values
from appliance.box.simulator.rack import Simulator
from appliance.box.supervisor import Supervisor
from appliance.cli.soak.programme import UnpacedLine
from appliance.features.fitted import FEATURES, Config
from tests.fuzz.samples import tiny_bundle
from tests.rigs import PATIENCE


@pytest.fixture
def systemd():
    """systemd's end of the notification socket, and the environment that names it."""
    name = f"captionbox-test-{os.urandom(8).hex()}"
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(f"\0{name}")
        yield listener, {"NOTIFY_SOCKET": f"@{name}", "WATCHDOG_USEC": "1"}


def told(listener):
    listener.setblocking(False)
    messages = []
    while True:
        try:
            messages.append(listener.recv(100).decode())
        except BlockingIOError:
            return messages


@pytest.fixture
def loop(tmp_path, systemd, monkeypatch):
    """A supervisor that the test turns by hand."""
    for name, value in systemd[1].items():
        monkeypatch.setenv(name, value)
    config = with_values(Config(), {"model.bundle": str(tiny_bundle(tmp_path / "tiny.cbx"))})
    with ExitStack() as resources:
        log = EventLog(tmp_path / "log")
        resources.callback(log.journal.close)
        rack = resources.enter_context(closing(Simulator(tmp_path)))
        box = Box(tmp_path, SettingsFile(tmp_path, config), log, Devices(rack), FEATURES)
        loop = resources.enter_context(closing(Supervisor(box, Systemd())))
        loop.start(Worker())
        yield loop


def test_the_box_says_that_it_is_ready_feeds_the_watchdog_and_says_that_it_stops(make_box, systemd):
    listener, names = systemd
    with make_box(env=os.environ | names | {"WATCHDOG_USEC": "15000000"}):
        listener.settimeout(PATIENCE)
        assert [listener.recv(100) for _ in range(3)] == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    assert "STOPPING=1" in told(listener)


def test_the_watchdog_is_fed_only_while_audio_is_decoded_or_a_missing_input_is_retried(loop, systemd):
    def feeds():
        loop.step()
        told(systemd[0])
        loop.step()
        return told(systemd[0]) == ["WATCHDOG=1"]

    box, line = loop.box, loop.box.input
    assert feeds()
    line.condition = "unplugged"
    assert feeds()

    box.devices.input = UnpacedLine()
    assert not feeds(), "an input that claims to be well, and gives nothing"

    box.devices.input, line.condition = line, "ok"
    assert feeds()
    box.decoder.close()
    assert not feeds(), "audio, and no decoder"


def test_a_quiet_line_is_taken_in_batches_with_nothing_lost_until_there_is_sound(loop, monkeypatch):
    monkeypatch.setattr(supervising, "REST_AFTER", 0.25)
    box, line, heard = loop.box, loop.box.input, []
    box.taps.append(lambda block, start: heard.append((round(start * 16_000), len(block))))
    line.condition = "silent"
    for _ in range(500):
        if (most_reads := loop.rest()) > 1:
            break
        loop.step()
    loop.step(most_reads)
    assert heard[-1][1] >= 3 * 1600
    starts, lengths = np.transpose(heard)
    assert list(np.diff(starts)) == list(lengths[:-1])

    line.condition = "clipping"
    loop.step(most_reads)
    assert loop.rest() == 1


@pytest.mark.parametrize("place", range(3))
def test_a_faint_sound_anywhere_in_a_batch_shows_that_the_line_is_alive(loop, place):
    box = loop.box
    box.configure(lambda old: with_values(old, {"audio.silence_alarm": 1e-6}))
    box.devices.input = line = UnpacedLine()
    line.waiting.extend(np.full(1600, 10 ** (-70 / 20), np.float32) for _ in range(5))
    line.waiting[2 + place][0] = 10 ** (-48 / 20)
    loop.step()
    loop.step()
    assert "silence" in box.alarms.standing()
    loop.step(3)
    assert "silence" not in box.alarms.standing() and round(box.status().level) == -48
