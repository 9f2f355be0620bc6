"""When pages go, with a recognizer's unsettled words in view."""

from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from appliance.captions.timing import BRIEFEST, timed_to_speech
from appliance.events import Screen
from tests.captions.speech import SETTLING, screens_of, text_of

PHRASES = [
    "午前 九 時 五 分 頃 、",
    "国道 二百 四十 六 号 で",
    "三 億 四千 五百 六十 七 万 円 の",
    "ゼレンスキー 大統領 は",
    "十 対 三 で",
    "避難 し て い ませ ん 。",
]


@pytest.mark.parametrize("mode", ["page", "roll"])
@settings(max_examples=25, deadline=None)
@given(st.data(), st.lists(st.sampled_from(PHRASES), min_size=1, max_size=5), st.sampled_from([0.12, 0.3]))
def test_however_late_words_settle_no_page_ends_in_a_phrase_and_no_row_is_a_particle(
    mode, data, phrases, pace
):
    forms = st.sampled_from(["{}", "{}", "{}", "{}+0.9"])
    line = " ".join(data.draw(forms).format(word) for phrase in phrases for word in phrase.split())
    screens = screens_of(line, mode=mode, seconds_a_cell=pace)
    assert all(len(row.rstrip("、。")) > 1 for screen in screens for row in screen.lines)
    if mode == "page":
        pages = ["".join(screen.lines) for screen in screens]
        assert "".join(pages) == text_of(line, seconds_a_cell=pace)
        assert all(page.endswith(("頃、", "号で", "円の", "は", "3で", "。", "国道")) for page in pages)


def test_a_word_is_not_left_alone_on_a_page_while_a_long_number_is_said():
    first, *_ = screens_of("国道 二百 四十 六+0.9 号 で 事故 です 。", seconds_a_cell=0.3)
    assert first.lines[0].startswith("国道246号で")


def test_an_object_stays_with_its_verb():
    (screen,) = screens_of("地震 の 規模 を 示す マグニチュード は", seconds_a_cell=0.1)
    assert screen.lines == ("地震の規模を示す", "マグニチュードは")


def test_a_full_page_goes_as_soon_as_its_own_last_word_settles():
    line = "気象庁 に より ます と 、 明日 の 朝 に 九州 の 南部 へ 上陸 する 見込み です 。"
    first, *_ = screens_of(line, seconds_a_cell=0.06)
    assert first.lines[1] == "明日の朝に九州の南部へ"
    assert first.shown - first.spoken[1] < SETTLING + 0.2


def test_in_unbroken_speech_a_page_goes_at_a_phrase_before_its_first_word_is_old():
    screens = screens_of(" ".join(["政府 は 今日 も 新しい 対策 を まとめ て"] * 6), seconds_a_cell=0.2)
    assert max(screen.shown - screen.spoken[0] for screen in screens) < 4.8


def test_a_brief_subtitle_borrows_time_from_the_next_but_they_do_not_drift():
    spoken = [
        ("はい。", 0.0, 0.3),
        ("ええ。", 0.4, 0.7),
        ("そうですね、それは。", 0.8, 3.5),
        ("では。", 4.0, 4.3),
    ]
    pages = timed_to_speech(Screen((text,), end + 1, (start, end)) for text, start, end in spoken)
    assert [page.shown for page in pages] == pytest.approx([0.0, 1.0, 2.0, 4.0])
    assert all(page.cleared - page.shown >= BRIEFEST for page in pages)
    assert all(page.cleared <= following.shown for page, following in pairwise(pages))
