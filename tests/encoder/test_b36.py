"""The exchange file and its time code, against aribb24.js in both directions."""

import json
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.encoder.b24_code import rows_of
from appliance.encoder.b36 import b36_file
from appliance.encoder.b36_reader import read_b36
from appliance.encoder.charset import in_b24, restrict
from appliance.encoder.timecode import FRAME, FRAMES_A_DAY, frame_at, parse_timecode, timecode_of
from appliance.errors import BoxError
from appliance.events import Page
from tests.encoder.outside import node

PAGES = [
    Page(("あいうえおかきくけこさしすせそ", "漢字カタカナー「全角」１５字。"), 1.0, 3.5),
    Page(("髙橋さんです。",), 3.5, 60.05, colour="yellow"),
    Page(("一時間後",), 3725.25, 3727.0),
]


def test_aribb24js_reads_the_text_the_colour_and_the_time_code():
    written = b36_file(PAGES, parse_timecode("09:59:00;02"))
    file = json.loads(node("arib.cjs", written, "read"))
    assert (file["label"], file["timingUnitType"], file["languageCode"]) == ("DCAPTION", "F", "jpn")
    assert (file["totalPages"], file["totalBytes"]) == (4, len(written))
    assert file["initialTime"] == pytest.approx(36_000 - 60, abs=0.1)
    assert [page["tag"] for page in file["pages"]] == ["ReservedPage"] + ["ActualPage"] * 3
    for page, read in zip(PAGES, file["pages"][1:], strict=True):
        assert "".join(token.get("character", "") for token in read["tokens"]) == "".join(page.lines)
        assert ({"tag": "YellowForeground"} in read["tokens"]) == (page.colour == "yellow")
        times = [read[field] - file["initialTime"] for field in ("displayTiming", "clearTiming")]
        assert times == pytest.approx([page.shown, page.cleared], abs=FRAME / 2 + 0.002)


def test_a_file_that_aribb24js_wrote_is_read_as_a_caption_house_would_mean_it():
    ruby = "88 1C4B44 B7E7A6B8 8A"  # しょうじ, small, above the name
    pages = [
        {"displayTiming": 36_001.5, "clearTiming": 36_003.25, "code": f"0C {ruby} 1C4640 456C33244E53 B5F3"},
        {"displayTiming": 36_004, "code": "0C 0E 89 4E484B 8A 0D 1D61 0E 4B657939"},  # until the next page
        {"displayTiming": 36_006, "code": "0C", "clearScreen": True},
        {"displayTiming": 36_007, "code": "0C A2", "deleted": True},
        {"displayTiming": 36_008, "clearTiming": 2, "displayTimingType": "DT", "code": "0C A4"},
    ]
    pages = [page | {"timingUnitType": "T", "code": page["code"].replace(" ", "")} for page in pages]
    programme = {"timingUnitType": "T", "initialTime": 36_000, "programTitle": "NEWS", "totalPages": 5}
    theirs = node(
        "arib.cjs", b36_file(PAGES), "rewrite", json.dumps({"programme": programme, "pages": pages})
    )
    assert read_b36(theirs, "x") == [
        Page(("東海林さん",), 1.5, 3.25),
        Page(("NHK", "ニュース"), 4.0, 6.0),
        Page(("い",), 8.0, 10.0),
    ]


@pytest.mark.parametrize(
    ("code", "rows"),
    [
        ("1B7C 1B2B31 C6ECD3 1B7D F2", ["テレビを"]),  # katakana in G3, on the right
        ("0E 3132 89 3132 8A 0F", ["１２12"]),
        ("1B2A2041 A1 1B2A30 A2", ["〓あ"]),  # a downloaded glyph
        ("1B2439 2E22 1B243B 7D7A", ["𠀋♬"]),
        ("9B3137303B3434392061 A2 9B3231303B3434392061 A4 9B3137303B3530392061 A6", ["あい", "う"]),
        ("90 20 44 90 51 9D 20 4A 19 22 98 43 F9", ["あーーー"]),
    ],
)
def test_the_8_bit_code_as_others_write_it(code, rows):
    assert list(rows_of(bytes.fromhex(code))) == rows


@given(st.binary(max_size=60))
def test_any_bytes_give_printable_rows(code):
    assert all(row.replace("\u3000", "").isprintable() for row in rows_of(code))


@given(
    st.lists(st.text("あ漢ア髙1a♬😀", min_size=1, max_size=15), min_size=1, max_size=2),
    st.integers(0, 3_000_000),
)
def test_what_is_written_is_read_back_from_any_start_even_over_midnight(lines, start):
    for frame in (start % FRAMES_A_DAY, FRAMES_A_DAY - 100):
        (page,) = read_b36(b36_file([Page(tuple(lines), 2.0, 700.0)], frame), "x")
        assert page.lines == tuple(restrict(line, in_b24) for line in lines)
        assert (page.shown, page.cleared) == pytest.approx((2.0, 700.0), abs=FRAME / 2)


def test_a_file_of_the_first_version_is_read_and_still_written_so():
    saved = (Path(__file__).parent / "exchange-v1.1HD").read_bytes()
    assert [page.lines for page in read_b36(saved, "x")] == [page.lines for page in PAGES]
    assert b36_file(PAGES, parse_timecode("10:00:00")) == saved


@given(st.integers(8, 1400), st.binary(min_size=1, max_size=4))
def test_a_cut_file_is_refused_and_a_damaged_one_is_read_or_refused(at, junk):
    whole = b36_file([PAGES[0]] * 2)
    with pytest.raises(BoxError, match=r"x\.1HD .* cut off"):
        read_b36(whole[:at], "x.1HD")
    try:
        read_b36(whole[:at] + junk + whole[at + len(junk) :], "x.1HD")
    except BoxError as error:
        assert "damaged" in str(error)


def test_too_many_pages_are_refused():
    with pytest.raises(BoxError, match="split the recording"):
        b36_file([PAGES[1]] * 10_000)


def test_time_code_drops_two_numbers_in_nine_minutes_of_ten():
    codes = [timecode_of(frame) for frame in (1799, 1800, 17_981, 17_982, 107_892, FRAMES_A_DAY)]
    assert codes == [(0, 0, 59, 29), (0, 1, 0, 2), (0, 9, 59, 29), (0, 10, 0, 0), (1, 0, 0, 0), (0, 0, 0, 0)]
    assert all(frame_at(*timecode_of(frame)) == frame for frame in range(100_000, 120_000))
    assert parse_timecode("１：００：００；００") == parse_timecode("01:00:00") == 107_892
    assert parse_timecode("00:01:00") == 1800


@pytest.mark.parametrize("typed", ["00:01:00;00", "24:00:00:00", "10:00:00:30", "3600", ""])
def test_a_time_code_that_cannot_be_is_refused(typed):
    with pytest.raises(BoxError):
        parse_timecode(typed)
