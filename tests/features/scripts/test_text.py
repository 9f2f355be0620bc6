"""From a script file to pages with readings."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import BoxError
from appliance.features.scripts.script import MOST_PAGES, prepare
from appliance.features.scripts.source import MAX_BYTES, Caption, parse_captions, read_captions

PIECES = [
    "政府は",
    "今日",
    "、",
    "。",
    "「",
    "」",
    "1,200",
    "3.5",
    "人",
    "%",
    "ｶﾞｽ",
    "ー",
    "っ",
    "ゃ",
    "々",
    " ",
    "NHK",
]
PIECES += [
    "（拍手）",
    "髙",
    "♪",
    "コンピューターグラフィックスデザイナー",
    "①",
    "😀",
    "9" * 18,
    "万",
    "十",
    ".",
]
texts = st.lists(st.sampled_from(PIECES) | st.text(max_size=2), max_size=30).map("".join)


def said(words):
    return "".join(word.readings[0] for word in words if word.readings)


def prepared(reader, text):
    return prepare(parse_captions(text, "script"), reader)


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("政府は対策をまとめました。", "セーフワタイサクオマトメマシタ"),
        ("３００億円", "サンビャクオクエン"),
        ("1,200人", "センニヒャクニン"),
        ("3.5％", "サンテンゴパーセント"),
        ("10月1日", "ジューガツツイタチ"),
        ("3本", "サンボン"),
        ("ｶﾞｿﾘﾝ", "ガソリン"),
        ("ＮＨＫ", "エヌエイチケー"),
        ("●♪", ""),
    ],
)
def test_readings(reader, text, reading):
    assert said(reader.words(text)) == reading


@given(texts)
def test_any_text_is_read_whole_and_can_be_pronounced(reader, text):
    words = reader.words(text)
    assert "".join(word.text for word in words) == text
    assert all(phones for word in words for phones in word.pronunciations)


@given(texts)
def test_pages_fit_the_screen_and_hold_the_exact_text(reader, text):
    try:
        captions = parse_captions(text, "script")
    except BoxError:
        return
    passages = prepare(captions, reader)
    pages = [page for passage in passages for page in passage.pages]
    assert all(1 <= len(page.rows) <= 2 and all(0 < len(row) <= 15 for row in page.rows) for page in pages)
    assert all(1 <= len(passage.pages) <= MOST_PAGES for passage in passages)
    written = "".join(row for caption in captions for row in caption.rows)
    assert "".join("".join(page.text for page in pages).split()) == "".join(written.split())


def test_a_long_line_breaks_between_phrases(reader):
    (passage,) = prepared(reader, "道路や橋の復旧を急ぎ、およそ300億円の予算を確保する方針です。")
    assert [page.rows for page in passage.pages] == [
        ("道路や橋の復旧を急ぎ、",),
        ("およそ300億円の予算を", "確保する方針です。"),
    ]


@pytest.mark.parametrize(
    ("line", "shown", "reading"),
    [
        ("｜東海林《しょうじ》さん", "東海林さん", "ショージサン"),
        ("東海林《しょうじ》さん", "東海林さん", "ショージサン"),
        ("東海林（しょうじ）さん", "東海林（しょうじ）さん", "ショージサン"),
        ("（田中）はい。", "（田中）はい。", "ハイ"),
        ("【ＶＴＲ】", "【ＶＴＲ】", ""),
    ],
)
def test_ruby_and_brackets(reader, line, shown, reading):
    (passage,) = prepared(reader, line)
    assert (passage.text, said(passage.words)) == (shown, reading)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp932", "euc_jp", "utf-16"])
def test_lines_are_numbered_as_an_editor_numbers_them(tmp_path, encoding):
    path = tmp_path / "script.txt"
    path.write_bytes("　こんばんは。 \r\n\r\n続いて、天気です。\r\n".encode(encoding))
    assert read_captions(path) == [Caption(1, ("こんばんは。",)), Caption(3, ("続いて、天気です。",))]


SRT = """1
00:00:01,000 --> 00:00:02,500
<i>こんばんは。</i>
{\\an8}A&B

2
01:00:03,000 --> 01:00:04,000 X1:0
25
"""
VTT = """WEBVTT - news

STYLE
::cue { color: white }

first
00:01.000 --> 00:02.500 line:0
<v 田中><c.yellow>こんばんは。</c>
A&amp;B

NOTE not a caption

01:00:03.000 --> 01:00:04.000
25
"""


@pytest.mark.parametrize("text", [SRT, SRT.replace("\n\n", "\n"), SRT.replace("\n", "\n\n"), VTT])
def test_subtitle_files_give_their_cues(text):
    assert parse_captions(text, "script") == [
        Caption(1, ("こんばんは。", "A&B"), (1.0, 2.5)),
        Caption(2, ("25",), (3603.0, 3604.0)),
    ]


@pytest.mark.parametrize(
    ("data", "complaint"),
    [
        (b" \n\n", "holds no captions"),
        (b"WEBVTT\n\n", "holds no captions"),
        (SRT.replace("01:00:04,000", "soon").encode(), "line 7: bad times"),
        (b"RIFF\x00\x00\x01\x02\xff\xfe" * 9, "not"),
        (b"a" * (MAX_BYTES + 1), "too large"),
        ("あ".encode() * 100_001, "100,000 characters"),
    ],
    ids=["blank", "no cues", "times", "binary", "bytes", "characters"],
)
def test_bad_scripts_are_refused(tmp_path, data, complaint):
    (tmp_path / "script").write_bytes(data)
    with pytest.raises(BoxError, match=complaint):
        read_captions(tmp_path / "script")
