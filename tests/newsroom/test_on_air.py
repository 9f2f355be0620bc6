"""The newsroom's features with the real model: on the command line, and on a running box."""

import re

import numpy as np
import pytest
import soundfile

from appliance.audio.files import read_audio
from appliance.bundles.slots import Slots
from appliance.errors import BoxError
from appliance.factory import bulletin
from tests.box_rig import RunningBox
from tests.rigs import captionbox, wait_until
from tests.updates.installing import install

# The bulletin opens with こんばんは。ニュースをお伝えします。 No model spells it this way by itself.
MANUSCRIPT = "こんばんは。｜新報《ニュース》をお伝えします。"


@pytest.fixture(scope="module")
def greeting(tmp_path_factory):
    path = tmp_path_factory.mktemp("speech") / "greeting.wav"
    soundfile.write(path, np.array(read_audio(bulletin.RECORDING)[: 4 * 16_000]), 16_000)
    return path


@pytest.fixture(scope="module")
def pack(tmp_path_factory, bundle_path):
    folder = tmp_path_factory.mktemp("pack")
    (folder / "story.txt").write_text(MANUSCRIPT)
    options = "--bundle", bundle_path, "--manuscripts", folder, "-o", folder / "news.cbp"
    captionbox("bundle", "adapt", *options, check=True)
    return folder / "news.cbp"


def aired(box, recording):
    """The words of one playing. The recording ends in a sentence's end."""
    before = len(box.events())

    def text():
        return "".join(event["text"] for event in box.events()[before:] if event["type"] == "word")

    box.ask(f"sim play {recording}")
    wait_until(lambda: "ます" in text() or "マス" in text(), "the greeting")
    return text()


def test_caption_takes_a_pack_and_the_lists(tmp_path, bundle_path, pack, greeting):
    (tmp_path / "block.csv").write_text("こんばんは\n")
    result = captionbox("caption", "--bundle", bundle_path, "--pack", pack, "--lists", tmp_path, greeting)
    assert re.match("greeting\t＊＊[、。]?新報をお伝えします", result.stdout.decode())


def test_the_console_changes_what_airs_and_a_restart_keeps_it(tmp_path, bundle_path, pack, greeting):
    slots = Slots(tmp_path / "state")
    for path in (bundle_path, pack):
        install(slots, path, confirm=True)
    with RunningBox(tmp_path, bundle_path, "panel.display = 'none'") as box:
        assert "新報" in aired(box, greeting)
        assert [row["state"] for row in box.ask("pack off news")] == ["off"]
        box.ask("word add 御報告 にゅーすをおつたえ")
        box.ask("replace add ます ますよ")
        with pytest.raises(BoxError, match="not kana"):
            box.ask("word add 東海林 shoji")
    with RunningBox(tmp_path, bundle_path, "panel.display = 'none'") as box:
        assert [row["state"] for row in box.ask("pack list")] == ["off"]
        assert "御報告しますよ" in aired(box, greeting)

        box.ask("kana on")
        aired(box, greeting)
        assert re.fullmatch("[ァ-ー]+マス[ァ-ー]*", box.ask("kana heard")["heard"])
        assert "マス" in box.ask("word add 挨拶")["readings"][0]
        assert [word["spelling"] for word in box.ask("word list")] == ["御報告", "挨拶"]

        (box.state / "lists/block.csv").write_text("あ" * 31)
        assert "block.csv, line 1" in box.wait_for_alarm("lists")
