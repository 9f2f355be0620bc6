"""Fillers, punctuation, spoken readings, kana mode, and a station's lists."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.captions.replacing import MASK, Replacer, Wording
from appliance.captions.text import NEXT_WORD_WAIT, DisplayWriter
from appliance.errors import BoxError
from appliance.events import Word
from appliance.features.lists.station import StationLists
from appliance.language.kana_mode import kana_mixture
from appliance.language.mixture import mix
from appliance.language.words import new_word
from appliance.workshop.manuscripts.story import Story
from appliance.workshop.word_packs.builder import Recipe
from tests.newsroom import hear, written


@pytest.mark.parametrize("filler", ["エー", "アノー", "エート", "_ エー _", "アノ _", "エー アノー"])
def test_a_filler_is_not_shown_and_the_history_reaches_over_it(small, adapter, filler):
    pack = adapter.pack("a", adapter.cut([Story("a", "川の橋を渡ります。店の箸を渡ります。")]), Recipe())
    for kana, text in (("カワ", "川の橋"), ("ミセ", "店の箸")):
        assert written(mix(small, [pack]), f"{kana} ノ {filler} ハシ オ ワタリ マス") == f"{text}を渡ります。"


def test_a_pause_is_a_comma_a_full_stop_or_nothing(small):
    said = "キョー ワ _ アメ ガ _ フリ マス _ アシタ ワ ハレ マス"
    assert written(mix(small), said) == "今日は、雨が降ります。明日は晴れます。"


@pytest.mark.parametrize("reading", ["アス", "アシタ"])
def test_a_word_has_the_reading_that_was_spoken(small, reading):
    word = hear(mix(small), f"{reading} ワ _ ハレ マス")[0]
    assert (word.text, word.reading) == ("明日", reading)


def test_kana_mode_spells_what_is_in_no_dictionary(small):
    assert written(kana_mixture(small), "ミナカワ").rstrip("。") == "ミナカワ"


def test_an_added_word_is_heard(small):
    mixture = mix(small, words=[new_word("小鳥遊", "たかなし")])
    assert written(mixture, "タカナシ サン ガ ハナシ マス") == "小鳥遊さんが話します。"


def words_of(texts):
    return [Word(text, "", at, at + 1, at + 1, 1.0) for at, text in enumerate(texts)]


def aired(wording, texts):
    replacer = Replacer(wording)
    words = [out for word in words_of(texts) for out in replacer.push([word], word.settled)]
    return "".join(word.text for word in words + replacer.flush(0))


@pytest.mark.parametrize(
    ("heard", "shown"),
    [
        ("子供 たち", "子どもたち"),
        ("東京 都 知事 は", "都知事は"),
        ("東京 都 は", "TOKYO都は"),
        ("バカ な 話", f"{MASK}な話"),
        ("バカンス へ", "バカンスへ"),
        ("大バカ だ", f"大{MASK}だ"),
        ("まあ 、 雨", "、雨"),
    ],
)
def test_replacing_and_blocking(heard, shown):
    replacements = {"子供": "子ども", "子ども": "児童", "東京": "TOKYO", "東京都知事": "都知事", "まあ": ""}
    assert aired(Wording(replacements | {"バカ": "ばか"}, ["バカ"]), heard.split()) == shown


@given(st.lists(st.sampled_from("甲乙丙"), max_size=12))
def test_an_entry_is_found_however_the_words_arrive(texts):
    assert aired(Wording({}, ["甲乙甲"]), texts) == "".join(texts).replace("甲乙甲", MASK)


def test_only_the_start_of_an_entry_is_held_and_not_for_long():
    replacer, (rain, tokyo) = Replacer(Wording({"東京都": "都"})), words_of(["雨", "東京"])
    assert replacer.push([rain, tokyo], 2.0) == [rain]
    assert replacer.push([], 1.9 + NEXT_WORD_WAIT) == []
    assert replacer.push([], 2.1 + NEXT_WORD_WAIT) == [tokyo]


def test_a_number_stays_whole_when_its_words_settle_three_blocks_apart():
    writer, (first, *rest) = DisplayWriter(), words_of(["二千", "二十", "六", "年"])
    shown = writer.push([first], 1.0) + writer.push([], 2.28) + writer.push(rest, 2.92)
    assert [word.text for word in shown] == ["2026年"]


@pytest.mark.parametrize(
    ("name", "data"),
    [
        (
            "replace.csv",
            "\ufeffheard,shown\r\n子供,子ども\r\nまあ,'-\r\n".encode(),
        ),  # as the console writes it
        ("replace.csv", "用字の表,\r\n正,誤\r\n子ども,子供\r\n,\r\n-,まあ\r\n".encode("cp932")),
        ("replace.txt", "# 用字\n子供\t子ども\nまあ\t－\n".encode("utf-16")),
    ],
)
def test_a_list_is_read_and_edited_as_people_save_it(tmp_path, name, data):
    (tmp_path / name).write_bytes(data)
    lists = StationLists(tmp_path)
    assert lists.replacements() == {"子供": "子ども", "まあ": ""}
    lists.add_replacement("=1", "一, 二")
    lists.remove("replace", "子供")
    assert lists.replacements() == {"まあ": "", "=1": "一, 二"}


def test_a_faulty_list_names_its_line(tmp_path):
    (tmp_path / "replace.csv").write_text("子供,子ども\n大人\n")
    with pytest.raises(BoxError, match=r"replace\.csv, line 2: nothing replaces 大人"):
        StationLists(tmp_path).wording()
