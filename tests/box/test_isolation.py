"""A fault in any feature is gone round, alarmed and retried."""

import runpy
import subprocess
import sys
import threading
from collections import Counter
from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest

from appliance.box import services
from appliance.box.core import Box
from appliance.box.decoder.worker import Worker
from appliance.box.devices import Devices
from appliance.box.feature import Feature
from appliance.box.logs.events import EventLog
from appliance.box.notify import Systemd
from appliance.box.settings.files import SettingsFile
from appliance.box.settings.schema import with_values
from appliance.box.simulator.rack import Simulator
from appliance.box.supervisor import Supervisor
from appliance.bundles.bundle import save_bundle
from appliance.captions.replacing import Replacer
from appliance.events import Word
from appliance.features import fitted
from appliance.features.desk.stage import DeskStage
from appliance.features.fitted import FEATURES, Config
from appliance.features.keywords.spotting import Spotter
from appliance.features.lists.blocking import Masker, blocked_words
from appliance.features.lists.station import StationLists
from appliance.features.recording.recorder import Recorder
from appliance.features.scripts.commands import load_script
from appliance.features.scripts.following import ScriptFollower
from tests import toy
from tests.box.manual import DOCS
from tests.rigs import wait_until

IN_THE_LOOP = [
    ("keywords service", Spotter, "hear"),
    ("keywords service", Spotter, "push"),
    ("recording service", Recorder, "hear"),
    ("recording service", Recorder, "watch"),
    ("desk service", DeskStage, "hear"),
    ("desk stage", DeskStage, "push"),
    ("script stage", ScriptFollower, "push"),
    ("lists stage", Replacer, "push"),
]


class Speaker:
    """Stands in for the decoder: a word with each block, for as long as it has any."""

    seconds = 0.0

    def __init__(self):
        self.words = []

    def feed(self, block):
        start, self.seconds = self.seconds, self.seconds + 0.1
        said, self.words = self.words[:1], self.words[1:]
        return [Word(text, "ヨミ", start, self.seconds, self.seconds, 1.0) for text in said]


def fault(*_):
    raise KeyError("injected")


@pytest.fixture
def start_box(tmp_path, monkeypatch):
    monkeypatch.setattr(services, "RETRY_INTERVAL", 0.05)
    with ExitStack() as resources:

        def start(features=FEATURES, **values):
            save_bundle(toy.bundle(), tmp_path / "toy.cbx")
            config = with_values(Config(), {"model.bundle": str(tmp_path / "toy.cbx"), **values})
            log = EventLog(tmp_path / "log")
            resources.callback(log.journal.close)
            rack = resources.enter_context(closing(Simulator(tmp_path)))
            box = Box(tmp_path, SettingsFile(tmp_path, config), log, Devices(rack), features)
            resources.enter_context(closing(Supervisor(box, Systemd()))).start(Worker())
            box.pipeline.recognizer = Speaker()
            return box

        yield start


def aired(box, words=("今日", "は", "被", "害", "です", "。")):
    events = []
    box.pipeline.recognizer.words = list(words)
    with box.lock:
        box.listeners.append(events.append)
        for _ in range(100):
            box.hear(np.zeros(1600, np.float32))
        box.listeners.remove(events.append)
    return "".join(event.text for event in events if isinstance(event, Word))


def test_a_fault_in_each_feature_is_gone_round_alarmed_and_retried(start_box, tmp_path, monkeypatch):
    broken, served, alarmed = set(), set(), {}

    def breakable(feature):
        def serve(box, stop):
            if feature.name in broken:
                fault()
            served.add(feature.name)
            feature.serve(box, stop)

        return replace(feature, serve=serve)

    def breakable_method(kind, name):
        method = getattr(kind, name)
        return lambda *arguments: fault() if (kind, name) in broken else method(*arguments)

    def is_whole():
        with box.lock:
            box.decoder.tend()  # the lists and the keywords wait for their model
        stages = [type(box.stage(name)).__name__ for name in ("lists", "script", "desk")]
        faults = [alarm for alarm in box.alarms.standing().values() if "injected" in alarm]
        notes = {"recording", "keywords", "desk"} <= set(box.notes)
        return stages == ["ListsStage", "LoadedScript", "DeskStage"] and notes and not faults

    for _, kind, name in IN_THE_LOOP:
        monkeypatch.setattr(kind, name, breakable_method(kind, name))
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists/block.csv").write_text("被害\n")
    (tmp_path / "lists/keywords.csv").write_text("橋,はし\n")
    (tmp_path / "script.txt").write_text("川を渡ります。\n")
    desk = {
        "desk.enabled": True,
        "desk.port": 0,
        "desk.hold": 1,
        "desk.record": True,
        "desk.record_megabytes": 10,
    }
    box = start_box([breakable(feature) for feature in FEATURES], **desk)
    load_script(box, tmp_path / "script.txt", "script")
    wait_until(is_whole)
    set_alarm = box.alarms.set

    def note_alarm(key, message, lasting=None):
        alarmed[key] = message or alarmed.get(key)
        set_alarm(key, message, lasting)

    monkeypatch.setattr(box.alarms, "set", note_alarm)

    for feature in FEATURES:
        broken.add(feature.name)
        served.discard(feature.name)
        box.services.runners[feature.name].restart()
        wait_until(lambda key=f"{feature.name} service": key in box.alarms.standing(), feature.name)
        assert aired(box) == "今日は＊＊です。", feature.name
        broken.clear()
        wait_until(lambda name=feature.name: name in served and is_whole(), f"{feature.name} to be back")

    for key, kind, method in IN_THE_LOOP:
        name = key.split()[0]
        broken.update([name, (kind, method)])  # the first keeps it out while we look
        alarmed.clear()
        assert aired(box) == "今日は＊＊です。", (kind, method)
        assert "injected" in alarmed[key], (kind, method)
        wait_until(lambda name=name: name not in box.status().notes, f"{name} to leave the status")
        broken.clear()
        wait_until(is_whole, f"{name} to be back")


@pytest.mark.parametrize(
    ("was_good", "text"),
    [
        (False, "被害\n" + "あ" * 31),
        (False, '"閉じない\n被害\n'),
        (False, "被害\n".encode() + b"\xff\xfe\x00\x81"),
        (False, '"閉じない\r\n被害\r\n'.encode("utf-16") + b"\0"),
        (False, '"閉じない\r\n被害\r\n'.encode("cp932")),
        (True, bytes(range(256))),
    ],
)
def test_a_faulty_block_list_frees_no_word_from_the_first_block_on(start_box, tmp_path, was_good, text):
    (tmp_path / "lists").mkdir()
    if was_good:
        (tmp_path / "lists/block.csv").write_text("被害\n")
        blocked_words(StationLists(tmp_path / "lists"))
    (tmp_path / "lists/block.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
    box = start_box()
    assert aired(box) == "今日は＊＊です。"
    wait_until(lambda: "block.csv" in box.alarms.standing().get("lists", ""))
    wait_until(lambda: isinstance(box.stage("lists"), Replacer))
    assert aired(box) == "今日は＊＊です。"


@pytest.mark.parametrize("broken", ["import", "making the stand-in", "both stages"])
def test_no_blocked_word_airs_when_nothing_is_left_to_mask_it(start_box, tmp_path, monkeypatch, broken):
    (tmp_path / "lists").mkdir()
    (tmp_path / "lists/block.csv").write_text("被害\n")
    features = FEATURES
    with monkeypatch.context() as patch:
        if broken == "import":
            patch.setitem(sys.modules, "appliance.features.lists.feature", None)
            features = runpy.run_path(fitted.__file__)["FEATURES"]
        elif broken == "making the stand-in":
            patch.setattr(StationLists, "blocked_anyhow", fault)
        else:
            patch.setattr(Masker, "push", fault)
            patch.setattr(Replacer, "push", fault)
        box = start_box([feature for feature in features if feature.name == "lists"])
        assert aired(box) == ""
        assert "withheld" in box.alarms.standing()
        assert box.alarms.kind("withheld").affects_air
        box.air_text("お待ちください")
        assert aired(box) == "お待ちください"
    if broken == "import":  # a station that blocks nothing keeps its captions
        (tmp_path / "lists/block.csv").unlink()
        aired(box, [])
        assert aired(box) == "今日は被害です。"
        assert "withheld" not in box.alarms.standing()
    else:
        wait_until(lambda: isinstance(box.stage("lists"), Replacer))
        assert aired(box) == "今日は＊＊です。"


def test_the_feature_in_the_manual_works(start_box):
    names = {"Box": Box, "Counter": Counter, "Feature": Feature, "Word": Word, "threading": threading}
    exec((DOCS / "architecture.md").read_text("utf-8").split("```python")[1].split("```")[0], names)
    box = start_box([names["FEATURE"]])
    wait_until(lambda: box.listeners)
    aired(box, ["今日", "は"])
    wait_until(lambda: "2 words aired" in box.status().notes.values())


def test_a_feature_that_cannot_be_imported_is_an_alarm_and_its_settings_still_read():
    program = """
import sys
sys.modules["appliance.features.desk.stage"] = None
from appliance.features.fitted import FEATURES, Config
assert Config().desk.hold == 5
next(feature for feature in FEATURES if feature.name == "desk").serve(None, None)
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert "BoxError: ModuleNotFoundError" in result.stderr
