"""Speech that comes in while no captions go out, and a loop that has stopped."""

from types import SimpleNamespace

import numpy as np
import pytest

from appliance.audio.files import read_audio
from appliance.box.logs.alarms import Alarms
from appliance.box.settings.schema import with_values
from appliance.factory import bulletin
from appliance.features.fitted import Config
from appliance.features.monitoring.feature import ALARMS, _Flow

SECONDS = 16
TIME = np.arange(SECONDS * 16_000) / 16_000


@pytest.fixture(scope="module")
def speech():
    return np.resize(np.array(read_audio(bulletin.RECORDING)), len(TIME))


def watched(limit=6, on_air=True):
    box = SimpleNamespace(
        alarms=Alarms(lambda _: None, ALARMS),
        config=with_values(Config(), {"monitoring.no_captions_alarm": limit}),
        pipeline=SimpleNamespace(seconds=0.0),
        devices=SimpleNamespace(link=True, sent=0, page_counts=lambda: (box.devices.sent, 0)),
        on_air=on_air,
    )
    return box, _Flow(box)


def alarms_after(samples, box, flow, pages_a_look=0):
    for look in samples.astype(np.float32).reshape(-1, 20, 1600):
        for block in look:
            flow.speech.hear(block, box.pipeline.seconds)
            box.pipeline.seconds += 0.1
        box.devices.sent += pages_a_look
        flow.look()
    return list(box.alarms.standing())


def test_speech_without_captions_is_an_alarm_until_a_page_goes_out(speech):
    box, flow = watched()
    assert alarms_after(speech[: 4 * 16_000], box, flow) == []
    assert alarms_after(speech, box, flow) == ["no captions"]
    assert alarms_after(speech, box, flow, pages_a_look=1) == []


@pytest.mark.parametrize("options", [{"on_air": False}, {"limit": 0}])
def test_it_is_none_off_air_or_when_switched_off(speech, options):
    assert alarms_after(speech, *watched(**options)) == []


def melody():
    pitch = 220 * 2 ** (np.random.default_rng(0).integers(0, 12, SECONDS * 3) / 12)[(TIME * 3).astype(int)]
    return (
        sum(np.sin(2 * np.pi * pitch * k * TIME) / k for k in (1, 2, 3)) * 0.2 * np.exp(-8 * (TIME * 3 % 1))
    )


@pytest.mark.parametrize(
    "sound",
    [
        melody,
        lambda: 0 * TIME,
        lambda: 0.1 * np.sin(2000 * np.pi * TIME),
        lambda: 0.1 * np.sin(TIME**2 * 1e7),
    ],
    ids=["melody", "silence", "tone", "noise"],
)
def test_other_sounds_need_no_captions(sound):
    assert alarms_after(sound(), *watched()) == []


def test_a_loop_whose_clock_stands_still_is_an_alarm():
    box, flow = watched()
    stood = [flow.look() or "stalled" in box.alarms.standing() for _ in range(4)]
    assert stood == [False, False, False, True]
    box.pipeline.seconds += 0.1
    flow.look()
    assert box.alarms.standing() == {}
