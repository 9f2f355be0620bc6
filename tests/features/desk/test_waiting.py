"""The words that wait for air."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from appliance.features.desk.waiting import MOST_WAITING, Outcome, WaitingWords
from appliance.features.fitted import Config
from tests.features.desk.scripted import spoken


def waiting(text, teams=()):
    words = WaitingWords(5.0)
    words.staff(teams)
    words.add(spoken(text, 0), 0)
    return words


def test_the_desk_is_off_and_on_loopback_and_waits_five_seconds_by_default():
    desk = Config().desk
    assert (desk.enabled, desk.record, desk.listen, desk.hold) == (False, False, "127.0.0.1", 5)


def test_a_word_airs_when_its_time_is_up_even_if_it_is_marked():
    words = waiting("川 の 橋")
    words.mark(2, True)
    assert words.take_due(4.99) == []
    assert words.take_due(5.0) == spoken("川 の 橋", 0)


def test_a_corrected_run_airs_as_one_word_with_both_versions():
    words = waiting("新た な 体 作 を")
    assert words.correct(2, [0, 0], " 対\x1b策\n") is Outcome.DONE
    aired = words.take_due(5)
    assert [(word.text, word.heard) for word in aired[2:]] == [("対策", "体作"), ("を", "")]
    assert (aired[2].start, aired[2].end) == (1.0, 2.0)


def test_a_run_is_changed_whole_or_not_at_all():
    words = waiting("川 の 箸")
    words.add(spoken("を", 2), 2)
    words.correct(2, [0], "橋")
    assert words.correct(1, [0, 0], "野橋") is Outcome.CONFLICT
    assert [word.text for word in words.take_due(5)] == ["川", "の", "橋"]
    assert words.correct(2, [1, 0], "端へ") is Outcome.LATE
    assert [word.text for word in words.take_due(7)] == ["を"]


def test_speech_is_dealt_in_turn_at_pauses_but_not_in_scraps():
    words = waiting("はい 。", teams=[0, 1])
    for text, start in (("そう です ね", 1.5), ("次 の 話 です", 4), ("また 次", 7)):
        words.add(spoken(text, start), 0)
    assert [word["team"] for word in words.view()] == [0] * 5 + [1] * 4 + [0] * 2
    words.staff([1])
    assert {word["team"] for word in words.view()} == {1}


def test_speech_with_no_pause_still_changes_hands():
    assert [word["team"] for word in waiting("あ " * 40, teams=[0, 1]).view()] == [0] * 30 + [1] * 10


def test_sent_words_do_not_overtake_the_other_teams():
    words = waiting("川 の 橋 です 。 次 です", teams=[0, 1])
    words.release(1, 99)
    assert words.take_due(1) == []
    words.release(0, 99)
    assert "".join(word.text for word in words.take_due(1)) == "川の橋です。次です"


def test_a_line_of_the_script_does_not_wait():
    words, line = WaitingWords(5.0), replace(spoken("こんばんは。", 0)[0], line=1)
    words.add([line], 0)
    assert words.take_due(0) == [line]


def test_the_queue_is_bounded():
    assert len(waiting("あ " * (MOST_WAITING + 7)).take_due(0)) == 7


ID = st.integers(0, 20)
ACTIONS = st.one_of(
    st.tuples(st.just("mark"), ID, st.booleans()),
    st.tuples(
        st.just("correct"), ID, st.lists(st.integers(0, 1), min_size=1, max_size=3), st.text("正", max_size=2)
    ),
    st.tuples(st.just("release"), st.integers(0, 1), ID),
    st.tuples(st.just("staff"), st.lists(st.integers(0, 1))),
)


@given(st.lists(st.lists(ACTIONS, max_size=3), min_size=26, max_size=26))
def test_whatever_operators_do_every_word_is_accounted_for_in_order_and_on_time(seconds):
    words, letters, aired = WaitingWords(5.0), "abcdefghijklmnopqrstu", ""
    for now, actions in enumerate(seconds):
        words.add(spoken(letters[now : now + 1], now), now)
        for name, *arguments in actions:
            getattr(words, name)(*arguments)
        aired += "".join(word.heard or word.text for word in words.take_due(now))
        assert letters.startswith(aired) and len(aired) >= now - 4
    assert aired == letters
