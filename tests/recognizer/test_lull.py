import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.recognizer.lull import Lull
from appliance.recognizer.neural import HOP, WINDOW, power_spectra

SECONDS = 20
PHASE = 2 * np.pi * np.arange(SECONDS * 16000) / 16000
HISS = np.random.default_rng(0).normal(size=len(PHASE))
STEADY = {
    "silence": 0 * HISS,
    "line noise": 1e-4 * HISS,
    "loud hiss": 0.05 * HISS,
    "tone": 0.1 * np.sin(1000 * PHASE) + 1e-4 * HISS,
    "hum": 0.3 * np.sin(50 * PHASE) + 0.1 * np.sin(150 * PHASE) + 1e-4 * HISS,
}


def resting(samples):
    """For each block of 0.56 s."""
    powers, lull = power_spectra(sliding_window_view(samples, WINDOW)[::HOP]), Lull()
    return [lull.lasts_through(powers[start : start + 59]) for start in range(0, len(powers) - 59, 56)]


@pytest.mark.parametrize("name", STEADY)
def test_the_network_rests_in_steady_sound_and_wakes_for_speech_in_it(name):
    speech = read_audio(FACTORY_BUNDLE.with_name("demo.opus"))
    speech = speech[np.argmax(np.abs(speech) > 0.05) :][: 4 * 16000]
    samples = STEADY[name].copy()
    samples[20 * 56 * HOP :][: len(speech)] += speech * 0.05 / speech.std()
    rests = resting(samples)
    assert all(rests[6:19])
    assert not any(rests[20:27])
    assert rests[-1]
