"""Installing, confirming and rolling back, on real files."""

import errno
import io
import os
import re
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.audio.files import read_blocks
from appliance.bundles.bundle import load_bundle
from appliance.bundles.changes import save_update
from appliance.captions.text import transcript
from appliance.cli import main
from appliance.errors import BoxError
from appliance.factory.bulletin import RECORDING
from appliance.features.updates import installer
from appliance.features.updates.checks import add_check, checks_in
from appliance.features.updates.slots import Model, Slots
from appliance.features.updates.trial import MuchWorse, judge, trial_decode
from appliance.language.opening import assemble
from tests import toy
from tests.features.updates.installing import choice_of, in_use, install
from tests.fuzz.samples import changed_bundle, tiny_pack, tiny_voice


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
    assert install(slots, tiny("two"), judge).title == "two + sport + news"
    with pytest.raises(BoxError, match="made for the bundle one"):
        install(slots, tmp_path / "news.cbp", judge)


def test_packs_and_voices_carry_over_and_what_cannot_is_named_first(slots, tiny, tmp_path):
    """These are packs of the first release, which name only their bundle."""
    own = load_bundle(tiny("factory"))
    install(slots, tiny_pack(tmp_path / "news.cbp", tiny("factory")))
    install(slots, tiny_voice(tmp_path / "田中.cbp", own), confirm=True)
    other_words = changed_bundle(tiny("factory"), tmp_path / "words.cbx", language=toy.language())
    assert install(slots, other_words, judge, confirm=True).title == "words + news + 田中"
    assert "晴れ" in list(assemble(choice_of(slots.wanted())).bundle.language.lexicon.spellings)

    other_ears = changed_bundle(other_words, tmp_path / "ears.cbx", front_ends=toy.bundle().front_ends)
    steps = []
    with installer.updating(slots, lambda step: steps.append((step, in_use(slots)[1]))) as update:
        assert update.install(io.FileIO(other_ears), "ears", str).title == "ears + news"
    (warning,) = [(step, title) for step, title in steps if step.startswith("Will not carry over: 田中")]
    assert "train adapt" in warning[0] and warning[1] == "words + news + 田中"


def test_the_last_confirmed_bundle_outlasts_any_number_of_packs(slots, tiny, tmp_path):
    def daily_packs(bundle, words):
        for word in words:
            install(slots, tiny_pack(tmp_path / "news.cbp", tiny(bundle), word, "ア"), confirm=True)

    install(slots, tiny("old"), confirm=True)
    daily_packs("old", "一二三")
    before = slots.wanted()
    install(slots, tiny("new"), confirm=True)
    daily_packs("new", "四五六七")
    slots.roll_back()
    slots.roll_back()
    assert slots.start() == before and all(path.exists() for path in (before.bundle, *before.packs))
    assert in_use(slots) == ("C", "old + news", "good")

    slots.use("A")
    slots.confirm(slots.wanted())
    install(slots, tiny("newer"), confirm=True)
    daily_packs("newer", "八九")
    assert slots.table().slots["C"].title == "new + news" and not before.bundle.exists()


def test_a_language_update_needs_its_base(slots, tiny, tmp_path):
    def update(base, name):
        save_update(tiny(base), tiny(name), tmp_path / "x.cbu")
        return tmp_path / "x.cbu"

    with pytest.raises(BoxError, match=r"starts from the bundle may .* lacks"):
        install(slots, update("may", "june"))
    assert install(slots, update("factory", "may")).model.bundle.read_bytes() == tiny("may").read_bytes()
    assert install(slots, update("may", "june")).title == "june"


def test_a_much_worse_model_is_refused_unless_one_insists(slots, tmp_path, bundle_path, capsys):
    """Its few words are no excuse."""
    small = changed_bundle(bundle_path, tmp_path / "small.cbx", language=toy.language())
    arguments = ["bundle", "install", "--state", str(slots.state), str(small)]
    assert main(arguments) == 2
    assert re.search(r"much worse .* errors on the built-in speech.* --insist", capsys.readouterr().err)
    assert stored(slots) == []
    assert main([*arguments, "--insist"]) == 0


def test_the_stations_own_recordings_count(slots, tiny, tmp_path):
    """The tiny bundles hear nothing right in the built-in speech, so it cannot tell them apart."""
    running = slots.wanted()
    heard = transcript(assemble(choice_of(running)).recognizer().recognize(read_blocks(RECORDING)))
    other = Model(changed_bundle(tiny("one"), tmp_path / "other.cbx", language=toy.language()))
    assert "check recordings" not in judge(other, running)
    slots.state.mkdir()
    add_check(slots.state, "朝", RECORDING, heard)
    with pytest.raises(MuchWorse, match="on the station's check recordings"):
        trial_decode(other, running, slots.state)
    assert "check recordings" in judge(Model(tiny("one")), running, checks_in(slots.state))
    for name in "abc":
        add_check(slots.state, name, RECORDING, "雨")
    with pytest.raises(BoxError, match="120 s in all"):
        add_check(slots.state, "d", RECORDING, "雨")


def test_the_released_slots_open_whole_on_the_factory_bundle(shared, tmp_path):
    shutil.copytree(shared / "releases/8a37ba5/state/models", tmp_path / "models")
    model = Slots(tmp_path).wanted()
    mixture = assemble(choice_of(model))
    assert len(model.packs) == 2 and mixture.recognizer("mfcc").notice is None
    speech = read_blocks(shared / "releases/8a37ba5/name.flac")
    assert "月見里さん" in transcript(mixture.recognizer().recognize(speech))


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


def test_a_table_of_version_2_is_read(slots):
    slots.folder.mkdir(parents=True)
    shutil.copy(Path(__file__).with_name("slots-v2.json"), slots.folder / "slots.json")
    assert in_use(slots) == ("C", "spring + ニュース", "good")
    assert slots.table().earlier_factory.name == "factory"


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
