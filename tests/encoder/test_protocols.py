import json
import re
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.encoder import b24
from appliance.encoder.b24_reader import B24Reader
from appliance.encoder.charset import in_b24, in_cp932, restrict, substitution_warning
from appliance.encoder.jsonl import JsonLines
from appliance.encoder.protocols import make_protocol
from appliance.encoder.settings import EncoderSettings
from appliance.encoder.subtitles import srt, vtt
from appliance.encoder.transport_stream import transport_stream
from appliance.events import Page, Screen, Word
from tests.encoder.outside import mediainfo_trace, node
from tests.rigs import ffmpeg

PAGES = [
    Page(("あいうえおかきくけこさしすせそ", "漢字カタカナー「全角」１５字。"), 1.0, 3.5),
    Page(("髙橋さんは3.5%～",), 3.5, 5.0),
    Page(("<b>&{\\an8}", "😀です"), 3725.25, 3727.0),
]


def protocol(name, **settings):
    return make_protocol(EncoderSettings(protocol=name, **settings))


def test_b24_bytes_are_those_in_the_manual():
    assert b24.management_packet() == bytes.fromhex("80FFF0 000000000A 3F011A6A706E80000000 B078")
    assert b24.statement_packet(()) == bytes.fromhex("80FFF0 040000000A 3F0000061F200000010C E60E")
    statement = b24.statement_packet(("日本語", "字幕です"))
    assert statement.startswith(bytes.fromhex("80FFF0 0400000051 3F00004D 1F20000048 0C9B372053"))
    assert statement.endswith(bytes.fromhex("1C4640 467C4B5C386C 1C4740 3B7A4B6B24472439 DA0E"))


def read_by_ffmpeg(pages, tmp_path):
    if b"libaribb24" not in ffmpeg("-decoders"):
        pytest.skip("needs ffmpeg with an ARIB decoder (libavcodec-extra)")
    (tmp_path / "x.ts").write_bytes(transport_stream(pages))
    script = ffmpeg("-copyts", "-i", tmp_path / "x.ts", "-map", "0:s:0", "-f", "ass", "-").decode()
    events = [line.split(",", 9) for line in script.splitlines() if line.startswith("Dialogue")]
    texts = [(event[1], re.sub(r"\{.*?\}", "", event[9])) for event in events]
    return [(time, text.replace("\\", "＼")) for time, text in texts if text]


def test_ffmpeg_reads_the_same_text_and_times_back_from_b24(tmp_path):
    assert read_by_ffmpeg(PAGES, tmp_path) == [
        ("0:00:01.00", "あいうえおかきくけこさしすせそ漢字カタカナー「全角」１５字。"),
        ("0:00:03.50", "髙橋さんは３．５％〜"),
        ("1:02:05.25", "＜ｂ＞＆｛＼ａｎ８｝〓です"),
    ]


def test_ffmpeg_reads_aribs_additional_characters(tmp_path):
    lines = ("草彅・鄧・深圳・髙﨑・𠮷田", "\ufa10本➡♬⁉①㈱㎡㎞")
    assert read_by_ffmpeg([Page(lines, 1.0, 3.0)], tmp_path) == [("0:00:01.00", "".join(lines))]
    assert B24Reader().push(b24.statement_packet(lines)) == [lines]


def test_a_warning_names_what_a_protocol_would_change():
    assert substitution_warning(["草彅 3.5%～", 'G7-"➡"']) is None
    assert substitution_warning(["é😀", "剝😀"]).endswith("show é as ｅ, 😀 as 〓, 剝 as 剥")
    assert substitution_warning(["é𠮷"], "cea708").endswith("show 𠮷 as 吉")
    assert substitution_warning(["髙➡"], "text", "cp932").endswith("show ➡ as 〓")
    assert substitution_warning(["😀"], "text", "utf-8") is None


def test_mediainfo_accepts_every_crc_and_would_notice_a_bad_one(tmp_path):
    def details(stream):
        (tmp_path / "x.ts").write_bytes(stream)
        return mediainfo_trace(tmp_path / "x.ts")

    stream = transport_stream(PAGES[:2])
    assert "CRC error" not in details(stream)
    assert "CRC error" in details(stream.replace(b"\x24\x22\x24\x24", b"\x24\x22\x24\x26"))


LINES = st.lists(st.text(max_size=15), max_size=2).map(tuple)


@given(LINES, st.integers(0, 200))
def test_b24_carries_any_text_and_a_receiver_recovers_from_a_cut(lines, cut):
    message = protocol("b24").encode(lines)
    reader = B24Reader()
    stream = protocol("b24").encode(("途中で切れる",))[:cut] + message * 20
    screens = [screen for at in range(0, len(stream), 41) for screen in reader.push(stream[at : at + 41])]
    assert screens[-20:] == [tuple(restrict(line, in_b24) for line in lines)] * 20


def test_substitutes():
    assert restrict('髙﨑𠮷 é①㍿剝～－"ｶﾞ¥\x0c', in_b24) == "髙﨑𠮷　ｅ①〓剥〜−”ガ￥"
    assert restrict("髙﨑𠮷 é①㈱—", in_cp932) == "髙﨑吉 e①㈱―"


def test_cea708_bytes():
    wire = protocol("cea708")
    assert wire.encode(("今", "日")) == (
        b"\x03\x01g S1\r0B,33,8C,FF,98,18,DA,32,71,1F,09,18,4E,CA,0D,18,65,E5,03,89,01,00\r"
    )
    assert wire.encode(()) == b"42,22,8C,FF\r"


def test_shaka_player_reads_cea708_and_the_screen_is_never_blank_between_pages():
    screens = [("政府は",), ("政府は今日、",), *(page.lines for page in PAGES[:2]), (), ("再開",), (), ()]
    wire, packets, seconds = protocol("cea708"), [], 0.0
    for lines in screens:
        for line in wire.encode(lines).removeprefix(wire.ENTER_PASS_THROUGH).split():
            seconds += (len(line) + 1) / 960  # at 9600 baud
            packets.append((seconds, line.decode().replace(",", "")))
        seconds += 1
    cues = sorted(json.loads(node("cea708.cjs", json.dumps(packets).encode())))
    assert [tuple(text.split("\n")) for *_, text in cues] == [lines for lines in screens if lines]
    blanks = [later[0] - earlier[1] for earlier, later in pairwise(cues)]
    assert blanks[:3] == [0, 0, 0] and blanks[3] > 1


@given(LINES)
def test_cea708_packets_state_their_own_sizes(lines):
    for number, line in enumerate(protocol("cea708").encode(lines).split(b"\r")[1:-1]):
        packet = bytes.fromhex(line.decode().replace(",", ""))
        assert (packet[0] >> 6, (packet[0] & 63) * 2) == (number % 4, len(packet))
        assert packet[1] >> 5 == 1 and len(packet) - 2 - (packet[1] & 31) in (0, 1)


@pytest.mark.parametrize("encoding", ["utf-8", "cp932"])
def test_text_protocol_lets_no_control_code_through(encoding):
    wire = protocol("text", text_encoding=encoding)
    assert wire.encode(("表\r\n示\f", "3.5%")).decode(encoding) == "\f表示\r\n3.5%\r\n"
    assert wire.encode(()) == b"\f\r\n\r\n"


@pytest.mark.parametrize(("write", "markup"), [(srt, "＜b＞&｛＼an8｝"), (vtt, "&lt;b&gt;&amp;{\\an8}")])
def test_ffmpeg_reads_subtitle_files(tmp_path, write, markup):
    assert f"\n{markup}\n" in write(PAGES).decode()
    (tmp_path / "x").write_bytes(write(PAGES))
    read_back = ffmpeg("-i", tmp_path / "x", "-f", "srt", "-").decode().replace("\r", "")
    assert "00:00:03,500 --> 00:00:05,000\n髙橋さんは3.5%～\n" in read_back
    assert "01:02:05,250 --> 01:02:07,000\n" in read_back


def test_json_lines():
    lines = JsonLines()
    assert lines.encode(Word("政府", "セーフ", 0.31, 0.74, 1.4200001, 0.97)).decode() == (
        '{"type":"word","text":"政府","reading":"セーフ",'
        '"start":0.31,"end":0.74,"settled":1.42,"confidence":0.97}\n'
    )
    assert lines.encode(Screen(("政府",), 3.9)) == b""
    page = json.loads(lines.encode(Screen((), 7.2)))
    assert page == {"type": "page", "lines": ["政府"], "shown": 3.9, "cleared": 7.2}
