import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.bundles.container import read_container, write_container
from appliance.bundles.voice import load_any_pack, save_voice
from appliance.errors import BoxError
from appliance.language.mixture import mix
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


def retrained(front_end):
    acoustic = front_end.acoustic
    return replace(front_end, acoustic=replace(acoustic, feature_offsets=acoustic.feature_offsets + 1))


def test_a_voice_fits_any_bundle_with_its_acoustic_model(tmp_path):
    own = toy.bundle()
    save_voice(replace(load_any_pack(FIXTURE), acoustic_digests=own.acoustic_digests), tmp_path / "v.cbp")
    voice, mfcc = load_any_pack(tmp_path / "v.cbp"), own.front_ends["mfcc"]
    retuned = replace(mfcc, search=replace(mfcc.search, beam=50))
    voice.check_fits(other := replace(own, digest="1" * 64, front_ends={"mfcc": retuned}))
    assert list(voice.fitted_to(other).front_ends) == ["mfcc"]
    with pytest.raises(BoxError, match="train adapt"):
        voice.check_fits(replace(other, front_ends={"mfcc": retrained(mfcc)}))


def test_a_voice_is_left_off_only_the_front_end_that_changed(bundle_path):
    own, voice = load_bundle(bundle_path), load_any_pack(FIXTURE)
    adaptations = voice.front_ends | {"neural": voice.front_ends["mfcc"]}  # the second would crash if used
    size = own.front_ends["mfcc"].acoustic.dimensions
    adaptations["mfcc"] = replace(
        adaptations["mfcc"],
        transform=np.eye(size, size + 1, dtype=np.float32),
        mean_shifts=np.ones((1, size), np.int16),
    )
    voice = replace(voice, bundle_digest=own.digest, front_ends=adaptations)
    voice = replace(voice, acoustic_digests=own.acoustic_digests)
    front_ends = own.front_ends | {"neural": retrained(own.front_ends["neural"])}
    mixture = mix(replace(own, digest="1" * 64, front_ends=front_ends, language=toy.language()), [voice])
    assert list(voice.fitted_to(mixture.bundle).front_ends) == ["mfcc"]
    assert mixture.recognizer("mfcc").notice is None
    assert re.search("田中 is not used on the neural .* train adapt", mixture.recognizer("neural").notice)


def test_the_released_voice_fits_the_factory_bundle(shared):
    voice = load_any_pack(shared / "releases/8a37ba5/voice.cbp")
    voice.check_fits(bundle := replace(load_bundle(FACTORY_BUNDLE), digest="1" * 64))
    assert "mfcc" in voice.fitted_to(bundle).front_ends
