"""A made-up speaker, whose frames are the toy model's after a known change."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.bundles.kana import phones_of
from appliance.recognizer.models import Scorer
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.training.clips import Clip
from appliance.workshop.voice_packs import likelihood
from appliance.workshop.voice_packs.enrolment import Adapter
from tests import toy

RNG = np.random.default_rng(1)
WARP, SHIFT = np.eye(13) + RNG.normal(0, 0.08, (13, 13)), RNG.normal(0, 0.5, 13)


def softmax_model():
    hmms = toy.hmms(mixtures=1)
    return replace(hmms, variances=np.ones_like(hmms.variances))


def utterance(hmms, seed):
    words = list(np.random.default_rng(seed).choice(list(toy.READINGS), 12))
    habits = np.random.default_rng(2).normal(0, 0.4, hmms.means.shape)  # which no one transform undoes
    frames, _ = toy.speak(replace(hmms, means=hmms.means + habits), words, seed=seed, noise=1.0)
    clip = Clip(str(seed), "", np.zeros(0, np.int16), [[phones_of(toy.READINGS[word])] for word in words])
    return clip, (frames @ WARP.T + SHIFT).astype(np.float32)


def test_mllr_undoes_a_linear_change():
    hmms, rng = toy.hmms(mixtures=1), np.random.default_rng(0)
    states = rng.integers(len(hmms.means), size=30_000).astype(np.int32)
    frames = rng.normal(hmms.means[states, 0], np.sqrt(hmms.variances[states, 0]))
    speech = likelihood.Labelled((frames @ WARP.T + SHIFT).astype(np.float32), states)
    found = likelihood.mllr(hmms, speech, likelihood.identity(13))
    assert np.allclose(found[:, :-1] @ WARP, np.eye(13), atol=0.03)
    assert np.allclose(found[:, :-1] @ SHIFT, -found[:, -1], atol=0.05)


def test_map_moves_a_mean_by_its_evidence_and_leaves_the_unheard_alone():
    hmms, count = toy.hmms(mixtures=1), int(likelihood.MEAN_PRIOR)
    speech = likelihood.Labelled(np.tile(hmms.means[7] + 2, (count, 1)), np.full(count, 7, np.int32))
    expected = np.zeros(hmms.means.shape)
    expected[7] = 1
    assert np.allclose(likelihood.map_means(hmms, speech).means - hmms.means, expected, atol=1e-5)


@pytest.mark.parametrize("hmms", [toy.hmms(), toy.hmms(mixtures=4, codebooks=300), softmax_model()])
def test_both_steps_help_the_core_on_speech_that_was_not_adapted_to(hmms):
    model = quantize(hmms)
    adapter, held_out = Adapter(model), Adapter(model)
    assert all(adapter.add(*utterance(hmms, seed)) for seed in range(15))
    assert all(held_out.add(*utterance(hmms, seed)) for seed in range(15, 20))
    adaptation, (frames, states) = adapter.adaptation(), held_out.speech()

    def trailing(model, frames):
        costs = Scorer(model).costs(frames)
        return (costs[np.arange(len(states)), states] - costs.min(axis=1)).mean()

    moved = adaptation.transformed(frames)
    assert trailing(adaptation.applied_to(model), moved) < trailing(model, moved) < trailing(model, frames)


@pytest.mark.parametrize("hmms", [toy.hmms(), softmax_model()])
def test_another_recordings_text_is_refused(hmms):
    (clip, _), (_, frames) = utterance(hmms, 0), utterance(hmms, 1)
    assert not Adapter(quantize(hmms)).add(clip, frames)
