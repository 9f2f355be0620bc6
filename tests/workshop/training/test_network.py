from dataclasses import replace

import numpy as np
import pytest

torch = pytest.importorskip("torch", reason="needs torch, from the train extra")

from appliance.bundles.bundle import load_bundle, save_bundle  # noqa: E402
from appliance.recognizer.mfcc import mfcc_frames  # noqa: E402
from appliance.recognizer.models import Scorer  # noqa: E402
from appliance.recognizer.neural import RUNTIMES, NeuralFeatures  # noqa: E402
from appliance.workshop.acoustic.quantize import quantize  # noqa: E402
from appliance.workshop.network import encoder, recipe, streams, tuning  # noqa: E402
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
    exported = export_network(network, material.streams(0).batch(20)[0])
    samples = np.concatenate([spoken.samples for spoken in toy_speech[:20]])
    features = NeuralFeatures(exported, (runtime,))
    frames = np.concatenate([features.feed(samples), features.finish()])
    wanted = network.features(samples)
    assert len(frames) == len(wanted) > encoder.CYCLE_BLOCKS * encoder.BLOCK_FRAMES
    errors = np.sqrt(np.square(frames - wanted).mean(axis=1) / wanted.var(axis=0).mean())
    assert np.quantile(errors, 0.995) < 0.15


def test_the_core_scores_the_softmax_as_gaussians(material):
    model = tuning.Model(small_encoder(), material.tying.count).requires_grad_(False)
    model.priors.copy_(torch.softmax(torch.randn(len(model.priors)), 0))
    model.classifier.weight *= 30
    mels, states = material.streams(0).batch(2)
    inputs = torch.from_numpy(mels), torch.zeros(2, dtype=torch.long)
    frames = model.encoder(*inputs).flatten(0, 1)
    wanted = (model.priors.log() - model.classifier(frames)).numpy()
    wanted[:, 0] -= PAUSE_BONUS

    changed = decorrelated(model, frames.numpy(), states.ravel())
    costs = Scorer(quantize(material.hmms(changed))).costs(changed.encoder(*inputs).flatten(0, 1).numpy())
    differences = costs[:, : material.tying.count] - wanted
    assert wanted.std(axis=1).mean() > 1
    assert np.median(differences.std(axis=1)) < 0.1


def test_tuning_resumes_and_gives_a_front_end_that_recognizes(material, toy_folder, tmp_path, monkeypatch):
    monkeypatch.setattr(tuning, "WARM_UP_STEPS", 5)
    monkeypatch.setattr(tuning, "HEAD_LEARNING_RATE", 1e-2)
    monkeypatch.setattr(tuning, "LEARNING_RATE", 3e-3)
    monkeypatch.setattr(recipe, "REALIGNED_AT", 0.8)
    # Chords do not survive another voice or room, and so small a network has no time to learn them.
    monkeypatch.setattr(streams.Streams, "_chance", lambda *_: False)
    monkeypatch.setattr(tuning, "STREAMS_A_STEP", 1)
    work = WorkFolder(tmp_path, "toy", DropList())
    tuning.Tuner(small_encoder(), material.tying.count, work).tune(material.streams(0), 20, 300)
    assert tuning.Tuner(small_encoder(), material.tying.count, work).step == 20

    front_end = recipe.train_neural_front_end(small_encoder(), material, work, 300)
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
