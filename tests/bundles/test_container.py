from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from appliance.bundles import container
from appliance.bundles.bundle import load_bundle, save_bundle
from appliance.bundles.container import read_container, signature_block, write_container
from appliance.bundles.records import to_table
from appliance.errors import BoxError
from appliance.recognizer.decoder import Decoder
from tests import toy

CONTENTS = {"name": "試験", "parts": [{"a": np.arange(5, dtype=np.uint16)}, np.ones((2, 3), np.float32)]}


@pytest.fixture
def small(tmp_path):
    write_container(tmp_path / "small.cbx", CONTENTS)
    return tmp_path / "small.cbx"


def test_values_come_back_with_arrays_aligned_in_place(small):
    contents = read_container(small).contents
    np.testing.assert_equal(contents, CONTENTS)
    assert contents["parts"][1].ctypes.data % 64 == 0
    assert not contents["parts"][1].flags.writeable


@pytest.mark.parametrize("signature", [b"", b"s" * 96])
def test_every_byte_is_under_a_hash(small, signature):
    unsigned = small.read_bytes()
    whole = unsigned + (signature_block(signature) if signature else b"")
    small.write_bytes(whole)
    assert read_container(small).signature == signature
    flipped = [whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :] for at in range(len(whole))]
    cut = [whole[:at] for at in range(len(whole)) if at != len(unsigned)]
    for damaged in [*flipped, *cut, whole + b"\0"]:
        small.write_bytes(damaged)
        with pytest.raises(BoxError, match=r"damaged|not a captionbox bundle"):
            read_container(small)


def test_a_later_format_asks_for_an_update(tmp_path, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(container, "VERSION", 2)
        write_container(tmp_path / "new.cbx", CONTENTS)
    with pytest.raises(BoxError, match=r"format 2.*update captionbox"):
        read_container(tmp_path / "new.cbx")


def test_a_failed_write_leaves_the_old_file_and_nothing_else(small):
    with pytest.raises(TypeError):
        write_container(small, {"a": np.zeros(3, np.complex64)})
    assert read_container(small).contents["name"] == "試験"
    assert list(small.parent.iterdir()) == [small]


def test_a_bundle_comes_back_as_it_was_saved(tmp_path):
    bundle = toy.bundle()
    save_bundle(bundle, tmp_path / "toy.cbx")
    loaded = load_bundle(tmp_path / "toy.cbx")
    assert len(loaded.digest) == 64
    np.testing.assert_equal(to_table(replace(loaded, digest="")), to_table(bundle))


@pytest.mark.parametrize(("field", "value"), [("name", 7), ("language", {}), ("front_ends", {"mfcc": []})])
def test_a_field_of_the_wrong_type_is_named(tmp_path, field, value):
    write_container(tmp_path / "odd.cbx", to_table(toy.bundle()) | {field: value})
    with pytest.raises(BoxError, match=r"not a usable bundle: its field"):
        load_bundle(tmp_path / "odd.cbx")


def test_a_bundle_of_format_1_opens_and_decodes():
    bundle = load_bundle(Path(__file__).with_name("format-1.cbx"))
    frames, _ = toy.speak(toy.hmms(length=1, dimensions=25, mixtures=1), ["_", "川", "の", "橋", "_"])
    decoder = Decoder(bundle.front_ends["mfcc"], bundle.language)
    assert [word.text for word in decoder.push_features(frames) + decoder.finish()] == [
        "川",
        "の",
        "橋",
        "。",
    ]
