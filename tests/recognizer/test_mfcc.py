import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.acoustic import Mfcc
from appliance.recognizer.mfcc import MfccFeatures, mfcc_frames

TIME = np.arange(32000) / 16000
NOISE = np.random.default_rng(0).normal(0, 0.1, len(TIME)).astype(np.float32)
BURSTS = (NOISE * (0.55 + 0.45 * np.sin(2 * np.pi * 4 * TIME))).astype(np.float32)


def htk_cepstra(samples):
    """From the HTK book's formulas, in double precision."""
    windows = np.lib.stride_tricks.sliding_window_view(samples.astype(float) * 32768, 400)[::160]
    windows = windows - windows.mean(axis=1, keepdims=True)
    windows = (windows - 0.97 * np.hstack([windows[:, :1], windows[:, :-1]])) * np.hamming(400)
    mels = 1127 * np.log(1 + np.arange(257) * 31.25 / 700)
    filters = np.maximum(0, 1 - np.abs(mels[:, None] / mels[-1] * 25 - np.arange(1, 25)))
    orders = np.arange(1, 13)
    cosines = np.sqrt(2 / 24) * np.cos(np.pi / 24 * np.outer(np.arange(24) + 0.5, orders))
    cepstra = (
        np.log(np.abs(np.fft.rfft(windows, 512)) @ filters) @ cosines * (1 + 11 * np.sin(np.pi * orders / 22))
    )
    return np.column_stack([cepstra, np.log((windows**2).sum(axis=1))])


def slopes(values):
    padded = np.pad(values, [(2, 2), (0, 0)], "edge")
    return (padded[3:-1] - padded[1:-3] + 2 * (padded[4:] - padded[:-4])) / 10


def test_the_39_values_follow_the_formulas():
    features = MfccFeatures(Mfcc())
    frames = np.concatenate([features.feed(BURSTS)[0], features.finish()[0]])
    cepstra = htk_cepstra(BURSTS)
    assert frames.shape == (198, 39)
    np.testing.assert_allclose(frames[:, 13:26], slopes(cepstra), atol=0.02)
    np.testing.assert_allclose(frames[:, 26:], slopes(slopes(cepstra)), atol=0.02)
    np.testing.assert_allclose(frames[-1, :13], cepstra[-1] - features.mean, atol=0.02)


def test_htks_25_values_are_among_the_39():
    full, short = mfcc_frames(Mfcc(), BURSTS), mfcc_frames(Mfcc(24, False, False), BURSTS)
    assert np.array_equal(short, full[:, [*range(12), *range(13, 26)]])


@given(st.lists(st.integers(0, len(BURSTS)), max_size=12))
def test_frames_do_not_depend_on_the_blocks(cuts):
    features = MfccFeatures(Mfcc())
    frames = [features.feed(block)[0] for block in np.split(BURSTS, sorted(cuts))]
    assert np.array_equal(np.concatenate([*frames, features.finish()[0]]), mfcc_frames(Mfcc(), BURSTS))


def test_the_running_mean_removes_gain():
    loud, soft = (mfcc_frames(Mfcc(), np.tile(BURSTS, 15) * gain) for gain in (1, 0.1))
    assert np.abs(loud - soft)[-100:, 12].max() < 0.05


@pytest.mark.parametrize("sound", [0 * TIME, 0.1 * np.sin(2 * np.pi * 1000 * TIME), NOISE])
def test_steady_sound_is_quiet_and_the_gate_opens_before_a_change(sound):
    frames, quiet = MfccFeatures(Mfcc()).feed(np.concatenate([sound, 8 * BURSTS]).astype(np.float32))
    assert quiet[:170].all()
    assert not quiet[190:].any()
    assert np.isfinite(frames).all()


def test_samples_that_are_not_numbers_do_not_poison_the_stream():
    spoiled = BURSTS.copy()
    spoiled[[100, 200]] = np.nan, np.inf
    assert np.isfinite(mfcc_frames(Mfcc(), spoiled)).all()
