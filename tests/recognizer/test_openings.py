"""A word heard in the noise before speech is dropped, and quiet speech is not."""

import numpy as np

from appliance.events import SAMPLE_RATE, Word
from appliance.recognizer.openings import WAIT, OpeningGate
from appliance.recognizer.stream import STEP

LENGTH = 5 * STEP / SAMPLE_RATE  # of each word


def passed(*sounds):
    """Each sound is a word and its level in dBFS; it settles as it ends. Gives each word's delay."""
    gate, rng, words = OpeningGate(), np.random.default_rng(0), []
    for place, (text, level) in enumerate(sounds):
        for _ in range(5):
            gate.hear(rng.normal(0, 10 ** (level / 20), STEP).astype(np.float32))
        end = (place + 1) * LENGTH
        words += gate.passed([Word(text, text, end - LENGTH, end, end, 1.0)] * bool(text), last=False)
    return {word.text: round(word.settled - word.end, 2) for word in words + gate.passed([], last=True)}


def test_noise_before_speech_is_dropped_and_the_speech_is_not_delayed():
    assert passed(("タ", -55), ("", -70), ("アメ", -20), ("デス", -45), ("ネ", -20)) == {
        "アメ": 0,
        "デス": 0,
        "ネ": 0,
    }


def test_again_after_a_long_silence():
    assert list(passed(("アメ", -20), *[("", -70)] * 9, ("タ", -55), ("ユキ", -20))) == ["アメ", "ユキ"]


def test_quiet_speech_is_kept_and_only_its_opening_waits():
    delays = passed(*((text, -50) for text in "アイウエオカ"))
    assert list(delays) == list("アイウエオカ")
    assert 0 < delays["ア"] <= WAIT + LENGTH and delays["カ"] == 0
    assert list(passed(("ハイ", -50))) == ["ハイ"]
