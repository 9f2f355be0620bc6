from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from appliance.bundles.container import read_container, write_container
from appliance.bundles.voice import load_any_pack, save_voice
from appliance.errors import BoxError
from tests import toy

FIXTURE = Path(__file__).with_name("voice-v1.cbp")  # for the toy bundle


def test_the_first_format_opens_and_moves_the_gaussians_that_it_names(tmp_path):
    voice, bundle = load_any_pack(FIXTURE), toy.bundle()
    voice.check_fits(bundle)
    adaptation, model = voice.front_ends["mfcc"], bundle.front_ends["mfcc"].acoustic
    adapted = adaptation.applied_to(model)
    assert (voice.name, voice.seconds) == ("田中", 90.0)
    assert (adaptation.transformed(np.ones((1, 25), np.float32)) == 1.5).all()
    assert np.count_nonzero(adapted.gaussians != model.gaussians) == 25
    assert (adapted.gaussians - model.gaussians)[1, :, 0, 2].ravel().tolist() == [7] * 25 + [0]
    assert (adapted.gaussian_costs - model.gaussian_costs)[1, 2] == 64
    save_voice(voice, tmp_path / "again.cbp")
    assert (tmp_path / "again.cbp").read_bytes() == FIXTURE.read_bytes()


@pytest.mark.parametrize(
    ("part", "field", "value", "message"),
    [
        ("pack", "version", 2, "update captionbox"),
        ("pack", "name", "a\x1b[2J", "name"),
        ("pack", "name", "Auto", "cannot be called"),
        ("pack", "seconds", "long", "seconds"),
        ("pack", "bundle_digest", "0" * 64, "train adapt"),
        ("print", "frames", 0, "incomplete"),
        ("print", "covariance", np.zeros((21, 21), np.float32), "no spread"),
        ("mfcc", "transform", np.full((25, 26), np.nan, np.float32), "out of range"),
        ("mfcc", "transform", np.zeros((25, 25), np.float32), "do not match"),
        ("mfcc", "gaussians", np.array([10**6], np.uint32), "does not match its bundle"),
    ],
)
def test_a_senseless_pack_with_good_hashes_is_refused(part, field, value, message, tmp_path):
    contents = read_container(FIXTURE).contents
    {"pack": contents, "print": contents["voice_print"], **contents["front_ends"]}[part][field] = value
    write_container(tmp_path / "bad.cbp", contents)
    with pytest.raises(BoxError, match=message):
        load_any_pack(tmp_path / "bad.cbp").check_fits(toy.bundle())


def test_a_cost_below_zero_keeps_its_distance_from_the_others():
    model = toy.bundle().front_ends["mfcc"].acoustic
    adaptation = replace(load_any_pack(FIXTURE).front_ends["mfcc"], cost_shifts=np.array([-2000], np.int16))
    change = adaptation.applied_to(model).gaussian_costs - model.gaussian_costs
    assert change[1, 2] - change[0, 0] == -2000 and change[1, 2] == -model.gaussian_costs[1, 2]
