"""`bundle build --base`, and the language update that it writes."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.bundles.bundle import load_bundle, save_bundle
from appliance.bundles.changes import apply_update, save_update, update_of
from appliance.bundles.container import read_container
from appliance.cli import main
from appliance.errors import BoxError
from appliance.language.mixture import phones_heard
from appliance.recognizer.stream import Recognizer
from appliance.workshop.language.builder import build_language
from appliance.workshop.language.packing import unpack_trigram
from appliance.workshop.language.rebasing import rebased
from appliance.workshop.text.corpus import analyse
from tests import toy

FIXTURE = Path(__file__).parents[2] / "bundles/update-v1.cbu"  # for format-1.cbx beside it
ARCHIVE = [
    f"{who}は{where}で{what}"
    for what in ("鮎を釣りました", "写真を撮りました", "祭りを開きます")
    for where in ("長良川", "郡上", "飛騨")
    for who in ("漁師", "市長", "私")
] * 3


@pytest.fixture(scope="module")
def base(tmp_path_factory, language):
    path = tmp_path_factory.mktemp("base") / "base.cbx"
    save_bundle(replace(toy.bundle(), name="base", language=language), path)
    return path


def build(base, folder, *options, sentences=ARCHIVE):
    (folder / "archive.txt").write_text("。\n".join(sentences), "utf-8")
    arguments = ["--base", base, "--text", folder / "archive.txt", "-o", folder / "x.cbx", *options]
    return main(["bundle", "build", *map(str, arguments)])


def applied(update, base, path):
    apply_update(update_of(read_container(update), "x"), read_container(base), path)
    return path.read_bytes()


def test_the_text_is_learnt_and_the_base_is_kept(base, tmp_path, capsys):
    assert build(base, tmp_path) == 0
    said = capsys.readouterr().out
    before, after = map(float, re.search(r"perplexity (\S+) before, (\S+) after", said).groups())
    assert after < before / 2
    assert re.search(r"unknown +[1-9]\S+% of the words before, 0.00% after", said)
    assert "0.75 for base, 0.25 for the text" in said

    old, new = load_bundle(base), load_bundle(tmp_path / "x.cbx")
    old_words, new_words = (list(each.language.lexicon.spellings) for each in (old, new))
    assert new_words[: len(old_words)] == old_words and "鮎" in new_words[len(old_words) :]
    assert new_words.count("写真") == 1
    Recognizer(new)  # the core checks every index
    model, size = unpack_trigram(new.language.trigram), len(new_words)
    history = [np.full(size, new_words.index(word), np.int32) for word in ("政府", "は")]
    probs = model.probs(*history, np.arange(size, dtype=np.int32))
    assert probs.sum() == pytest.approx(1, abs=0.07)
    assert new_words[probs.argmax()] in ("、", "今日")

    assert applied(tmp_path / "x.cbu", base, tmp_path / "again.cbx") == (tmp_path / "x.cbx").read_bytes()
    assert (tmp_path / "x.cbu").stat().st_size < (tmp_path / "x.cbx").stat().st_size / 5


def test_text_that_adds_nothing_gets_little_weight(language, later_news):
    phones = phones_heard(toy.bundle())
    assert rebased(language, phones, [analyse(later_news[:20])]).weights[0] < 0.2


def test_a_base_from_an_arpa_file_takes_text_too():
    mixed = rebased(toy.language(), phones_heard(toy.bundle()), [analyse(ARCHIVE)], max_new_words=5)
    assert len(mixed.language.lexicon.spellings) == len(toy.language().lexicon.spellings) + 5
    Recognizer(replace(toy.bundle(), language=mixed.language))


@pytest.mark.parametrize(
    ("options", "sentences", "complaint"),
    [
        ([], ARCHIVE[:3], "too little text"),
        (["--weights", 3], ARCHIVE, "add up to less than 1"),
        (["--megabytes", 0.001], ARCHIVE, "the words alone take"),
    ],
)
def test_what_cannot_be_mixed_is_refused(base, tmp_path, capsys, options, sentences, complaint):
    assert build(base, tmp_path, *options, sentences=sentences) == 2
    assert complaint in capsys.readouterr().err and not list(tmp_path.glob("x.*"))


def test_starting_from_nothing_warns_of_what_is_lost(base, tmp_path, capsys):
    (tmp_path / "a.txt").write_text("今日は雨です。", "utf-8")
    arguments = ["--acoustic", base, "--text", tmp_path / "a.txt", "-o", tmp_path / "x.cbx"]
    assert main(["bundle", "build", *map(str, arguments)]) == 0
    assert "give --base" in capsys.readouterr().err


@settings(max_examples=12)
@given(st.lists(st.sampled_from(ARCHIVE), min_size=1, max_size=9), st.integers(5000, 9000), st.booleans())
def test_an_update_between_any_two_bundles_is_exact(tmp_path_factory, base, sentences, size, backwards):
    folder = tmp_path_factory.mktemp("pair")
    other = replace(load_bundle(base), language=build_language([analyse(sentences)], [1], 99, size))
    save_bundle(other, folder / "other.cbx")
    old, new = (folder / "other.cbx", base) if backwards else (base, folder / "other.cbx")
    save_update(old, new, folder / "x.cbu")
    assert applied(folder / "x.cbu", old, folder / "made.cbx") == new.read_bytes()


def test_an_update_of_version_1_applies_to_its_base_alone(base, tmp_path):
    applied(FIXTURE, FIXTURE.with_name("format-1.cbx"), tmp_path / "made.cbx")
    assert "鮎" in list(load_bundle(tmp_path / "made.cbx").language.lexicon.spellings)
    with pytest.raises(BoxError, match="not usable"):
        applied(FIXTURE, base, tmp_path / "made.cbx")
