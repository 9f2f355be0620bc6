"""Names and codes: found whole, given readings, listed in the sheet, and corrected through it."""

import codecs
import csv

import pytest

from appliance.bundles.bundle import load_bundle
from appliance.errors import BoxError
from appliance.language.mixture import mix
from appliance.language.words import new_word
from appliance.workshop.manuscripts.story import Story
from appliance.workshop.word_packs.builder import Adapter
from tests.newsroom import written


@pytest.fixture(scope="module")
def words_in(bundle_path):
    """With a real vocabulary, which decides what counts as a shred."""
    adapter = Adapter(load_bundle(bundle_path))
    return lambda text: {
        token.text: token.readings
        for sentence in adapter.cut([Story("a", text)]).sentences
        for token in sentence.tokens
    }


@pytest.mark.parametrize(
    ("text", "spelling", "reading"),
    [
        ("歌手の東海林（しょうじ）さんです。", "東海林", "ショージ"),
        ("歌手東海林(しょうじ)が歌います。", "東海林", "ショージ"),
        ("｜東海林《しょうじ》さんです。", "東海林", "ショージ"),
        ("小鳥遊《たかなし》さんです。", "小鳥遊", "タカナシ"),
        ("東海林太郎（しょうじ・たろう、73歳）です。", "東海林太郎", "ショージタロー"),
        ("東海林さん（しょうじ）です。", "東海林", "ショージ"),
        ("H2Aロケットです。", "H2A", "エイチツーエー"),
        ("G7の会合です。", "G7", "ジーセブン"),
        ("ＮＨＫのニュースです。", "NHK", "エヌエイチケー"),
        ("5Gの回線です。", "5G", "ファイブジー"),
        ("NATOの会合です。", "NATO", "ナトー"),
        ("髙橋さんです。", "髙橋", "タカハシ"),
        ("朴槿恵（パク・クネ）氏です。", "朴槿恵", "パククネ"),
        ("東海林（ショウジ）さんです。", "東海林", "ショージ"),
        ("最後は田中（オリックス）が投げました。", "田中", "タナカ"),
        ("Pokémonの話です。", "Pokémon", "ポケモン"),
        ("きのうの発表（きのう）です。", "発表", "ハッピョー"),
    ],
)
def test_readings(words_in, text, spelling, reading):
    assert words_in(text)[spelling][0] == reading


@pytest.mark.parametrize(
    ("text", "word"),
    [
        ("藤井聡太さんが勝ちました。", "藤井聡太"),
        ("ハーランド選手が決めました。", "ハーランド"),
        ("ムバッペ選手が決めました。", "ムバッペ"),
        ("サッカーチームが勝ちました。", "サッカー"),
    ],
)
def test_shredded_names_are_joined_and_compounds_are_not(words_in, text, word):
    assert word in words_in(text)


def rows_of(sheet):
    return {row["spelling"]: row for row in csv.DictReader(sheet.read_text("utf-8-sig").splitlines())}


@pytest.fixture
def story(tmp_path):
    (path := tmp_path / "story.txt").write_text("今日は、小鳥遊さんが話します。小鳥遊さんが橋を渡ります。")
    return path


def test_the_sheet_goes_out_and_comes_back_from_excel(small, adapt, story):
    sheet = adapt(story).sheet
    assert sheet.read_bytes().startswith(codecs.BOM_UTF8)
    (row,) = rows_of(sheet).values()
    assert (row["times"], row["context"], row["file"]) == (
        "2",
        "今日は、【小鳥遊】さんが話します",
        "story.txt",
    )

    corrected = sheet.read_text("utf-8-sig").replace(row["reading"], "ことりゆう", 1).encode("cp932")
    sheet.write_bytes(corrected)
    assert "has corrections and is left as it is" in adapt(story).err
    pack = adapt(story, "--words", sheet).pack
    assert sheet.read_bytes() == corrected
    assert written(mix(small, [pack]), "コトリユー サン ガ ハナシ マス") == "小鳥遊さんが話します。"


def test_a_listed_word_that_no_story_has_is_heard(tmp_path, small, adapt, story):
    (tmp_path / "names.txt").write_text("# names\n五百旗頭　いおきべ\n")
    pack = adapt(story, "--words", tmp_path / "names.txt").pack
    assert written(mix(small, [pack]), "イオキベ サン ガ ハナシ マス") == "五百旗頭さんが話します。"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("東海林,shoji", "not kana"),
        ("東海林,しょう二", "not kana"),
        ("東海林,", "no reading"),
        ("東海林,ーじ", "begins with"),
        ("??田,よしだ", "lost a character"),
    ],
)
def test_a_bad_reading_is_refused_with_its_line(tmp_path, adapt, story, line, cause):
    (tmp_path / "names.csv").write_text(f"表記,読み\n\n小鳥遊,たかなし\n{line}\n")
    result = adapt(story, "--words", tmp_path / "names.csv")
    assert result.status == 2 and "names.csv, line 4: " in result.err and cause in result.err


def test_a_cell_is_never_a_formula(tmp_path, adapt):
    (tmp_path / "=a.txt").write_text("=小鳥遊さんが話します。")
    row = rows_of(adapt(tmp_path / "=a.txt").sheet)["小鳥遊"]
    assert row["context"].startswith("'=") and row["file"] == "'=a.txt"


def test_kana_as_written_become_kana_as_said():
    assert new_word("井上", "いのうえ").readings == ("イノーエ", "イノウエ")
    assert new_word("日本", "ﾆﾎﾝ／にっぽん").readings == ("ニホン", "ニッポン")
    with pytest.raises(BoxError, match="1 to 30"):
        new_word("あ" * 31, "あ")
