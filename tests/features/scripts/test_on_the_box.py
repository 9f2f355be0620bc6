"""A script on the running simulator, worked from the console."""

import shutil
import tty
from pathlib import Path

import pytest

from appliance.errors import BoxError
from tests.box_rig import RunningBox, Terminal
from tests.features.scripts.studio import GREETING, NEXT, PRICES, RAIN, ROADS, record, write_script
from tests.rigs import wait_until


def aired(box):
    return "".join(row for screen in box.screens() for row in screen)


def place(box):
    answer = box.ask("script")
    return answer["on_air"], answer["next"]


def test_a_script_from_a_stick_is_followed_worked_by_hand_and_kept(tmp_path, bundle_path):
    record(tmp_path / "a.wav", GREETING)
    box = RunningBox(tmp_path, bundle_path)
    (box.state / "usb").mkdir()
    write_script(box.state / "usb/夜.txt", GREETING, PRICES, NEXT, RAIN, ROADS, encoding="cp932")
    (box.state / "usb/empty.txt").write_text("\n")
    with box:
        with pytest.raises(BoxError, match="no script is loaded"):
            box.ask("script hold")
        box.ask("usb install 夜.txt")
        assert place(box) == (None, 1)
        box.ask(f"sim play {tmp_path / 'a.wav'}")
        wait_until(lambda: aired(box) == GREETING, "the first line")
        assert place(box) == (1, 2)
        assert box.ask("status")["notes"]["script"] == "line 1/5"  # which the panel draws

        for command, complaint in {
            "usb install empty.txt": "holds no captions",
            "script goto 9": "no text on line 9",
            "script skip two": "not a line number",
        }.items():
            with pytest.raises(BoxError, match=complaint):
                box.ask(command)
        assert box.ask("script skip")["next"] == 3
        box.ask("script hold")
        box.ask("script send")
        wait_until(lambda: aired(box) == GREETING + NEXT, "the line sent by hand")
        box.ask("air off")
        with pytest.raises(BoxError, match="off air"):
            box.ask("script send")
        assert not [alarm for alarm in box.ask("alarms") if "script" in alarm]
    with box:
        wait_until(lambda: "script" in box.ask("status")["notes"], "the script to come back")
        kept = box.ask("script list")
        assert (kept["name"], kept["next"], kept["held"], kept["skipped"]) == ("夜.txt", 4, True, [2])
        assert not box.ask("script resume")["held"]
        assert box.ask("script goto ２")["skipped"] == []
        box.ask("script unload")
        assert "script" not in box.ask("status")["notes"]
    assert not (box.state / "script.json").exists()


def test_version_1_is_restored_and_a_pasted_script_replaces_it(tmp_path, bundle_path):
    box = RunningBox(tmp_path, bundle_path)
    shutil.copy(Path(__file__).with_name("script-v1.json"), box.state / "script.json")
    with box:
        wait_until(lambda: box.ask("status")["notes"].get("script") == "HELD, next 3/5", "the script")
        assert box.ask("script")["skipped"] == [4]
        laptop = Terminal(box.console)
        tty.setraw(laptop.descriptor)
        laptop.press("script paste\r")
        laptop.until("only a dot.")
        laptop.press(f"{NEXT}\r\n\r\nreboot\r\n.\r\n")
        laptop.until("following the script pasted: 2 lines")
        laptop.close()
        assert box.ask("script list")["lines"] == [{"line": 1, "text": NEXT}, {"line": 3, "text": "reboot"}]


def test_a_damaged_copy_raises_an_alarm_until_it_is_unloaded(tmp_path, bundle_path):
    box = RunningBox(tmp_path, bundle_path)
    (box.state / "script.json").write_text('{"version": 1, "na')
    with box:
        assert "its copy is damaged" in box.wait_for_alarm("script")
        box.ask("script unload")
        box.wait_for_alarm("script", standing=False)
