"""What users of other recognizers report of silence, noise and the first words after them."""

from difflib import SequenceMatcher

import numpy as np
import pytest

from appliance.audio.conditioning import Conditioner
from appliance.audio.files import read_audio
from appliance.bundles.bundle import load_bundle
from appliance.captions.text import transcript
from appliance.events import SAMPLE_RATE
from appliance.factory.bulletin import RECORDING
from appliance.recognizer.stream import Recognizer

SECONDS = 16
TIME = np.arange(SECONDS * SAMPLE_RATE) / SAMPLE_RATE
HISS = np.random.default_rng(0).normal(size=len(TIME))
SOUNDS = {
    "silence": 0 * TIME,
    "line-up tone": 0.125 * np.sin(2 * np.pi * 1000 * TIME),
    "hum": 0.03 * sum(np.sin(2 * np.pi * 50 * n * TIME) / n for n in range(1, 12)),
    "hiss": 0.02 * HISS,
    "clicks": 0.001 * HISS + 0.2 * HISS * np.exp(-400 * (TIME % 1.7)),
}


@pytest.fixture(scope="module", params=["neural", "mfcc"])
def hear(request, bundle_path):
    recognizer = Recognizer(load_bundle(bundle_path), request.param)

    def hear(*parts):
        conditioner = Conditioner(SAMPLE_RATE, 1)
        blocks = conditioner.push(np.concatenate(parts, dtype=np.float32)[:, None]) + conditioner.finish()
        return [word for word in recognizer.recognize(blocks) if word.reading]

    return hear


@pytest.fixture(scope="module")
def speech():
    return read_audio(RECORDING)[: 6 * SAMPLE_RATE]


def likeness(words, others):
    readings = ("".join(word.reading for word in each) for each in (words, others))
    return SequenceMatcher(None, *readings).ratio()


@pytest.mark.parametrize("sound", SOUNDS)
def test_no_text_comes_from_it_and_the_first_word_after_it_is_whole_and_on_time(hear, speech, sound):
    alone, after = hear(speech), hear(SOUNDS[sound], speech)
    assert transcript(word for word in after if word.end < SECONDS) == ""
    assert after[0].reading[:2] == alone[0].reading[:2]
    assert after[0].start - SECONDS == pytest.approx(alone[0].start, abs=0.3)
    assert likeness(after, alone) > 0.75


def test_the_first_sentence_after_boot_is_heard_as_it_is_later(hear, speech):
    turn = np.concatenate([speech, np.zeros(2 * SAMPLE_RATE)])
    words, length = hear(turn, turn, turn), len(turn) / SAMPLE_RATE
    first = [word for word in words if word.end < length - 1]
    third = [word for word in words if word.end > 2 * length]
    assert len(first) > 8 and likeness(first, third) > 0.8
    times = [time for word in words for time in (word.start, word.end)]
    assert np.diff(times).min() > -1e-6
