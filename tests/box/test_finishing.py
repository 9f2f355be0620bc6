"""`air finish`, on the real loop, with a line and a recognizer that keep to a timetable."""

from contextlib import closing
from types import SimpleNamespace

import numpy as np
import pytest

from appliance.box.core import LONGEST_FINISH, Box
from appliance.box.devices import Devices
from appliance.box.logs.events import EventLog
from appliance.box.notify import Systemd
from appliance.box.settings.files import SettingsFile
from appliance.box.settings.schema import Config, with_values
from appliance.box.supervisor import Supervisor
from appliance.errors import BoxError
from appliance.events import Screen, Word

NEWS = [
    "政府",
    "は",
    "今日",
    "、",
    "大雨",
    "の",
    "被害",
    "を",
    "受け",
    "た",
    "地域",
    "へ",
    "の",
    "支援",
    "を",
    "決め",
    "まし",
    "た",
]
COMMERCIAL = ["新発売"] * 200
WORD_TIME, SETTLING = 0.3, 1.2  # seconds


class Announcer:
    """Stands in for the decoder. What it is not given to hear, it does not recognize."""

    def __init__(self, box):
        self.seconds, self._box, self._open = 0.0, box, []

    def feed(self, block):
        before = round(self._box.pipeline.seconds * 10)
        self.seconds += 0.1
        if before % 3 == 2:
            text = [*NEWS, *COMMERCIAL][before // 3]
            self._open.append(Word(text, "ヨミ", self.seconds - WORD_TIME, self.seconds, self.seconds, 1.0))
        return [self._open.pop(0)] if self._open and self.seconds - self._open[0].end >= SETTLING else []

    def finish(self):
        words, self._open = self._open, []
        return words

    def reset(self):
        self.seconds = 0.0


class Studio:
    def __init__(self, state, **values):
        self.box = box = Box(
            state, SettingsFile(state, with_values(Config(), values)), EventLog(state), Devices()
        )
        block = np.zeros(1600, np.float32)
        box.devices.input = SimpleNamespace(
            read=lambda _: [block],
            listening=True,
            level=-20.0,
            backlog=0.0,
            overruns=0,
            retries=0,
            fault=None,
        )
        box.pipeline.recognizer = Announcer(box)
        self.screens, self._supervisor = [], Supervisor(box, Systemd())
        box.listeners.append(lambda event: isinstance(event, Screen) and self.screens.append(event))
        self.run(len(NEWS) * WORD_TIME)

    def run(self, seconds):
        for _ in range(round(seconds * 10)):
            self._supervisor.step()

    @property
    def aired(self):
        return "".join("".join(screen.lines) for screen in self.screens)

    def close(self):
        self.box.log.journal.close()
        self.box.as_run.journal.close()


@pytest.mark.parametrize("mode", ["page", "roll"])
def test_the_last_sentence_airs_whole_and_is_read_and_nothing_of_the_commercial_follows(tmp_path, mode):
    with closing(Studio(tmp_path, **{"captions.mode": mode, "captions.clear_after": 60})) as studio:
        box = studio.box
        assert "決めました" not in studio.aired
        box.finish_air()
        assert box.on_air and (tmp_path / "off-air").exists()
        with pytest.raises(BoxError, match="off air"):
            box.air_text("お待ちください")
        studio.run(8)
        assert not box.on_air and not box.finishing
        studio.run(10)
        last, cleared = studio.screens[-2:]
        assert "".join(last.lines).rstrip("。").endswith("決めました") and "新発売" not in studio.aired
        assert cleared.lines == () and 2.0 <= round(cleared.shown - last.shown, 3) < 4.0
        box.set_on_air(True)
        studio.run(6)
        assert "新発売" in studio.aired and not (tmp_path / "off-air").exists()


def test_air_on_calls_it_off_and_air_off_cuts_it_short(tmp_path):
    with closing(Studio(tmp_path)) as studio:
        box = studio.box
        box.finish_air()
        studio.run(0.1)
        box.set_on_air(True)
        studio.run(8)
        assert box.on_air and "決めました" in studio.aired and "新発売" in studio.aired
        assert not (tmp_path / "off-air").exists()
        box.finish_air()
        box.set_on_air(False)
        assert not box.on_air and not box.finishing and studio.screens[-1].lines == ()


def test_it_ends_in_time_however_much_is_waiting(tmp_path):
    with closing(Studio(tmp_path, **{"captions.max_delay": 30, "captions.min_display": 10})) as studio:
        studio.box.air_text("あいうえお。" * 50)
        studio.box.finish_air()
        studio.run(LONGEST_FINISH - 1)
        assert studio.box.on_air
        studio.run(1.2)
        assert not studio.box.on_air and studio.screens[-1].lines == ()


def test_a_noise_floor_is_a_dead_feed_but_only_on_air(tmp_path):
    noise = np.random.default_rng(0).normal(0, 10 ** (-66 / 20), 16_000)
    with closing(Studio(tmp_path, **{"audio.silence_alarm": 1e-6})) as studio:
        box = studio.box
        box.input.level = 20 * np.log10(np.abs(noise).max())
        for change, is_alarm in [
            (lambda: None, True),
            (lambda: box.set_on_air(False), False),
            (lambda: box.set_on_air(True), True),
            (lambda: box.configure(lambda old: with_values(old, {"audio.silence_level": -70})), False),
        ]:
            change()
            studio.run(0.3)
            assert ("silence" in box.alarms.standing()) == is_alarm
