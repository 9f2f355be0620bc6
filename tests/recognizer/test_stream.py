"""The whole recognizer, on the factory bundle."""

import sys

import numpy as np
import pytest

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.captions.text import transcript
from appliance.errors import BoxError
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.stream import Recognizer
from appliance.workshop.manifest import read_manifest
from appliance.workshop.scoring import Score
from tests import toy


@pytest.fixture(scope="module")
def bundle():
    return load_bundle(FACTORY_BUNDLE)


@pytest.fixture(scope="module")
def demo():
    return read_audio(FACTORY_BUNDLE.with_name("demo.opus"))


@pytest.mark.parametrize("front_end", ["mfcc", "neural"])
def test_words_do_not_depend_on_the_blocks_or_on_what_came_before(bundle, demo, front_end):
    recognizer = Recognizer(bundle, front_end)
    whole = list(recognizer.recognize([demo]))
    cuts = np.sort(np.random.default_rng(0).integers(0, len(demo), 200))
    assert len(whole) > 20
    assert list(recognizer.recognize(np.split(demo, cuts))) == whole


def test_without_a_tflite_runtime_it_says_so_and_runs_on_mfcc(bundle, demo, monkeypatch):
    for runtime in ("ai_edge_litert", "tflite_runtime"):
        monkeypatch.setitem(sys.modules, f"{runtime}.interpreter", None)
    recognizer = Recognizer(bundle)
    assert recognizer.front_end == "mfcc"
    assert "pip install ai-edge-litert" in recognizer.notice
    assert "ます" in transcript(recognizer.recognize([demo]))
    with pytest.raises(BoxError, match="no TFLite runtime"):
        Recognizer(bundle, "neural")


def test_a_front_end_that_the_bundle_lacks_is_named():
    with pytest.raises(BoxError, match="toy has no neural front end; use mfcc"):
        Recognizer(toy.bundle(), "neural")


@pytest.mark.parametrize(("front_end", "limit"), [("neural", 14), ("mfcc", 35)])
def test_real_speech_as_one_unbroken_stream(bundle, shared, front_end, limit):
    recordings = read_manifest(shared / "speech/dev-studio/manifest.tsv")
    words = Recognizer(bundle, front_end).recognize(read_audio(recording.path) for recording in recordings)
    score = Score()
    score.add("。".join(recording.transcript for recording in recordings), transcript(words))
    assert score.cer < limit


@pytest.mark.parametrize(("frame_seconds", "heard"), [(0.02, True), (0.005, False)])
def test_no_long_vowel_is_squeezed_between_two_words(frame_seconds, heard):
    model, readings = toy.hmms(), toy.READINGS | {"いい": "イー"}
    frames, _ = toy.speak(model, ["_", "雨", "いい", "店", "_"], readings)  # six frames a phone
    decoder = Decoder(toy.front_end(model, frame_seconds), toy.language(readings))
    words = decoder.push_features(frames) + decoder.finish()
    assert ("いい" in [word.text for word in words]) == heard
