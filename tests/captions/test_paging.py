from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.captions.paging import make_pager
from appliance.captions.settings import CaptionSettings
from appliance.captions.text import NEXT_WORD_WAIT, DisplayWriter, transcript
from appliance.captions.timing import timed_to_speech
from appliance.events import Word

NEWS = (
    "政府 は 今日 、 対策 を まとめ まし た 。 気象庁 に より ます と 、 大型 の 台風 は 明日 の 朝 に "
    "九州 の 南部 へ 上陸 する 見込み で 、 およそ 1万2000人 が 避難 し て い ます 。"
)


def spoken(text, seconds_a_cell=0.15, start=0.0):
    words = []
    for part in text.split():
        end = start + seconds_a_cell * len(part)
        words.append(Word(part, "", start, end, end + 1.0, 1.0))
        start = end
    return words


def screens_of(words, **settings):
    pager, waiting, screens, now = make_pager(CaptionSettings(**settings)), list(words), [], 0.0
    while waiting or pager.busy:
        now += 0.1
        due = [word for word in waiting if word.settled <= now]
        del waiting[: len(due)]
        if screen := pager.push(due, now):
            screens.append(screen)
    return screens


def lines_read(screens, mode):
    """Each line once, as it finally stood."""
    if mode == "page":
        return [line for screen in screens for line in screen.lines]
    lines = []
    for before, after in pairwise([(), *(screen.lines for screen in screens)]):
        grew = before and len(after) >= len(before) and "\n".join(after).startswith("\n".join(before))
        kept = len(before) if grew else int(bool(before and after) and after[0].startswith(before[-1]))
        lines[len(lines) - kept :] = after
    return lines


def test_pages_break_where_a_reader_would():
    assert [screen.lines for screen in screens_of(spoken(NEWS))] == [
        ("政府は今日、", "対策をまとめました。"),
        ("気象庁によりますと、", "大型の台風は明日の朝に"),
        ("九州の南部へ上陸する見込みで、", "およそ1万2000人が"),
        ("避難しています。",),
        (),
    ]


def test_roll_mode_sends_each_phrase_as_it_settles():
    words = spoken(NEWS)
    screens = screens_of(words, mode="roll")
    assert "".join(lines_read(screens, "roll")) == NEWS.replace(" ", "")
    assert screens[0].lines == ("政府は",)
    for word in words:
        if word.text not in "、。":
            shown = next(screen.shown for screen in screens if screen.spoken[1] >= word.end)
            assert shown - word.settled < 1.0


VOCABULARY = [*NEWS.split(), "「ニュース」", "3.5%", "インフォメーションテクノロジーセンター", "ちょっと"]
TIMED_WORDS = st.lists(
    st.tuples(st.sampled_from(VOCABULARY), st.sampled_from([0, 0, 0, 0.5, 2, 9])), max_size=60
)


@pytest.mark.parametrize("mode", ["page", "roll"])
@given(TIMED_WORDS, st.sampled_from([0.06, 0.15, 0.4]))
def test_any_speech_fits_the_screen_and_keeps_its_words(mode, script, pace):
    words = []
    for text, pause in script:
        words += spoken(text, pace, start=(words[-1].end if words else 0) + pause)
    screens = screens_of(words, mode=mode)
    for screen in screens:
        assert len(screen.lines) <= 2
        for line in screen.lines:
            assert 0 < len(line) <= 15
            assert line[0] not in "、。」ーっょョ%" and line[-1] != "「"
            assert ("万" in line or "人" in line) == ("1万2000人" in line)
    if mode == "page":  # in roll mode a repeated line cannot be told from one that stayed
        unpunctuated = str.maketrans("", "", "、。")
        aired = "".join(lines_read(screens, mode))
        assert aired.translate(unpunctuated) == "".join(word.text for word in words).translate(unpunctuated)
    assert not screens or screens[-1].lines == ()
    for page, following in pairwise(timed_to_speech(screens)):
        assert page.shown < page.cleared <= following.shown


def test_a_page_stays_for_its_minimum_time():
    screens = screens_of(spoken("はい 。 そう です 。"), min_display=3.0)
    assert [screen.lines for screen in screens] == [("はい。",), ("そうです。",), ()]
    assert screens[1].shown - screens[0].shown == pytest.approx(3.0, abs=0.11)


@pytest.mark.parametrize("mode", ["page", "roll"])
def test_the_minimum_time_gives_way_so_that_delay_never_creeps(mode):
    words = spoken(" ".join([NEWS] * 30), 0.08)
    screens = [screen for screen in screens_of(words, mode=mode, min_display=10.0) if screen.lines]
    assert max(screen.shown - screen.spoken[0] for screen in screens) < 1 + 5 + 1.5
    assert "".join(lines_read(screens, mode)) == NEWS.replace(" ", "") * 30


@pytest.mark.parametrize("mode", ["page", "roll"])
def test_an_unfinished_sentence_airs_and_is_cleared_after_the_set_time(mode):
    *_, last, clear = screens_of(spoken("政府 は 今日"), mode=mode, clear_after=15.0)
    assert last.lines == ("政府は今日",) and last.shown < 3.5
    assert clear.shown - last.shown == pytest.approx(15.0, abs=0.11)


def test_no_internal_token_or_control_code_is_shown():
    words = spoken("<s> 、 政府 <unk> は\x1b\x07 [noise] sp ｶﾞｽ 、 。 silE </s>")
    assert transcript(words) == "政府はガス、"


def test_a_number_waits_for_its_rest_but_not_for_ever():
    writer = DisplayWriter()
    assert writer.push(spoken("三 百"), 1.0) == []
    assert writer.push(spoken("二十"), 1.8) == []
    assert writer.push([], 1.7 + NEXT_WORD_WAIT) == []
    assert [word.text for word in writer.push([], 1.9 + NEXT_WORD_WAIT)] == ["320"]
