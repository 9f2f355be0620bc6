"""The newsroom's features with the real model: on the command line, and on a running box."""

import re

import numpy as np
import pytest
import soundfile

from appliance.audio.files import read_audio
from appliance.box.console.client import request
from appliance.errors import BoxError
from appliance.factory import bulletin
from appliance.features.updates.slots import Slots
from tests.box_rig import RunningBox
from tests.features.updates.installing import install
from tests.rigs import captionbox, wait_until

# The clip has 政府は今日、大雨で被害を受けた. No model spells it this way by itself.
MANUSCRIPT = "政府は今日、｜豪雨《おおあめ》で被害を受けた地域を支援する。"


@pytest.fixture(scope="module")
def clip(tmp_path_factory):
    path = tmp_path_factory.mktemp("speech") / "clip.wav"
    soundfile.write(path, np.array(read_audio(bulletin.RECORDING)[2 * 16_000 : 7 * 16_000]), 16_000)
    return path


@pytest.fixture(scope="module")
def pack(tmp_path_factory, bundle_path):
    folder = tmp_path_factory.mktemp("pack")
    (folder / "story.txt").write_text(MANUSCRIPT)
    options = "--bundle", bundle_path, "--manuscripts", folder, "-o", folder / "news.cbp"
    captionbox("bundle", "adapt", *options, check=True)
    return folder / "news.cbp"


def airs(box, recording, pattern):
    before = len(box.events())

    def text():
        return "".join(event["text"] for event in box.events()[before:] if event["type"] == "word")

    box.ask(f"sim play {recording}")
    wait_until(lambda: re.search(pattern, text()), f"{pattern} on air")


def test_caption_takes_a_pack_and_the_lists(tmp_path, bundle_path, pack, clip):
    (tmp_path / "block.csv").write_text("被害\n")
    result = captionbox("caption", "--bundle", bundle_path, "--pack", pack, "--lists", tmp_path, clip)
    assert "豪雨で＊＊を" in result.stdout.decode()


def test_caption_warns_of_what_its_protocol_cannot_carry(tmp_path, bundle_path, clip):
    (tmp_path / "words.csv").write_text("草彅,くさなぎ\n剝がす,はがす\n")
    (tmp_path / "script.txt").write_text("深圳➡大雨😀です。\n")
    options = "--lists", tmp_path, "--script", tmp_path / "script.txt", "-o", tmp_path / "a.ts"
    warnings = captionbox("caption", "--bundle", bundle_path, *options, clip, check=True).stderr.decode()
    assert "b24 cannot carry every character, and will show 剝 as 剥, 😀 as 〓\n" in warnings


def test_the_console_changes_what_airs_and_a_restart_keeps_it(tmp_path, bundle_path, pack, clip):
    slots = Slots(tmp_path / "state")
    for path in (bundle_path, pack):
        install(slots, path, confirm=True)
    with RunningBox(tmp_path, bundle_path, "panel.display = 'none'") as box:
        airs(box, clip, "豪雨")
        assert [row["state"] for row in box.ask("pack off news")] == ["off"]
        box.ask("word add 水害 おおあめでひがい")
        box.ask("replace add を ヲ")
        assert "will show 😀 as 〓" in request(box.state, "replace add 笑顔 😀").text
        assert "Warning" not in request(box.state, "replace add 草薙 草彅").text
        with pytest.raises(BoxError, match="not kana"):
            box.ask("word add 東海林 shoji")
    with RunningBox(tmp_path, bundle_path, "panel.display = 'none'") as box:
        assert [row["state"] for row in box.ask("pack list")] == ["off"]
        airs(box, clip, "水害ヲ")

        box.ask("kana on")
        airs(box, clip, "[ァ-ー]{8}")
        assert re.fullmatch("[ァ-ー]+", box.ask("kana heard")["heard"])
        assert re.fullmatch("[ァ-ー]+", box.ask("word add 挨拶")["readings"][0])
        assert [word["spelling"] for word in box.ask("word list")] == ["水害", "挨拶"]

        (box.state / "lists/block.csv").write_text("あ" * 31)
        assert "block.csv, line 1" in box.wait_for_alarm("lists")
