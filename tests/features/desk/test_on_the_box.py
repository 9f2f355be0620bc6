"""The desk on the whole box: speech on the line input, people in Chromium, packets on the serial port."""

import os
import signal
import socket
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import pytest
import soundfile

from appliance.audio.files import read_audio
from appliance.events import SAMPLE_RATE
from appliance.factory import bulletin
from appliance.features.recording.recorder import aired_words
from tests.box_rig import RunningBox
from tests.features.desk.pages import expect, expect_outcome, retype, sit_down
from tests.rigs import Cable, wait_until

SETTINGS = """
captions.clear_after = 1
captions.min_display = 0.5
panel.display = 'none'
desk.enabled = true
desk.port = 0
"""
WAITING = ".passage.mine .word:not(.aired)"


@pytest.fixture
def cable(tmp_path):
    with Cable(tmp_path) as cable:
        yield cable


@pytest.fixture
def make_box(tmp_path, bundle_path, cable):
    pytest.importorskip("aiohttp")
    return lambda more: RunningBox(tmp_path, bundle_path, f"{SETTINGS}encoder.port = '{cable.port}'\n{more}")


def play(box, seconds):
    """The start of the bulletin, which has pauses at 3 s and at 7.6 s."""
    path = box.folder / f"first-{seconds}.wav"
    soundfile.write(path, read_audio(bulletin.RECORDING)[: round(seconds * SAMPLE_RATE)], SAMPLE_RATE)
    box.ask(f"sim play {path}")


def address_of(box):
    wait_until(lambda: "desk" in box.ask("status")["notes"], "the desk to start")
    return box.ask("desk address")["address"]


def on_air(cable):
    return "".join(line for screen in cable.screens() for line in screen)


def web_processes(box):
    children = " ".join(path.read_text() for path in Path(f"/proc/{box.process.pid}/task").glob("*/children"))
    return [int(pid) for pid in children.split() if b"desk.web" in Path(f"/proc/{pid}/cmdline").read_bytes()]


def test_four_browsers_work_as_two_teams_and_their_corrections_leave_by_the_serial_port(
    browse, make_box, cable
):
    with make_box("desk.hold = 30") as box:
        address = address_of(box)
        spotters = [sit_down(browse, address, team, "spotter", has_touch=True) for team in (0, 1)]
        correctors = [sit_down(browse, address, team, "corrector") for team in (0, 1)]
        expect(spotters[0].locator("#seats .line")).to_have_text([f"{t}Corrector / Spotter" for t in "AB"])
        play(box, 4.4)

        heard, typed = [], ["甲斐駒", "乙女峠\x1b\x0c\x9b"]
        for spotter, corrector, text in zip(spotters, correctors, typed, strict=True):
            word = spotter.locator(WAITING).first
            heard.append(word.inner_text())
            word.tap()
            expect(corrector.locator("#target")).to_have_text(f"{heard[-1]} →")
            retype(corrector, text)
            expect_outcome(corrector, "done")
        assert on_air(cable) == ""
        for corrector in correctors:
            corrector.keyboard.press("Control+Enter")
        wait_until(lambda: "甲斐駒" in on_air(cable) and "乙女峠" in on_air(cable), "both corrections")
        assert "〓" not in on_air(cable)
        wait_until(lambda: len([record for record in box.ask("asrun") if "heard" in record]) == 2)
        logged = {record["text"]: record["heard"] for record in box.ask("asrun") if "heard" in record}
        assert logged == {"甲斐駒": heard[0], "乙女峠": heard[1]}

        correctors[0].locator("#reading").fill("かいこま")
        correctors[0].keyboard.press("F8")
        correctors[1].keyboard.press("F9")
        for corrector in correctors:
            expect_outcome(corrector, "remembered")
        assert "甲斐駒,かいこま" in (box.state / "lists/words.csv").read_text("utf-8")
        assert f"{heard[1]},乙女峠" in (box.state / "lists/replace.csv").read_text("utf-8")

        box.ask("desk revoke")
        expect(spotters[0].locator("#connection")).to_have_attribute("data-state", "revoked")
        assert box.ask("desk address")["address"] != address


def test_captions_go_on_while_the_desk_is_flooded_frozen_and_killed(browse, make_box, cable):
    with make_box("desk.hold = 1\ndesk.record = true") as box:
        address = address_of(box)
        page = sit_down(browse, address)
        (web,) = web_processes(box)
        play(box, 3)
        while not on_air(cable):
            with socket.create_connection(("127.0.0.1", urlsplit(address).port)) as flood, suppress(OSError):
                flood.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n" * 50 + b"\xff" * 1000)

        for blow in (signal.SIGSTOP, signal.SIGKILL):
            wait_until(lambda: cable.screens()[-1] == (), "the screen to clear")
            before = on_air(cable)
            play(box, 3)
            os.kill(web, blow)
            wait_until(lambda before=before: on_air(cable) != before, "more captions")
        assert "captions went on" in box.wait_for_alarm("desk")
        expect(page.locator("#connection")).to_have_attribute("data-state", "connected")
        assert web_processes(box) not in ([], [web])
        (recording,) = map(Path, box.ask("recordings"))
    words = aired_words(recording)
    assert "".join(word.text for word in words) == "".join(e["text"] for e in box.events() if "text" in e)
    assert abs(soundfile.read(recording)[0][round(words[0].start * SAMPLE_RATE) :][:SAMPLE_RATE]).max() > 0.02
