"""A script gives the same speech whichever way the station keeps it."""

import unicodedata
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.cli.output import SUFFIXES, format_for
from appliance.encoder.subtitles import SUBTITLE_FORMATS
from appliance.errors import BoxError
from appliance.events import Page
from appliance.features.scripts.script import prepare
from appliance.features.scripts.source import parse_captions, read_captions
from tests.office import docx, run, xlsx

A, B, C = "大雨で川があふれました。", "およそ1,200人が避難しています。", "現場からお伝えしました。"
SAID = [("森アナ", A), ("記者", B), ("記者", C)]


def speech(captions):
    return [(caption.speaker, "".join(caption.rows)) for caption in captions]


def paragraphs(*lines):
    return "".join(f"<w:p>{run(line)}</w:p>" for line in lines)


def table(*rows):
    cells = ("".join(f"<w:tc>{paragraphs(*cell.split('|'))}</w:tc>" for cell in row) for row in rows)
    return f"<w:tbl>{''.join(f'<w:tr>{row}</w:tr>' for row in cells)}</w:tbl>"


ROWS = [
    ["No.", "IN", "OUT", "話者", "映像", "字幕本文", "備考"],
    ["1", "10:00:01:00", "10:00:03:15", "森アナ", "あふれる川のようす", A, "ゆっくり読むこと。"],
    ["2", "10:00:04:00", "10:00:06:00", "記者", "", B, ""],
    ["3", "10:00:07:00", "10:00:09:00", "記者", "", C, ""],
]
CSV = "\r\n".join(",".join(f'"{cell}"' if "," in cell else cell for cell in row) for row in ROWS)
FILES = {
    "timed.txt": f"【朝のニュース　大雨】\n００：１０　森アナ　{A}\n（ＶＴＲ　川の様子、引きから寄りへ）\n"
    f"10:00:04;12\t記者：{B}（１５”）\n♪ＢＧＭ\n----------\n[00:31] {C}　1'05\"",
    "quoted.txt": f"森アナ「{A}」\nＳＥ　雨の音\n記者「{B}\n{C[:-1]}」。\n※尺が余れば天気へ",
    "marks.txt": f"○森アナ）【スタジオ】大雨で／川があふれました。＜ＣＭ＞\nテロップ：川が危ないです。\n"
    f"（記者）（歩きながら）{B}▼\n■ＶＴＲ２　避難所\n中継：{C}",
    "own lines.txt": f"森アナ：\n　{A}\n\n【記者】\n　{B}\n　{C}",
    "tabs.txt": f"0:01\t森アナ\t{A}\n0:05\t記者\t{B}\n0:09\t\t{C}",
    "slashes.txt": f"0分01秒　森アナ／{A}\n＊ここで一礼\n★キュー\n記者：{B}\n{C}",
    "two rows.csv": f'話者,字幕1行目,字幕2行目\n森アナ,{A[:3]},{A[3:]}\n記者,"{B}",\n,{C},',
    "excel.csv": f"大雨の原稿\r\n\r\n{CSV}".encode("cp932"),
    "unicode.txt": "\n".join("\t".join(row) for row in ROWS).encode("utf-16"),
    "no header.csv": f'森アナ,{A}\n記者,"{B}"\n記者,{C}',
    "own header.csv": f"通番;だれ;ことば\n1;森アナ;{A}\n2;記者;{B}\n3;記者;{C}",
    "book.xlsx": xlsx([["表紙"]], [["大雨"], [], *([None, *row] for row in ROWS)]),
    "struck.xlsx": xlsx([*ROWS, ["4", "", "", "記者", "", "これは読みません。"]], struck=["F5"]),
    "paragraphs.docx": docx(
        table(["内容", "大雨"], ["担当", "報道部"])
        + paragraphs(f"森アナ：{A}", "（ＶＴＲ）", f"記者：{B}")
        + f"<w:p>{run('消した文です。', '<w:strike/>')}{run(C)}</w:p>"
    ),
    "table.docx": docx(
        paragraphs("大雨の原稿")
        + table(["映像", "音声"], ["川のようす|ひきの画", f"森アナ：{A}|記者：{B}"], ["顔", f"ＳＥ　雨|{C}"])
    ),
    "voices.vtt": f"WEBVTT\n\n00:01.000 --> 00:02.000\n<v.loud 森アナ>&lrm;{A}</v>\n<v 記者><b.x>{B}</b>\n\n"
    f"00:03.000 --> 00:04.000\n<v 記者><lang ja>{C[:4]}<00:03.500>{C[4:]}</lang>",
    "layers.ass": "[Events]\nFormat: Start, End, Style, Actor, Text\n"
    f"Dialogue: 0:00:05.00,0:00:06.00,A,記者,{C}\n"
    f"Dialogue: 0:00:01.00,0:00:02.00,A,森アナ,{{\\pos(1,2)}}{A[:3]}\\N{A[3:]}\n"
    f"Dialogue: 0:00:01.00,0:00:02.00,A,森アナ,{{\\blur3}}{A[:3]}\\N{A[3:]}\n"
    "Dialogue: 0:00:01.00,0:00:02.00,Ruby,,おおあめ\nComment: 0:00:01.00,0:00:02.00,A,,確認する\n"
    f"Dialogue: 0:00:01.00,0:00:02.00,A,,{{\\p1}}m 0 0 l 9 9\n"
    f"Dialogue: 0:00:03.00,0:00:04.00,A,記者,{{注}}{B}",
    "frames.ttml": (
        '<?xml version="1.0" encoding="Shift_JIS"?><tt xmlns="http://www.w3.org/ns/ttml" xmlns:m="m"><head>'
        '<m:agent xml:id="a"><m:name>森アナ</m:name></m:agent><m:agent xml:id="b"><m:name>記者</m:name>'
        f'</m:agent></head><body><div><p m:agent="a" begin="00:00:01:15" dur="30f">\n  <span>{A[:3]}</span>\n'
        f'  <br/>{A[3:]}\n</p><div m:agent="b"><p><metadata>注</metadata>{B}</p><p>{C}</p>'
        "</div></div></body></tt>"
    ).encode("cp932"),
}
FILES["decomposed.txt"] = unicodedata.normalize("NFD", FILES["marks.txt"])


@pytest.fixture
def read(tmp_path):
    def read(name, contents=None):
        contents = contents or FILES[name]
        (tmp_path / name).write_bytes(contents if isinstance(contents, bytes) else contents.encode())
        return read_captions(tmp_path / name)

    return read


@pytest.mark.parametrize("name", FILES)
def test_only_the_speech_is_left_and_the_names_are_speakers(read, name):
    assert speech(read(name)) == SAID


def test_places_and_times_are_the_files_own(read):
    assert [caption.line for caption in read("timed.txt")] == [2, 4, 7]
    first = read("excel.csv")[0]
    assert (first.line, first.times) == (4, (36_001, 36_003.5))
    first = read("frames.ttml")[0]
    assert (first.rows, first.times) == ((A[:3], A[3:]), (1.5, 2.5))


@pytest.mark.parametrize(
    "text",
    [
        f"（記者）{A}\n♪～\n（拍手）",
        "今日　政府は\n一方　野党は\n今日　国会で",
        "スーパー　各社が値上げします。\nVTRをご覧ください。\nCMのあとは天気です。",
        "10:30に開きます。\n注意：川に近づかないでください。\n電話：0120-345-678",
        "総理は「行きます」\n映画「海の道」\n森さん　どうですか。",
        "東京：25度\n大阪：27度\n台風情報：近づいています。",
        "はい，そうです。\nいいえ，ちがいます。",
        "1,200人です。\n3,400人です。",
        '"はい、と言いました。\n以上です。',
    ],
)
def test_finished_captions_lose_nothing(text):
    assert speech(parse_captions(text, "script")) == [("", line) for line in text.split("\n")]


def test_what_is_said_in_a_studio_script_is_kept_whole():
    lines = [
        "今日　政府は決めました。",
        "映画「海の道」",
        "1/3の人が、10:30に来ます。",
        "「はい」と「いいえ」です。",
    ]
    captions = parse_captions("\n".join(["0:01 N：はい。", *lines, "小鳥遊（たかなし）です。"]), "script")
    assert [caption.rows[0] for caption in captions[1:]] == [*lines, "小鳥遊《たかなし》です。"]


def test_figures_after_a_name_and_circles_for_a_name_are_speech():
    captions = parse_captions("森：10時です。\n〇〇さんです。\nM 7.3の地震です。", "script")
    assert [caption.rows[0] for caption in captions] == ["10時です。", "〇〇さんです。", "M 7.3の地震です。"]


CUE = "WEBVTT\n\n00:01.000 --> 00:02.000\n{}さん"
SPAN = '<span s:ruby="{}">{}</span>'.format


@pytest.mark.parametrize(
    "contents",
    [
        CUE.format("<ruby.a>小鳥遊<rt.b>たかなし</rt></ruby>"),
        CUE.format("<ruby>小鳥遊<rp>(</rp><rt>タカナシ</rt><rp>)</rp></ruby>"),
        CUE.format("<ruby><c.x>小</c><rt>た</rt>鳥<rt>かな</rt>遊<rt>し</ruby>"),
        "[Events]\nDialogue: 0,0:00:01.00,0:00:02.00,A,,0,0,0,,{\\k9}小鳥遊|たかなし{\\k9}さん",
        '<tt xmlns:s="s"><head><style xml:id="r" s:ruby="container"/></head><body><p><span style="r">'
        f"{SPAN('base', '小鳥遊')}{SPAN('delimiter', '(')}{SPAN('text', 'たかなし')}</span>さん"
        "</p></body></tt>",
        docx(
            f"<w:p><w:r><w:ruby><w:rt>{run('たかなし')}</w:rt><w:rubyBase>{run('小鳥遊')}</w:rubyBase>"
            f"</w:ruby></w:r>{run('さん')}</w:p>"
        ),
    ],
    ids=["classes", "brackets", "characters", "ass", "ttml", "docx"],
)
def test_ruby_is_listened_for_and_not_shown(read, reader, contents):
    (passage,) = prepare(read("script", contents), reader)
    assert passage.text == "小鳥遊さん"
    assert "".join(word.readings[0] for word in passage.words) == "タカナシサン"


@pytest.mark.parametrize(
    ("contents", "cause"),
    [
        (b"%PDF-1.7", "is a PDF"),
        (b"\xd0\xcf\x11\xe0", "old or password"),
        (FILES["table.docx"][:200], "damaged Word or Excel"),
        ("<?xml version='1.0'?><rss/>", "not TTML"),
        ("No,IN\n1,00:01\n2,00:02", "a table with no text"),
        ("<tt><body>", "damaged XML"),
        ("[Events]\nDialogue: 0,soon,late,A,,0,0,0,,はい", "damaged ASS"),
        ('No,本文\n1,"はい\n2,いいえ', "line 2: .* close the quotation"),
    ],
    ids=range(8),
)
def test_a_refusal_names_the_true_cause(read, contents, cause):
    with pytest.raises(BoxError, match=cause):
        read("script", contents)


PIECES = [
    A,
    "記者",
    "：",
    "「",
    "」",
    "\n",
    "\t",
    ",",
    '"',
    "本文",
    "0:01 ",
    "（",
    "）",
    "VTR",
    "♪",
    "　",
    "《あ》",
]


@given(st.lists(st.sampled_from(PIECES), max_size=25).map("".join), st.sampled_from(["a.txt", "a.csv"]))
def test_any_mixture_is_read_or_refused(text, name):
    try:
        captions = parse_captions(text, name)
    except BoxError:
        return
    assert all(row and "\t" not in row and "\n" not in row for caption in captions for row in caption.rows)


@pytest.mark.parametrize("form", ["vtt", "ass", "ttml"])
def test_what_is_written_reads_back(form):
    pages = [Page((A, "A&B<C>"), 1.5, 3.25, 1, "記者", "yellow"), Page((C,), 3661.0, 3662.0)]
    written = SUBTITLE_FORMATS[form](pages)
    captions = parse_captions(written.decode(), "out")
    assert [(caption.rows, *caption.times) for caption in captions] == [
        (page.lines, page.shown, page.cleared) for page in pages
    ]
    if form == "ttml":
        assert ElementTree.fromstring(written).tag == "{http://www.w3.org/ns/ttml}tt"
    else:
        assert captions[0].speaker == "記者"


@pytest.mark.parametrize(
    ("name", "chosen", "form"),
    [
        ("o.ASS", None, "ass"),
        ("o.dfxp", None, "ttml"),
        ("o.txt", None, "text"),
        ("o.txt", "jsonl", "jsonl"),
        ("o.dat", "srt", "srt"),
        ("/dev/stdout", None, "srt"),
        ("o.dat", None, None),
        ("o.csv", None, None),
        ("o.stl", "srt", None),
        ("o.ass", "srt", None),
    ],
)
def test_an_output_name_gets_its_format_or_a_refusal(name, chosen, form):
    if form:
        assert format_for(name, chosen, SUFFIXES, "srt") == form
    else:
        with pytest.raises(BoxError, match=name):
            format_for(name, chosen, SUFFIXES, "srt")
