import csv
import io

import numpy as np
import pytest
import soxr
from hypothesis import given
from hypothesis import strategies as st

from appliance.audio.files import read_audio
from appliance.encoder.jsonl import JsonLines, record_of
from appliance.events import EXCITED, Highlight, Keyword, Word
from appliance.factory import bulletin
from appliance.features.keywords import sheet
from appliance.features.keywords.spotting import Spotter
from appliance.recognizer.shouts import ExcitementMeter


def marks_in(timed_texts, keywords=("シュート", "ゴール", "ゴールキック", "三笘")):
    """A text that ends in ! took the shouted models."""
    marks = []
    spotter = Spotter(keywords, marks.append)
    for start, text in timed_texts:
        variant = EXCITED if text.endswith("!") else ""
        spotter.push(
            [Word(text.rstrip("!"), "ア", start, start + 0.5, start + 1, 0.9, variant=variant)], start + 1
        )
    spotter.flush(1000)
    return marks


def test_keywords_match_across_words_and_the_longest_wins():
    said = "ゴール キック から 三 笘 初ゴール ゴールデン シュート"
    marks = marks_in((0.5 * number, text) for number, text in enumerate(said.split()))
    assert [(mark.text, mark.start, mark.end) for mark in marks] == [
        *[("ゴールキック", 0, 1), ("三笘", 1.5, 2.5), ("ゴール", 2.5, 3), ("シュート", 3.5, 4)]
    ]


def test_only_a_run_of_shouted_keywords_is_a_highlight():
    calm, alone = [(0, "シュート"), (2, "三笘")], [(20, "シュート!"), (21, "おお!")]
    marks = marks_in(
        [*calm, *alone, (60, "三笘!"), (61, "シュート"), (68, "ゴール!"), (69, "です"), (90, "三笘")]
    )
    assert [mark.shouted for mark in marks if isinstance(mark, Keyword)] == [0, 0, 1, 1, 0, 1, 0]
    assert [mark for mark in marks if isinstance(mark, Highlight)] == [
        Highlight(("三笘", "ゴール"), 60, 68.5)
    ]
    assert isinstance(marks[-2], Highlight)


def test_a_highlight_comes_in_silence_too():
    marks = []
    spotter = Spotter(["ゴール"], marks.append)
    spotter.push([Word("ゴール", "ゴール", at, at + 1, 3, 1, variant=EXCITED) for at in (0, 1)], 3)
    spotter.push([], 11)
    assert len(marks) == 2
    spotter.push([], 18)
    assert marks[2:] == [Highlight(("ゴール", "ゴール"), 0, 2)]


@pytest.mark.parametrize(("pitch", "gain", "is_shout"), [(1, 1, 0), (1, 4, 0), (1.3, 1, 0), (1.3, 4, 1)])
def test_a_shout_is_both_higher_and_louder(pitch, gain, is_shout):
    calm = 0.2 * soxr.resample(np.array(read_audio(bulletin.RECORDING))[: 12 * 16_000], 12_000, 16_000)
    call = gain * soxr.resample(calm[: 8 * 16_000], 16_000 * pitch, 16_000)
    meter = ExcitementMeter()
    meter.hear(calm, 16)
    meter.hear(call, end := 16 + len(call) / 16_000)
    assert meter.is_shout(16, end) == is_shout


def test_the_json_events_are_those_of_the_manual():
    assert JsonLines().encode(Keyword("シュート", 61.2, 61.9, 0.9, True)).decode() == (
        '{"type":"keyword","text":"シュート","start":61.2,"end":61.9,"confidence":0.9,"shouted":true}\n'
    )
    assert JsonLines().encode(Highlight(("シュート", "ゴール"), 61.2, 64.0)).decode() == (
        '{"type":"highlight","keywords":["シュート","ゴール"],"start":61.2,"end":64.0}\n'
    )


@given(st.text("=+-@'\",\t\r\n 1あ", max_size=6), st.text("=+-@'\",1あ", min_size=1, max_size=6))
def test_no_cell_is_a_formula_and_none_spills_into_another(file, text):
    written = sheet.header("file") + sheet.row(file, record_of(Keyword(text, 1.0, 2.0, 0.5, False)))
    assert written.encode().startswith(b"\xef\xbb\xbf")
    _, row = csv.reader(io.StringIO(written))
    assert not any(cell.lstrip().startswith(tuple("=+-@")) for cell in row)
    assert row[1:4] + row[5:] == ["keyword", "1.0", "2.0", "0.5", "no"] and row[4] in (text, f"'{text}")


def test_a_score_is_not_taken_for_a_date():
    assert sheet.row("x", record_of(Keyword("1-1", 1, 2, 0.5, True))) == "x,keyword,1.0,2.0,'1-1,0.5,yes\r\n"
