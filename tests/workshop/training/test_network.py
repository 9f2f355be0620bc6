from dataclasses import replace

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="needs torch, from the train extra")

from appliance.bundles.bundle import load_bundle, save_bundle  # noqa: E402
from appliance.recognizer.alignment import Aligner  # noqa: E402
from appliance.recognizer.mfcc import mfcc_frames  # noqa: E402
from appliance.recognizer.models import Scorer  # noqa: E402
from appliance.recognizer.neural import RUNTIMES, NeuralFeatures  # noqa: E402
from appliance.workshop.acoustic.quantize import quantize  # noqa: E402
from appliance.workshop.network import augmentation, descent, encoder, hearing, recipe, streams, tuning  # noqa: E402
from appliance.workshop.network.durations import with_least_durations  # noqa: E402
from appliance.workshop.network.export import export_network  # noqa: E402
from appliance.workshop.network.posteriors import PAUSE_BONUS, decorrelated  # noqa: E402
from appliance.workshop.training.clips import read_clips  # noqa: E402
from appliance.workshop.training.gmm import Example, align_all  # noqa: E402
from appliance.workshop.training.mfcc_model import train_mfcc_model  # noqa: E402
from appliance.workshop.training.tying import Tying  # noqa: E402
from appliance.workshop.training.work import DropList, WorkFolder  # noqa: E402
from tests.rigs import captionbox  # noqa: E402


def small_encoder():
    torch.set_num_threads(1)
    torch.manual_seed(0)
    network = encoder.Encoder(encoder.Shape(width=64, layers=3, features=16))
    network.first.weight.data *= 20  # or the sound would be lost under the positions
    return network


@pytest.fixture(scope="module")
def material(toy_folder, tmp_path_factory):
    work = WorkFolder(tmp_path_factory.mktemp("mfcc"), "toy", DropList())
    clips = read_clips(toy_folder / "train.tsv", work.dropped.add)[:60]
    mfcc, hmms = train_mfcc_model(clips, work, 123, 2)
    labels = align_all(hmms, (Example(clip, mfcc_frames(mfcc, clip.samples)) for clip in clips))
    hiss = np.random.default_rng(0).normal(0, 0.1, 16_000).astype(np.float32)
    return recipe.Material(
        [recipe.Corpus("toy", 1, True, clips, labels)], Tying.of(hmms).with_one_pause_state(), [hiss], []
    )


@pytest.mark.parametrize("runtime", RUNTIMES)
def test_the_exported_blocks_equal_the_whole_float_stream_past_the_wrap(material, toy_speech, runtime):
    pytest.importorskip(runtime)
    network = small_encoder()
    for layer in network.layers:  # sharp attention, so that a wrong cache or mask shows
        layer.query_key_value.weight.data *= 3
    exported = export_network(network, material.streams(0).batch(4)[0])
    samples = np.concatenate([spoken.samples for spoken in toy_speech[:20]])
    features = NeuralFeatures(exported, (runtime,))
    frames = np.concatenate([features.feed(samples), features.finish()])
    wanted = network.features(samples)
    assert len(frames) == len(wanted) > encoder.CYCLE
    errors = np.sqrt(np.square(frames - wanted).mean(axis=1) / wanted.var(axis=0).mean())
    assert np.quantile(errors, 0.995) < 0.15


def test_the_core_scores_the_softmax_as_gaussians(material):
    model = tuning.Model(small_encoder(), material.tying.count).requires_grad_(False)
    model.priors.copy_(torch.softmax(torch.randn(len(model.priors)), 0))
    model.classifier.weight *= 30
    [mels], [states] = material.streams(0).batch(1)
    frames = model.encoder.eval()(torch.from_numpy(mels))
    wanted = (model.priors.log() - model.classifier(frames)).numpy()
    wanted[:, 0] -= PAUSE_BONUS

    changed = decorrelated(model, frames.numpy(), states[: len(frames)].clip(0))
    costs = Scorer(quantize(material.hmms(changed))).costs(changed.encoder(torch.from_numpy(mels)).numpy())
    differences = costs[:, : material.tying.count] - wanted
    assert wanted.std(axis=1).mean() > 1
    assert np.median(differences.std(axis=1)) < 0.1


@pytest.mark.parametrize(("phone", "least"), [("i", 1), ("k", 1), ("i:", 4), ("o:", 4)])
def test_a_long_vowel_lasts_longer_than_other_phones_may(material, phone, least):
    hmms = material.hmms(tuning.Model(small_encoder(), material.tying.count).requires_grad_(False))
    aligner = Aligner(with_least_durations(quantize(hmms)))
    words = [[(phone,) * 10]]
    for frames, fits in ((9 * least + 4, True), (9 * least + 2, False)):  # a path ends in a last state
        assert (aligner.align(np.zeros((frames, 16), np.float32), words) is not None) == fits


def test_the_student_does_not_hear_past_its_blocks_future():
    network, mels = small_encoder().eval(), torch.randn(400, 80)
    shape, changed = network.shape, mels.clone()
    changed[shape.spectra(2) :] += 1
    with torch.no_grad():
        differs = (network(mels) != network(changed)).any(dim=1)
    assert differs.int().argmax() == 2 * shape.block - encoder.DELAY


def test_tuning_resumes_and_gives_a_front_end_that_recognizes(material, toy_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(descent, "WARM_UP_STEPS", 5)
    monkeypatch.setattr(tuning, "HEAD_LEARNING_RATE", 1e-2)
    monkeypatch.setattr(tuning, "CHUNKS_A_PART", 6)
    monkeypatch.setattr(hearing, "SHARD_STREAMS", 3)
    monkeypatch.setattr(recipe, "COPYING_STEPS", 10)
    monkeypatch.setattr(recipe, "REALIGNED_AT", 0.8)
    # Chords do not survive another voice or room, and so small a network has no time to learn them.
    for change in ("in_a_room", "distorted", "in_another_voice"):
        monkeypatch.setattr(augmentation, change, lambda sound, _: sound)
    monkeypatch.setattr(streams.Streams, "_sound", lambda _, length: np.zeros(length, np.float32))
    for module in (recipe, hearing):
        monkeypatch.setattr(module, "CALIBRATION_STREAMS", 4)
    work = WorkFolder(tmp_path, "toy", DropList())
    front_end = recipe.train_neural_front_end(small_encoder(), material, work, 300)
    assert tuning.Tuner(small_encoder(), material.tying.count, work).step == 300
    resumed = recipe.train_neural_front_end(small_encoder(), material, work, 300)
    assert np.array_equal(resumed.features.flatbuffer, front_end.features.flatbuffer)

    tuned = tmp_path / "tuned.cbx"
    save_bundle(replace(load_bundle(toy_folder / "base.cbx"), front_ends={"neural": front_end}), tuned)
    retrained = tmp_path / "station.cbx"
    options = ["--front-end", "neural", "--bundle", tuned, "-o", retrained]
    assert captionbox("train", "gmm", toy_folder / "train.tsv", *options).returncode == 0
    for bundle in (tuned, retrained):
        report = captionbox("score", "--bundle", bundle, toy_folder / "test.tsv", text=True).stdout
        assert float(report.split()[1].rstrip("%")) <= 10


def test_the_input_is_whispers():
    audio_utils = pytest.importorskip("transformers.audio_utils")
    from appliance.workshop.network.mel import FILTERS

    theirs = audio_utils.mel_filter_bank(201, 80, 0, 8000, 16_000, norm="slaney", mel_scale="slaney")
    assert np.allclose(FILTERS, theirs.T, atol=1e-7)
