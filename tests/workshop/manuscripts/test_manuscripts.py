"""Each way of saving a story gives the pack that clean text gives, or a message with the file's name."""

import json
import os
import re
import textwrap
import time
import unicodedata
from datetime import datetime
from html import escape

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import BoxError
from appliance.workshop.manuscripts.folder import gather, thinned
from appliance.workshop.manuscripts.prose import prose_of
from appliance.workshop.manuscripts.story import Story, earliest_time, time_of
from appliance.workshop.text.wrapping import unwrap
from tests.newsroom import STORY
from tests.office import docx, run

FIRST, SECOND = STORY.split("\n")
WINDOWS = STORY.replace("〜", "～")
FULL_WIDTH = {code: code + 0xFEE0 for code in range(0x21, 0x7F)}


def runs(text):
    return "".join(f"<w:r><w:t>{text[at : at + 7]}</w:t></w:r>" for at in range(0, len(text), 7))


def sliced(text, width):
    return "\n".join(line[at : at + width] for line in text.split("\n") for at in range(0, len(line), width))


HTML = (
    f'<P class=a>{FIRST[:9]}<a href="/?a=1&b=2">{FIRST[9:]}</a><img alt="写真"><del>誤り</del><!-- 注 -->'
    f'<p>&#{ord(SECOND[0])};{SECOND[1:]}<br /><span style="display: none">広告</span>'
)
FORMS = {
    "mark.txt": STORY.encode("utf-8-sig"),
    "cp932.txt": WINDOWS.replace("\n", "\r\n").encode("cp932"),
    "euc.txt": b"\xfc\xe2".join(part.encode("euc_jis_2004") for part in STORY.split("髙")),
    "utf16.txt": STORY.encode("utf-16"),
    "mac.txt": unicodedata.normalize("NFD", STORY).replace("\n", "\r").encode(),
    "wrapped.txt": sliced(STORY, 16).encode(),
    "phrases.txt": re.sub("(、|。(?!」)|の「|」を|には|金を|助が|んは|から)", "\\1\n", STORY).encode(),
    "widths.txt": STORY.translate(FULL_WIDTH).replace("ガス", "ｶﾞｽ").encode(),
    "cues.txt": f"【リード】\n{FIRST}＜ＶＴＲ １＞\n{SECOND[:9]}【VTR】{SECOND[9:]}\n［CM］".encode(),
    "cue-in-wrapped.txt": sliced(STORY, 20).replace("\n", "\n【VTR】\n", 1).encode(),
    "word.docx": docx(f"<w:p>{runs(FIRST)}<w:del>{runs('誤り')}</w:del></w:p><w:p>{runs(SECOND)}</w:p>"),
    "newsml.xml": (
        '<?xml version="1.0" encoding="Shift_JIS"?><NewsML><NewsItem><Identification><ProviderId>通信社'
        f"</ProviderId></Identification><DataContent><p>{FIRST}</p><p>{WINDOWS.split()[1]}</p></DataContent>"
        "</NewsItem></NewsML>"
    ).encode("cp932"),
    "other.xml": f"<doc><id>A-1</id><body>{FIRST[:5]}<b>{FIRST[5:]}</b><br/>{SECOND}</body></doc>".encode(),
    "hidden.docx": docx(
        f"<w:p>{run('見せない', '<w:vanish/>')}{run(FIRST, '<w:strike w:val={!r}/>'.format('0'))}"
        f"{run('消した', '<w:dstrike/>')}{run('メモ', '<w:rStyle w:val={!r}/>'.format('Memo'))}</w:p>"
        f"<w:p><w:pPr><w:rPr><w:del/></w:rPr></w:pPr>{run(SECOND[:4])}</w:p><w:p>{run(SECOND[4:])}</w:p>",
        styles='<w:style w:styleId="Note"><w:rPr><w:vanish/></w:rPr></w:style>'
        '<w:style w:styleId="Memo"><w:basedOn w:val="Note"/></w:style>',
    ),
    "feed.rss": (
        f"<rss><channel><title>地域の話題</title><item><description>{escape(HTML)}</description>"
        "</item></channel></rss>"
    ).encode(),
    "cdata.xml": f"<feed><entry><content><![CDATA[{HTML}]]></content></entry></feed>".encode(),
    "page.html": f"<!DOCTYPE html><meta charset=utf-8><style>p {{}}</style>{HTML}".encode(),
    "records.jsonl": json.dumps({"text": STORY}).encode(),
}


@pytest.fixture
def clean(tmp_path, adapt):
    (tmp_path / "clean.txt").write_text(STORY)
    return adapt(tmp_path / "clean.txt").pack.digest


@pytest.mark.parametrize("name", FORMS)
def test_every_form_gives_the_same_pack(tmp_path, adapt, clean, name):
    (tmp_path / name).write_bytes(FORMS[name])
    result = adapt(tmp_path / name)
    assert (result.err, result.pack.digest) == ("", clean)


def ruby(base, kana):
    return f"<w:r><w:ruby><w:rt>{run(kana)}</w:rt><w:rubyBase>{run(base)}</w:rubyBase></w:ruby></w:r>"


def field(*code):
    mark = '<w:r><w:fldChar w:fldCharType="{}"/></w:r>'.format
    return mark("begin") + "".join(f"<w:r><w:instrText>{c}</w:instrText></w:r>" for c in code) + mark("end")


EQ = r'EQ \* jc2 \* "Font:ＭＳ 明朝" \o\ad(\s\up 9('
NAMES = {
    "characters.docx": "".join(map(ruby, "小鳥遊", ["た", "かな", "し"])),
    "uneven.docx": ruby("小鳥", "たか") + ruby("遊", "なし"),
    "field.docx": field(EQ, "たかなし", "),小鳥遊)") + field("PAGE"),
    "fields.docx": field(EQ + "たか),小鳥)") + field(EQ + "なし);遊)"),
    "markup.xml": "<ruby>小<rt>た</rt>鳥<rp>(</rp><rt>かな</rt><rp>)</rp><rb>遊</rb><rt>し</rt></ruby>",
    "typed.txt": "小《た》鳥《かな》遊《し》",
}


@pytest.mark.parametrize("name", NAMES)
def test_ruby_in_any_form_reads_the_whole_name(tmp_path, adapt, name):
    rest = "さんが話します。"
    forms = {
        "docx": docx(f"<w:p>{NAMES[name]}{run(rest)}</w:p>"),
        "xml": f"<p>{NAMES[name]}{rest}</p>".encode(),
        "txt": (NAMES[name] + rest).encode(),
    }
    (tmp_path / name).write_bytes(forms[name.split(".")[1]])
    assert "\n小鳥遊,タカナシ,タカナシ,ruby" in adapt(tmp_path / name).sheet.read_text()


def test_ruby_on_every_character_still_parts_the_words(tmp_path, adapt):
    kana = ["し", "ちょう", "た", "かな", "し", "た", "ろう"]
    (tmp_path / "a.docx").write_bytes(docx(f"<w:p>{''.join(map(ruby, '市長小鳥遊太郎', kana))}</w:p>"))
    assert "\n小鳥遊,タカナシ," in adapt(tmp_path / "a.docx").sheet.read_text()


def newsml_1(story, revision, status, text):
    return (
        f"<NewsML><NewsItem><Identification><NewsIdentifier><ProviderId>wire</ProviderId><NewsItemId>{story}"
        f"</NewsItemId><RevisionId>{revision}</RevisionId></NewsIdentifier></Identification><NewsManagement>"
        f'<Status FormalName="{status}"/></NewsManagement><DataContent>{text}</DataContent>'
        "</NewsItem></NewsML>"
    )


def newsml_g2(story, revision, status, text):
    return (
        f'<newsItem xmlns="http://iptc.org/std/nar/2006-10-01/" guid="{story}" version="{revision}">'
        f'<itemMeta><pubStatus qcode="stat:{status.lower()}"/></itemMeta>'
        f"{text and f'<inlineXML>{text}</inlineXML>'}</newsItem>"
    )


@pytest.mark.parametrize("form", [newsml_1, newsml_g2])
def test_withdrawn_and_superseded_stories_are_left_out_and_named(tmp_path, form):
    wire = [
        ("fire", 10, "Usable", "けが人は2人です。"),
        ("fire", 9, "Usable", "けが人は20人です。"),
        ("arrest", 1, "Usable", "市長が逮捕されました。"),
        ("arrest", 2, "Canceled", ""),
        ("vote", 1, "Withheld", "当選は確実です。"),
        ("rain", 1, "Withheld", "雪です。"),
        ("rain", 2, "Usable", "雨です。"),
    ]
    for number, item in enumerate(wire):
        (tmp_path / f"{number}.xml").write_text(form(*item))
    told = []
    assert [story.text.strip() for story in gather([tmp_path], told.append)] == [
        "けが人は2人です。",
        "雨です。",
    ]
    assert re.search("fire 「けが人は20人です。」 in .*1.xml, as it is superseded by revision 10", told[0])
    assert [re.search(r"(\d).xml, as it is withdrawn", line)[1] for line in told[1:4]] == ["2", "3", "4"]


STRAYS = {
    "photo.jpg": (b"\xff\xd8\xff", "is not text"),
    "~$story.docx": (b"lock", "temporary"),
    "old.txt": (b"\xd0\xcf\x11\xe0\xa1\xb1", "Word or Ichitaro"),
    "scan.txt": (b"%PDF-1.4", "a PDF"),
    "cut.docx": (FORMS["word.docx"][:80], "damaged Word"),
    "cut.xml": (FORMS["other.xml"][:-3], "damaged XML"),
    "entities.xml": (b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "entities"),
    "cut.txt": (STORY.encode()[:-1], "line 2"),
    "empty.txt": (b"", "no Japanese"),
    "bad.jsonl": (b'{"text": "a"}\n{"body": 1}', "line 2"),
}


def test_stray_files_in_a_folder_are_named_and_change_nothing(tmp_path, adapt, clean):
    (folder := tmp_path / "today").mkdir()
    (folder / "story.001").write_text(STORY)
    for name, (data, _) in STRAYS.items():
        (folder / name).write_bytes(data)
    result = adapt(folder)
    assert result.pack.digest == clean
    for name, (_, cause) in STRAYS.items():
        assert re.search(f"left out: .*/{re.escape(name)}.*{cause}", result.err)


@pytest.mark.parametrize("name", ["scan.txt", "cut.docx", "cut.xml", "cut.txt", "empty.txt"])
def test_a_named_file_that_cannot_be_read_stops_the_job(tmp_path, adapt, name):
    data, cause = STRAYS[name]
    (tmp_path / name).write_bytes(data)
    result = adapt(tmp_path / name)
    assert result.status == 2 and re.fullmatch(f".*{name}.*{cause}.*\n", result.err)
    assert not (tmp_path / "news.cbp").exists()


def test_what_is_not_read_aloud_is_counted(tmp_path, adapt):
    texts = ["【VTR】国連(UN)が話します。https://example.jp/a", "Only English."]
    (tmp_path / "a.jsonl").write_text("\n".join(json.dumps({"text": text}) for text in texts))
    result = adapt(tmp_path / "a.jsonl")
    assert "1 cue marks, 2 asides" in result.out
    assert "1 of the 2 stories" in result.err


def test_since_goes_by_a_storys_date_or_else_its_files(tmp_path):
    now, told = time.time(), []
    for name, hours in (("new.txt", 1), ("old.txt", 7)):
        (tmp_path / name).write_text("雨です。")
        os.utime(tmp_path / name, (now - hours * 3600,) * 2)
    for name, hours in (("new.xml", 2), ("old.xml", 30)):
        stamp = datetime.fromtimestamp(now - hours * 3600).astimezone().strftime("%Y%m%dT%H%M%S%z")
        item = f"<FirstCreated>{stamp}</FirstCreated><DataContent>雨です。</DataContent>"
        (tmp_path / name).write_text(f"<NewsML><NewsItem>{item}</NewsItem></NewsML>")
    stories = gather([tmp_path], told.append, earliest_time("6h", now))
    assert [os.path.basename(story.source) for story in stories] == ["new.txt", "new.xml"]
    assert told == ["left out: 2 of 4 stories, as older than --since"]
    with pytest.raises(BoxError, match="all 4 stories are older"):
        gather([tmp_path], told.append, earliest_time("５分", now))


def test_dates_and_spans():
    assert (
        time_of("２０２６年１２月２１日 9時30分") == time_of("2026/12/21 9:30") == time_of("2026-12-21T09:30")
    )
    assert time_of("2026-12-21") - earliest_time("2026-12-21", 0) == 86_399
    assert time_of("Mon, 21 Dec 2026 09:30:00 +0900") == time_of("2026-12-21T00:30Z")
    assert time_of("2026-13-01") is None
    with pytest.raises(BoxError, match="give a span"):
        earliest_time("6", 0)


@given(st.integers(10, 45), st.sampled_from([sliced, textwrap.fill]))
def test_wrapping_at_any_width_is_undone(width, wrap):
    paragraphs = ["経済対策", FIRST, SECOND]
    lines = unwrap("\n".join(wrap(paragraph, width) for paragraph in paragraphs)).split()
    assert lines[0] == "経済対策"
    assert "".join(lines[1:]) == FIRST + SECOND
    assert all(line.endswith("。") for line in lines[1:])


def test_a_sentence_a_line_stays_so_even_without_full_stops():
    text = (
        "今日はスライダーのキレがいいな\n明日も晴れるかも\n雨が降ります。\n一緒に帰ろう\nそれは知らなかった\n"
    )
    assert unwrap(text).split() == text.split()


def test_ranges_are_read_and_circled_numbers_stay_apart():
    assert prose_of("１０～２０％、3時〜5時、①②、はい〜").text.strip() == "10から20%、3時から5時、1、2、はい~"


def test_figures_joined_by_a_sign_do_not_run_together():
    text = prose_of("10-7で、9:05と18:00に、3-1-2番地のA320-200").text
    assert text.strip() == "10対7で、9時5分と18時に、3、1、2番地のA320-200"


def test_a_large_topic_is_thinned_evenly_and_says_so():
    told = []
    (story,) = thinned([Story("a", "\n".join(f"{n:05}です。" for n in range(10_000)))], 9_000, told.append)
    numbers = [int(line[:5]) for line in story.text.split()]
    assert 900 <= len(numbers) <= 1100 and numbers[0] < 500 and numbers[-1] > 9_400
    assert "all but 9,000 of 89,999 characters" in told[0]
