import shutil

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.bundle import load_bundle
from appliance.bundles.kana import PHONES
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.mfcc import mfcc_frames
from appliance.workshop.training.clips import words_of_kana
from appliance.workshop.training.mixtures import fit_mixture, fit_states
from appliance.workshop.training.tying import Tying, grow_trees
from appliance.workshop.training.units import POSITIONS, pack_units
from tests.rigs import captionbox


def train(folder, output, *options, manifest="train.tsv"):
    return captionbox(
        "train", "gmm", folder / manifest, "--bundle", folder / "base.cbx", "-o", output, *options, text=True
    )


@pytest.fixture(scope="module")
def trained(toy_folder, tmp_path_factory):
    output = tmp_path_factory.mktemp("trained") / "toy.cbx"
    result = train(toy_folder, output)
    assert result.returncode == 0, result.stderr
    return output


def test_the_model_recognizes_recordings_it_never_heard(toy_folder, trained):
    result = captionbox("score", "--bundle", trained, toy_folder / "test.tsv", text=True)
    assert float(result.stdout.split()[1].rstrip("%")) <= 6


def test_a_flat_start_finds_the_true_phones(toy_speech, trained):
    front_end = load_bundle(trained).front_ends["mfcc"]
    spoken = toy_speech[-1]
    frames = mfcc_frames(front_end.features, spoken.samples)
    found = Aligner(front_end.acoustic).align(frames, words_of_kana(spoken.kana)).triphones[:, 1]
    assert np.mean([PHONES[phone] == true for phone, true in zip(found, spoken.phones, strict=False)]) > 0.75


def test_bad_recordings_are_dropped_and_listed(trained):
    rows = (trained.with_suffix(".work") / "dropped.tsv").read_text("utf-8").splitlines()[1:]
    reasons = dict(row.split("\t") for row in rows)
    assert set(reasons) == {"wrong", "lost", "latin"}
    assert "does not match" in reasons["wrong"]
    assert "not kana" in reasons["latin"]


def test_an_interrupted_run_resumes_to_the_same_model(toy_folder, trained, tmp_path):
    work = shutil.copytree(trained.with_suffix(".work"), tmp_path / "again.work")
    for unfinished in ("triphones-2", "labels-3", "triphones-3"):
        (work / f"{unfinished}.npz").unlink()
    finished = (work / "triphones-1.npz").stat().st_mtime_ns
    assert train(toy_folder, tmp_path / "again.cbx").returncode == 0
    assert (work / "triphones-1.npz").stat().st_mtime_ns == finished
    first, second = (
        load_bundle(path).front_ends["mfcc"].acoustic for path in (trained, tmp_path / "again.cbx")
    )
    assert np.array_equal(first.gaussians, second.gaussians)


@pytest.mark.parametrize(
    ("options", "manifest", "message"),
    [
        ([], "test.tsv", "other data or options"),
        (["--mixtures", "2"], "train.tsv", "other data or options"),
        (["--mixtures", "0"], "train.tsv", "must be from 1 to 32"),
        (["--front-end", "neural"], "train.tsv", "has no network"),
    ],
)
def test_refusals_name_the_cause(toy_folder, trained, tmp_path, options, manifest, message):
    work = shutil.copytree(trained.with_suffix(".work"), tmp_path / "work")
    result = train(toy_folder, tmp_path / "x.cbx", "--work", work, *options, manifest=manifest)
    assert result.returncode == 2
    assert message in result.stderr.splitlines()[-1]
    assert not (tmp_path / "x.cbx").exists()


def test_hiragana_may_be_spelling_but_katakana_is_pronunciation():
    assert words_of_kana("とう、トウ") == [[("t", "o:"), ("t", "o", "u")], [("t", "o", "u")]]
    assert words_of_kana("デショ ー") == [[("d", "e", "sh", "o:")]]


def test_the_tree_finds_the_class_that_matters_and_extends_it_to_unseen_neighbours():
    rng = np.random.default_rng(0)
    a, m, n, my, k, s = map(PHONES.index, ["a", "m", "n", "my", "k", "s"])
    left, right = rng.choice([m, n, k, s], (2, 4000))
    frames = (rng.normal(size=(4000, 2)) + 5 * np.isin(left, [m, n])[:, None]).astype(np.float32)
    units = pack_units(np.stack([left, np.full(4000, a), right], axis=1), np.zeros(4000, int))
    tying = grow_trees(frames, units, Tying.monophones().count + 1)
    states = tying.states[:, a, :, 0]
    assert states[m, k] == states[n, s] == states[my, a] != states[k, k] == states[s, m]
    assert tying.count == len(PHONES) * POSITIONS + 1


def test_splitting_recovers_a_known_mixture():
    rng = np.random.default_rng(0)
    frames = np.concatenate([rng.normal(-4, 1, (3000, 3)), rng.normal(4, 2, (1000, 3))]).astype(np.float32)
    mixture = fit_mixture(frames, 2, np.full(3, 0.01, np.float32))
    order = np.argsort(mixture.means[:, 0])
    assert np.exp(mixture.log_weights[order]) == pytest.approx([0.75, 0.25], abs=0.03)
    assert mixture.means[order].mean(axis=1) == pytest.approx([-4, 4], abs=0.3)


@given(st.integers(1, 400), st.sampled_from([0, 1e-3, 1, 30]), st.integers(1, 8))
def test_any_frames_give_proper_distributions(count, spread, size):
    rng = np.random.default_rng(count)
    frames = rng.normal(5, spread, (count, 4)).astype(np.float32)
    mixtures = fit_states(frames, rng.integers(2, size=count).astype(np.int32), 3, size)
    assert np.exp(mixtures.log_weights).sum(axis=1) == pytest.approx(1, abs=1e-3)
    assert np.isfinite(mixtures.means).all()
    assert (mixtures.variances > 0).all()
