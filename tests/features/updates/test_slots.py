"""Installing, confirming and rolling back, on real files."""

import errno
import io
import os
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.bundles.bundle import load_bundle
from appliance.errors import BoxError
from appliance.features.updates import installer
from appliance.features.updates.slots import Slots
from appliance.features.updates.trial import judge, trial_decode
from tests.features.updates.installing import in_use, install
from tests.fuzz.samples import changed_bundle, tiny_pack


def stored(slots):
    return sorted(path.name for path in slots.state.rglob("*") if path.is_file())


def test_slots_alternate_and_roll_back_as_far_as_the_factory_bundle(slots, tiny):
    for name in ("one", "two", "three"):
        install(slots, tiny(name), confirm=True)
    assert in_use(slots) == ("A", "three", "good")
    assert len(stored(slots)) == 3  # two bundles and the table
    slots.roll_back()
    assert load_bundle(slots.start().bundle).name == "two"
    slots.roll_back()
    assert slots.start().bundle == tiny("factory")
    with pytest.raises(BoxError, match="nothing before it"):
        slots.roll_back()
    slots.use("A")
    assert in_use(slots) == ("A", "three", "trial")


def test_unproven_models_never_push_out_the_proven_one(slots, tiny):
    install(slots, tiny("proven"), confirm=True)
    earlier = install(slots, tiny("two"))
    latest = install(slots, tiny("three"))
    slots.confirm(earlier.model)
    assert in_use(slots) == ("B", "three", "trial")
    assert load_bundle(slots.fail(latest.model, "it crashed").bundle).name == "proven"


def test_starts_count_only_on_trial(slots, tiny):
    proven = install(slots, tiny("proven"), confirm=True).model
    assert [slots.start() for _ in range(9)] == [proven] * 9
    new = install(slots, tiny("new")).model
    assert [slots.start() for _ in range(5)] == [new] * 3 + [proven] * 2
    assert "started 3 times" in slots.table().slots["B"].reason


def test_a_pack_replaces_its_namesake_and_is_rolled_back_alone(slots, tiny, tmp_path):
    install(slots, tiny("one"), confirm=True)
    install(slots, tiny_pack(tmp_path / "sport.cbp", tiny("one")), judge, confirm=True)
    monday = install(slots, tiny_pack(tmp_path / "news.cbp", tiny("one")), judge, confirm=True)
    tuesday = install(slots, tiny_pack(tmp_path / "news.cbp", tiny("one"), "雪", "ユキ"), judge)
    assert tuesday.title == monday.title == "one + sport + news" and tuesday.model != monday.model
    assert not install(slots, tmp_path / "news.cbp").is_new
    assert not install(slots, tiny("one")).is_new
    slots.roll_back()
    assert slots.wanted() == monday.model
    assert install(slots, tiny("two")).model.packs == ()
    with pytest.raises(BoxError, match="made for the bundle one"):
        install(slots, tmp_path / "news.cbp", judge)


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda data: b"", "neither a bundle nor a pack"),
        (lambda data: data[:-100], "sent.cbx is damaged"),
        (lambda data: data + b"\x1a" * 50, "sent.cbx is damaged"),
        (lambda data: data[:9000] + b"\xff" + data[9001:], "sent.cbx is damaged"),
    ],
)
def test_a_damaged_file_changes_nothing(slots, tiny, tmp_path, damage, complaint):
    install(slots, tiny("one"))
    before = stored(slots), slots.table()
    (tmp_path / "sent.cbx").write_bytes(damage(tiny("two").read_bytes()))
    with pytest.raises(BoxError, match=complaint):
        install(slots, tmp_path / "sent.cbx")
    assert (stored(slots), slots.table()) == before


def test_the_trial_refuses_sound_files_that_cannot_caption(slots, tiny, tmp_path, bundle_path):
    bundle = load_bundle(tiny("one"))
    lexicon, mfcc = bundle.language.lexicon, bundle.front_ends["mfcc"]
    wild = replace(bundle.language, lexicon=replace(lexicon, words=lexicon.words + 1000))
    with pytest.raises(BoxError, match=r"wild.cbx failed its trial .* cannot use the language model"):
        install(slots, changed_bundle(tiny("one"), tmp_path / "wild.cbx", language=wild), trial_decode)

    only_silence = replace(mfcc.acoustic, hmm_states=np.zeros_like(mfcc.acoustic.hmm_states))
    deaf = {"mfcc": replace(mfcc, acoustic=only_silence)}
    with pytest.raises(BoxError, match="heard no word"):
        install(slots, changed_bundle(tiny("one"), tmp_path / "deaf.cbx", front_ends=deaf), judge)
    with pytest.raises(BoxError, match="heard nonsense"):
        install(slots, changed_bundle(bundle_path, tmp_path / "x.cbx", front_ends={"mfcc": mfcc}), judge)
    assert stored(slots) == []


def test_the_factory_bundle_passes_the_trial(slots, bundle_path):
    assert install(slots, bundle_path, trial_decode).slot == "A"


def test_a_disk_that_writes_other_bytes_is_caught(slots, tiny, monkeypatch):
    monkeypatch.setattr(os, "fsync", lambda descriptor: os.pwrite(descriptor, b"\xff", 9000))
    with pytest.raises(BoxError, match="other bytes than were written"):
        install(slots, tiny("one"))


def test_a_file_too_large_is_refused_whatever_size_it_claims(slots, tiny, tmp_path, monkeypatch):
    monkeypatch.setattr(installer, "LARGEST_FILE", 2 << 20)

    class Endless(io.FileIO):
        def read(self, size):
            return super().read(size).ljust(size, b"\0")

    with pytest.raises(BoxError, match="too large"), installer.updating(slots) as update:
        update.install(Endless(tiny("one")), "endless")
    assert stored(slots) == []


def test_one_update_at_a_time(slots, tiny):
    with installer.updating(slots), pytest.raises(BoxError, match="another update"):
        install(slots, tiny("one"))


def test_a_full_disk_refuses_updates_and_still_rolls_back(slots, tiny, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    proven = install(slots, tiny("proven"), confirm=True).model
    install(slots, tiny("new"))
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(BoxError, match="No space left"):
        install(slots, tiny("three"))
    assert slots.start() == proven
    assert slots.roll_back() is False
    assert slots.wanted().bundle == tiny("factory")


@pytest.mark.parametrize("text", ["", "[]", '{"version": 2}', '{"version": 1, "slots": [{}]}', "[" * 9999])
def test_a_damaged_table_means_the_factory_bundle(slots, tiny, text):
    install(slots, tiny("one"))
    (slots.folder / "slots.json").write_text(text)
    assert slots.start().bundle == tiny("factory") and slots.table().damaged
    install(slots, tiny("two"))
    assert in_use(slots) == ("A", "two", "trial")


def test_a_table_of_version_1_is_read(slots):
    slots.folder.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("slots-v1.json"), slots.folder / "slots.json")
    assert in_use(slots) == ("A", "spring + ニュース", "good")
    assert slots.table().slots["B"].state == "failed"


@settings(max_examples=20)
@given(st.lists(st.sampled_from(["a", "b", "c", "confirm", "fail", "back", "start", "use"]), max_size=10))
def test_whatever_is_done_the_wanted_model_is_whole(tmp_path_factory, tiny, steps):
    slots = Slots(tmp_path_factory.mktemp("state"), factory=tiny("factory"))
    for step in steps:
        table = slots.table()
        if step == "confirm":
            slots.confirm(slots.wanted())
        elif step == "fail":
            slots.fail(slots.wanted(), "it crashed")
        elif step == "back" and table.active != "factory":
            slots.roll_back()
        elif step == "use" and table.slots:
            slots.use(list(table.slots)[-1])
        elif step == "start":
            slots.start()
        elif step in "abc":
            install(slots, tiny(step), trial=str)
            if proven := [slot for slot in table.slots.values() if slot.state == "good"]:
                assert proven[0] in slots.table().slots.values()
        assert load_bundle(slots.wanted().bundle).name == slots.table().active_slot.title
