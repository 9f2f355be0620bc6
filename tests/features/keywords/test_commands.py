"""Keywords in use: on the command line, and on the box."""

import csv
import json
import shutil

import numpy as np
import pytest
import soundfile

from appliance.audio.files import read_audio
from appliance.cli import main
from appliance.factory import bulletin
from tests.box_rig import RunningBox
from tests.rigs import captionbox, wait_until

NAME = "青府"  # made up, and read as the bulletin's 政府 is


@pytest.fixture(scope="module")
def speech(tmp_path_factory):
    path = tmp_path_factory.mktemp("speech") / "=前半.wav"
    soundfile.write(path, np.array(read_audio(bulletin.RECORDING))[: 7 * 16_000], 16_000)
    return path


@pytest.fixture
def listed(tmp_path):
    (tmp_path / "keywords.txt").write_text(f"ニュース\nシュート\n{NAME}は今日,せいふわきょう\n", "cp932")
    return tmp_path / "keywords.txt"


def test_caption_logs_known_and_added_keywords_in_both_formats(speech, listed, bundle_path, tmp_path, capfd):
    command = ["caption", "--bundle", str(bundle_path), "--keywords", str(listed)]
    assert main([*command, "--format", "jsonl", str(speech)]) == 0
    out, err = capfd.readouterr()
    events = [json.loads(line) for line in out.splitlines()]
    found = [event for event in events if event["type"] == "keyword"]
    assert [(event["text"], event["shouted"]) for event in found] == [
        ("ニュース", False),
        (f"{NAME}は今日", False),
    ]
    assert all(event["start"] < event["end"] and 0 < event["confidence"] <= 1 for event in found)
    assert len(err.splitlines()) == 1 and err.endswith("keywords.txt: took 3 keywords\n")

    shutil.copy(speech, second := tmp_path / "後半.wav")
    assert main([*command, "-o", str(tmp_path / "log.csv"), str(speech), str(second)]) == 0
    with open(tmp_path / "log.csv", encoding="utf-8-sig", newline="") as file:
        rows = [(row["file"], row["text"], float(row["start"])) for row in csv.DictReader(file)]
    assert rows == [(file, event["text"], event["start"]) for file in ("'=前半", "後半") for event in found]


def test_refusals_are_one_line(speech, listed, bundle_path, tmp_path, capfd):
    (tmp_path / "none.txt").write_text("# nobody\n")
    for options, message in [
        (["--format", "csv"], "add --keywords"),
        (["--keywords", tmp_path / "none.txt"], "lists no keywords"),
        (["--keywords", tmp_path / "missing.txt"], "missing.txt"),
        (["--keywords", listed, "--kana"], "needs the dictionary"),
        (["--keywords", listed, "-o", listed], "one of the inputs"),
    ]:
        assert main(["caption", *map(str, ["--bundle", bundle_path, *options, speech])]) == 2
        out, err = capfd.readouterr()
        assert out == "" and len(err.splitlines()) == 1 and message in err


def test_the_box_logs_keywords_and_keeps_list_and_log_over_a_restart(speech, listed, bundle_path, tmp_path):
    with RunningBox(tmp_path, bundle_path) as box:
        box.ask(f"keyword load {listed}")
        box.ask(f"sim play {speech}")
        wait_until(lambda: len(box.ask("keyword log")) == 2, "both keywords")
        wait_until(lambda: sum(event["type"] == "keyword" for event in box.events()) == 2, "their events")
        (box.state / "lists/keywords.csv").write_text("三笘,久保\n", "utf-8")
        assert "line 1" in box.wait_for_alarm("keywords")
        assert box.ask("status")["notes"]["keywords"] == "3 listed"
        box.ask("keyword clear", yes=True)
        box.ask("keyword add 三笘 みとま")
        box.wait_for_alarm("keywords", standing=False)
    with RunningBox(tmp_path, bundle_path) as box:
        wait_until(lambda: box.ask("status")["notes"].get("keywords") == "1 listed", "the list")
        sheet = captionbox("console", "--state", box.state, "keyword", "csv", check=True).stdout
        assert sheet.startswith(b"\xef\xbb\xbftime,")
        rows = list(csv.DictReader(sheet.decode("utf-8-sig").splitlines()))
        assert [row["text"] for row in rows] == ["ニュース", f"{NAME}は今日"]
        assert box.ask("keyword remove 三笘") == {}
