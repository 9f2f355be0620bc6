import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.special import logsumexp

from appliance.audio.files import read_audio
from appliance.errors import BoxError
from appliance.recognizer.core import kernels
from appliance.recognizer.mfcc import mfcc_frames
from appliance.recognizer.models import Scorer
from appliance.workshop.acoustic.importer import import_hmms
from appliance.workshop.acoustic.quantize import quantize, state_slots
from tests import toy

NATIVE = Path(__file__).parents[2] / "native"


def errors_near_the_best(model, frames):
    """Quantized less floating-point costs, for the states that a beam would keep, less their constant."""
    gaps = frames[:, None, None] - model.means
    gaussians = -0.5 * (gaps**2 / model.variances + np.log(model.variances)).sum(axis=3)
    exact = -logsumexp(gaussians[:, model.codebooks] + model.log_weights, axis=2)
    quantized = Scorer(quantize(model)).costs(frames)[:, state_slots(model)[0]]
    errors = (quantized - exact)[exact < exact.min(axis=1, keepdims=True) + 15]
    return np.abs(errors - np.median(errors))


@pytest.mark.parametrize(("dimensions", "mixtures"), [(39, 8), (25, 1), (128, 2)])
def test_plain_scores_match_floating_point(dimensions, mixtures):
    model = toy.hmms(dimensions=dimensions, mixtures=mixtures)
    frames, _ = toy.speak(model, ["今日", "は", "雨"], noise=1.0)
    assert errors_near_the_best(model, frames).max() < 0.25


def test_tied_scores_of_real_speech_match_floating_point(shared):
    model, mfcc = import_hmms(shared / "acoustic/julius-ptm")
    frames = mfcc_frames(mfcc, read_audio(shared / "speech/dev-studio/audio/BASIC5000_0001.flac"))[::10]
    # The error is mostly that of mixing only the nearest Gaussians of each codebook.
    assert errors_near_the_best(model, frames).mean() < 0.5


@given(
    dimensions=st.integers(1, 128),
    mixtures=st.integers(1, 20),
    codebooks=st.sampled_from([None, 1, 7]),
    spread=st.sampled_from([1, 10, 1e30]),
)
def test_every_kernel_equals_plain_c(dimensions, mixtures, codebooks, spread):
    model = quantize(toy.hmms(1, dimensions, mixtures, codebooks))
    frames = np.random.default_rng(0).normal(0, spread, (4, dimensions)).astype(np.float32)
    frames[0, 0] = np.nan
    reference = Scorer(model, "plain").costs(frames)
    for kernel in kernels():
        assert np.array_equal(Scorer(model, kernel).costs(frames), reference), kernel


@pytest.mark.parametrize(
    ("compiler", "runner"), [("gcc", []), ("aarch64-linux-gnu-gcc", ["qemu-aarch64", "-cpu", "cortex-a53"])]
)
def test_kernels_agree_at_the_ends_of_their_ranges(tmp_path, compiler, runner):
    for program in [compiler, *runner[:1]]:
        if not shutil.which(program):
            pytest.skip(f"needs {program}")
    sources = [Path(__file__).with_name("compare_kernels.c"), *NATIVE.glob("kernels*.c")]
    static = ["-static"] if runner else []
    subprocess.run(
        [compiler, "-O2", *static, f"-I{NATIVE}", *sources, "-o", tmp_path / "compare"], check=True
    )
    result = subprocess.run([*runner, tmp_path / "compare"], capture_output=True, text=True, check=True)
    assert result.stdout.splitlines() == [
        f"{name} equal" for name in (["neon", "plain"] if runner else kernels())
    ]


def test_the_kernel_can_be_forced_from_the_environment(monkeypatch):
    model = quantize(toy.hmms())
    monkeypatch.setenv("CAPTIONBOX_KERNEL", "plain")
    assert Scorer(model).kernel == "plain"
    monkeypatch.setenv("CAPTIONBOX_KERNEL", "mmx")
    with pytest.raises(BoxError, match=r"no 'mmx' kernel; choose from .*plain"):
        Scorer(model)


@pytest.mark.parametrize("name", ["contexts", "hmm_states", "pause_hmms", "group_offsets", "gaussians"])
def test_an_index_out_of_range_is_refused(name):
    model = quantize(toy.hmms())
    broken = getattr(model, name).copy()
    broken.flat[0] = 30000
    with pytest.raises(BoxError, match="cannot use the acoustic model"):
        Scorer(replace(model, **{name: broken}))
