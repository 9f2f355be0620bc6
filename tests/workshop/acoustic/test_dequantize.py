import numpy as np
import pytest

from appliance.recognizer.models import Scorer
from appliance.workshop.acoustic.dequantize import dequantize
from appliance.workshop.acoustic.quantize import quantize, state_slots
from tests import toy


@pytest.mark.parametrize(("mixtures", "codebooks"), [(1, None), (3, None), (20, 7)])
def test_a_model_comes_back_as_it_went_in(mixtures, codebooks):
    hmms = toy.hmms(mixtures=mixtures, codebooks=codebooks)
    model = quantize(hmms)
    back = dequantize(model)
    slots, count = state_slots(hmms)[0], len(hmms.means)
    assert np.allclose(back.means[:count, :mixtures], hmms.means, atol=0.002)
    assert np.allclose(back.variances[:count, :mixtures], hmms.variances, rtol=0.002)
    assert np.ptp(back.log_weights[slots, :mixtures] - hmms.log_weights) < 0.02
    assert np.isfinite(back.log_weights).sum() == hmms.log_weights.size
    assert np.allclose(back.self_loops, hmms.self_loops, atol=0.01)

    frames, _ = toy.speak(hmms, ["雨", "が", "降る"])
    again = quantize(back)
    assert np.array_equal(again.hmm_states, model.hmm_states)
    changes = (Scorer(again).costs(frames) - Scorer(model).costs(frames))[:, slots]
    assert np.percentile(np.abs(changes - np.median(changes)), 99) < 0.2
