from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.captions.confidence import Calibrator
from appliance.captions.doubt import Hider
from appliance.captions.text import transcript
from appliance.encoder.jsonl import record_of
from appliance.events import Word
from appliance.features.desk.waiting import WaitingWords
from tests.captions.speech import events_of, said, screens_of, text_of


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("政府 は ?体作 ?を まとめ まし た 。", "政府は…まとめました。"),
        ("政府 は ?体作 ?を ?的 ?めた 。 0.6s ?雨 ?です 。 0.6s 次 です 。", "政府は…。次です。"),
        ("住民 は 避難 し て ?い ?ませ ?ん ?でし ?た 。", "住民は…。"),
        ("住民 は 避難 し て い ませ ?ん 。", "住民は避難していません。"),
        ("首相 は 出席 する ?予定 ?は ?ない 。", "首相は…。"),
        ("首相 は 出席 する 、 0.3s ?こと ?は ?ない 。", "首相は…。"),
        ("これ は ?事故 ?で ?は ない 。", "これは…。"),
        ("死者 は およそ ?三百 二十 人 に のぼり ます 。", "死者は…のぼります。"),
        ("数 は 一 万 から ?二 万 人 です 。", "数は…。"),
        ("?雨 ?です 。 5s ?雪 ?です 。", "…。…。"),
    ],
)
def test_a_doubtful_passage_becomes_one_ellipsis_by_whole_phrases(line, shown):
    assert text_of(line, doubt="hide") == shown
    assert "…" not in text_of(line)


PHRASES = [
    "政府 は",
    "対策 を",
    "避難 し て い ませ ん 。",
    "行く こと は ない 。",
    "十 対 三 で",
    "約 二 万 人 が",
]


@settings(max_examples=25, deadline=None)
@given(
    st.data(), st.lists(st.sampled_from(PHRASES), min_size=1, max_size=5), st.sampled_from(["page", "roll"])
)
def test_whatever_is_doubtful_and_however_late_it_settles_no_fragment_airs(data, phrases, mode):
    forms = st.sampled_from(["{}", "{}", "?{}", "?{}+1.5"])
    line = " ".join(data.draw(forms).format(word) for phrase in phrases for word in phrase.split())
    words = [event for event in events_of(line, doubt="hide", mode=mode) if isinstance(event, Word)]
    shown = "".join(word.text for word in words)
    assert "……" not in shown and "…。…" not in shown
    for phrase in PHRASES:
        shown = shown.replace(transcript(said(phrase)).rstrip("。"), "")
    assert set(shown) <= set("…。")
    kept = "".join(word.heard or word.text for word in words)
    assert kept.replace("。", "") == text_of(line).replace("。", "")


@pytest.mark.parametrize("mode", ["page", "roll"])
def test_a_page_may_begin_with_the_ellipsis(mode):
    assert screens_of("?体作 ?を まとめ まし た 。", doubt="hide", mode=mode)[-1].lines == (
        "…まとめました。",
    )


def test_json_lines_keep_what_was_hidden():
    hidden = next(event for event in events_of("?体作 ?を まとめ", doubt="hide") if isinstance(event, Word))
    assert (record_of(hidden)["text"], record_of(hidden)["hidden"]) == ("…", "体作を")


def test_what_the_desk_corrected_or_sent_is_not_hidden():
    desk, hider = WaitingWords(hold=5), Hider()
    desk.add(said("?体作 ?を ?窓 ?に ?雨 ?が"), 0)
    desk.correct(0, [0], "対策")
    corrected = desk.take_due(5)
    desk.add(said("9s ?雪 ?です"), 5)
    desk.release(0, 99)
    words = hider.push(corrected + desk.take_due(5), 5) + hider.flush(5)
    assert "".join(word.text for word in words) == "対策を…雪です"


def test_a_crowded_search_lowers_confidence_though_the_paths_agree():
    def confidence(**evidence):
        return Calibrator().calibrated(replace(said("雨")[0], **evidence)).confidence

    clear, unclear = confidence(confidence=1.0, crowd=10), confidence(confidence=1.0, crowd=2000)
    assert clear > 0.95 and unclear < 0.7
    assert confidence(confidence=0.4, crowd=10) < clear
