"""Every entry of a list works or is named, however the list was laid out."""

import pytest

from appliance.bundles.pack import NewWord
from appliance.captions.replacing import MASK, Replacer
from appliance.errors import BoxError
from appliance.events import Word
from appliance.features.keywords.listing import read_keywords
from appliance.features.keywords.spotting import Spotter
from appliance.features.lists.station import StationLists
from appliance.files.kinds import kind_of
from appliance.language.favouring import with_keywords
from appliance.language.mixture import mix
from appliance.language.tables import names_in, write_table
from appliance.workshop.word_packs.sheet import read_sheet
from tests import toy
from tests.office import docx, run, xlsx


@pytest.fixture
def save(tmp_path):
    def save(name, contents):
        (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return tmp_path / name

    return save


def heard(text):
    return [Word(part, "ア", at, at + 1, at + 1, 1.0) for at, part in enumerate(text.split())]


def aired(lists, text):
    replacer = Replacer(lists.wording())
    return "".join(word.text for word in [*replacer.push(heard(text), 0), *replacer.flush(0)])


BLOCK_LISTS = {
    "numbered": "No.,ＮＧワード,理由\n1,森田,匿名\n2,高橋太郎,\n3,ABC,\n4,,",
    "title": "放送前に確認\n\n番号\t分類\t放送禁止用語\n1\t人\t森田\n2\t人\t髙橋　太郎\n3\t社\tａｂｃ".encode(
        "utf-16"
    ),
    "own heading": "No,対象\n1,森田\n2,高橋 太郎\n3,Abc",
    "no heading": "1,森田\n2,高橋太郎\n3,ABC",
    "bullets": "禁止語リスト\n・森田（もりた）\n- 「高橋太郎」\n③ ABC ※社名",
    "counted": "1 森田\n2 高橋 太郎（容疑者）\n3 ABC",
    "readings": "森田,もりた\n高橋太郎,たかはし たろう\nABC,",
    "workbook": xlsx(
        [[], [None, "No", "NGワード"], [None, 1, "森田"]], [["NGワード"], ["高橋太郎"], ["ABC"]]
    ),
}


@pytest.mark.parametrize("name", BLOCK_LISTS)
def test_a_block_list_blocks_and_says_how_many(save, name):
    path = save("block.xlsx" if name == "workbook" else "block.csv", BLOCK_LISTS[name])
    lists = StationLists(path.parent)
    assert aired(lists, "森田 と 高橋 太郎 と AB C と 1 人") == f"{MASK}と{MASK}と{MASK}と1人"
    assert lists.report() == [f"{path}: took 3 entries"]
    if name != "workbook":
        lists.add_blocked("川上")
        lists.remove("block", "森田")
        assert aired(lists, "森田 と 川上 と ABC") == f"森田と{MASK}と{MASK}"


def test_an_entry_is_not_taken_for_a_header_or_a_title(save):
    words = ["ジャーナリスト", "名前", "110", "3.11"]
    assert StationLists(save("block.txt", "\n".join(words)).parent).blocked() == words


def test_what_may_not_work_is_named_with_its_line(save):
    lines = ["森田,川上", "【人名】", "森*", "?橋", "甲、乙", "山田 はな", "丙,へい,丁"]
    notes = StationLists(save("block.csv", "\n".join(lines)).parent).report()[1:]
    assert sorted(note.split(", line ")[1][0] for note in notes) == list("1234567")


def test_a_replace_list_may_have_arrows_and_figures(save):
    assert StationLists(save("replace.txt", "・子供 → 子ども\n").parent).replacements() == {"子供": "子ども"}
    lists = StationLists(save("replace.txt", "1,一\n110,百十番\ncm,センチ").parent)
    assert aired(lists, "110 と CM") == "百十番とCM"


NAMES = [NewWord("三笘薫", ("ミトマカオル",)), NewWord("G7", ())]


@pytest.mark.parametrize(
    "contents",
    [
        "・三笘薫（みとま　かおる）\n● Ｇ７",
        "1. 三笘 薫 みとま かおる\n2. G7（首脳会議）",
        "｜三笘薫《みとまかおる》\n※G7",
        "背番号,選手名,フリガナ\n7,三笘　薫,ﾐﾄﾏ ｶｵﾙ\n9,G7,",
        xlsx(
            [["キーワード", "読み（かな）"], ["三笘薫", "みとまかおる"], ["G7"], ["消した語"]], struck=["A4"]
        ),
        docx(f"<w:p>{run('三笘薫：みとまかおる')}</w:p><w:p>{run('G7')}</w:p>"),
    ],
    ids=range(6),
)
def test_keywords_as_people_list_them(save, contents):
    assert read_keywords(save("k", contents), pytest.fail) == NAMES


def test_keywords_in_latin_letters_are_read_and_hit():
    words = [NewWord(spelling, ()) for spelling in ("G7", "MVP", "Jリーグ")]
    readings = with_keywords(mix(toy.bundle()), words, pytest.fail).keywords
    assert {"ジーセブン", "エムブイピー", "ジェーリーグ"} <= {*readings}
    marks = []
    spotter = Spotter(["mvp", "リオネル・メッシ"], marks.append)
    spotter.push(heard("MV P は リオネル メッシ です"), 9)
    assert [mark.text for mark in marks] == ["mvp", "リオネル・メッシ"]


def test_a_word_sheet_goes_out_and_comes_back_as_a_workbook(tmp_path):
    write_table(
        path := tmp_path / "sheet.xlsx", ["spelling", "reading", "times"], [["=小鳥遊", "たかなし", 2]]
    )
    assert path.read_bytes().startswith(b"PK")
    assert read_sheet(path, pytest.fail) == [NewWord("=小鳥遊", ("タカナシ",))]


def test_names_that_the_box_keeps_are_not_tidied(tmp_path):
    names = ["1.news", "【朝】", "-a", "★夜"]
    write_table(tmp_path / "off.csv", ["pack switched off"], [[name] for name in names])
    assert names_in(tmp_path / "off.csv") == names


def test_a_list_that_is_sent_joins_the_stations_whole_or_not_at_all(save, tmp_path):
    lists = StationLists(tmp_path / "lists")
    lists.add_word("小鳥遊", "ことり")
    assert (
        lists.take("words", save("x", "小鳥遊 たかなし\n月見里 やまなし"), "a.txt") == "a.txt: took 2 entries"
    )
    with pytest.raises(BoxError, match=r"^b\.txt, line 2"):
        lists.take("words", save("x", "東 あずま\n西"), "b.txt")
    assert lists.words() == [NewWord("小鳥遊", ("タカナシ",)), NewWord("月見里", ("ヤマナシ",))]


@pytest.mark.parametrize(
    ("name", "contents", "kind"),
    [
        ("a.csv", "表記,読み\n小鳥遊,たかなし".encode("cp932"), "words"),
        ("a.txt", "小鳥遊 たかなし\n月見里（やまなし）", "words"),
        ("a.csv", BLOCK_LISTS["numbered"], "block"),
        ("a", BLOCK_LISTS["workbook"], "block"),
        ("NG.txt", "森田\n川上", "block"),
        ("a.csv", "置換前,置換後\n子供,子ども", "replace"),
        ("a.txt", "キーワード\nゴール", "keywords"),
        ("a.txt", '[encoder]\nport = "/dev/ttyS0', "settings"),
        ("words.txt", "こんばんは。\nニュースです。", "script"),
        ("a.csv", "No,名前,本文\n1,森,こんばんは", "script"),
        (
            "a.ass",
            "[Script Info]\nTitle: a\n[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,A,,0,0,0,,はい",
            "script",
        ),
    ],
    ids=range(11),
)
def test_a_files_kind_is_known_by_its_contents(save, name, contents, kind):
    assert kind_of(save("sent", contents), name) == kind


def test_bare_words_under_any_name_are_not_followed_as_a_script(save):
    with pytest.raises(BoxError, match="not plainly which"):
        kind_of(save("sent", "森田\n川上"), "a.txt")
