"""The factory network, as the box runs it."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.audio.files import read_audio
from appliance.bundles.acoustic import Network
from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.factory.bulletin import RECORDING
from appliance.recognizer.neural import HOP, NeuralFeatures, RuntimeMissingError


@pytest.fixture(scope="module")
def network():
    return load_bundle(FACTORY_BUNDLE).front_ends["neural"].features


@pytest.fixture(scope="module")
def features(network):
    return NeuralFeatures(network)


@pytest.fixture(scope="module")
def samples():
    return read_audio(RECORDING)[:40_000]


def whole(features, *blocks):
    return np.concatenate([*map(features.feed, blocks), features.finish()])


@settings(max_examples=12)
@given(st.lists(st.integers(0, 40_000), min_size=1, max_size=6))
def test_frames_depend_neither_on_the_cuts_nor_on_the_stream_before(network, features, samples, cuts):
    *blocks, _ = np.split(samples, sorted(cuts))
    frames = whole(features, *blocks)
    assert frames.shape == (max(cuts) // round(network.frame_seconds * 16_000), features.dimensions)
    assert np.array_equal(frames, whole(features, samples[: max(cuts)]))


def test_no_frame_waits_for_more_than_a_second_of_sound(network, features, samples):
    given_so_far = 0
    for taken in range(HOP, len(samples), HOP):
        assert taken / 16_000 - given_so_far * network.frame_seconds <= 1
        given_so_far += len(features.feed(samples[taken - HOP : taken]))
    features.reset()


def test_a_broken_sample_leaves_the_frames_finite(features, samples):
    broken = samples.copy()
    broken[[100, 200, 300]] = np.nan, np.inf, 1e30
    assert np.isfinite(whole(features, broken)).all()


def test_a_missing_runtime_is_passed_over_and_none_is_an_error(network, features):
    assert NeuralFeatures(network, ("no_such_runtime", features.runtime)).runtime == features.runtime
    with pytest.raises(RuntimeMissingError, match="pip install ai-edge-litert"):
        NeuralFeatures(network, ("no_such_runtime",))
    with pytest.raises(RuntimeMissingError):
        NeuralFeatures(Network(np.zeros(100, np.uint8), 0.01))
