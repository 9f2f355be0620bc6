"""The follower in the real pipeline, behind a recognizer that hears just what each test says."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from appliance.bundles.kana import phones_of
from appliance.captions.pipeline import Pipeline
from appliance.captions.playout import play
from appliance.captions.settings import CaptionSettings
from appliance.events import Screen, Word
from appliance.features.scripts.live import LiveScript
from appliance.features.scripts.phones import PhoneScores
from appliance.features.scripts.script import prepare
from appliance.features.scripts.source import parse_captions

LINES = [
    "政府は今日、大雨で被害を受けた地域を支援するため、新たな対策をまとめました。",
    "政府は今日、物価の見通しを引き上げました。",
    "300億円の予算を確保する方針です。",
    "続いて、天気です。",
    "関東地方を中心に晴れるでしょう。",
    "野球は巨人が逆転で勝ちました。",
]
AD_LIB = "ここで新しい情報が入ってきました。"
PHONE, PAUSE = 0.075, 0.8  # seconds


class Announcer:
    def __init__(self, reader, sentences, settling):
        self.words, self.starts, time = [], [], 0.5
        for sentence in sentences:
            self.starts.append(time)
            for word in reader.words(sentence):
                reading = word.readings[0] if word.readings else ""
                end = time + (PHONE * len(phones_of(reading)) or (PAUSE if word.text == "。" else 0.3))
                self.words.append(Word(word.text, reading, time, end, end + settling * bool(reading), 1.0))
                time = end
        self.blocks = [np.empty(0)] * round(10 * (time + 2))
        self.seconds = 0.0

    def reset(self):
        self.seconds = 0.0

    def feed(self, block):
        self.seconds += 0.1
        settled = []
        while self.words and self.words[0].settled <= self.seconds:
            settled.append(replace(self.words.pop(0), settled=self.seconds))
        return settled

    def finish(self):
        return []

    def tentative(self):
        return [word for word in self.words if word.end <= self.seconds]

    def tentative_phones(self):
        timed = ((w.start + PHONE * n, p) for w in self.words for n, p in enumerate(phones_of(w.reading), 1))
        return [phone for end, phone in timed if end <= self.seconds + 1e-6]


class Studio:
    def __init__(self, reader, sentences, lines=LINES, mode="page", settling=1.0):
        self.announcer = Announcer(reader, sentences, settling)
        self.pipeline = Pipeline(self.announcer, CaptionSettings(mode=mode))
        passages = prepare(parse_captions("\n".join(lines), "script"), reader)
        self.follower = LiveScript(passages, PhoneScores.plain()).follower(self.pipeline.ask)
        self.pipeline.set_stage("script", self.follower)

    def run(self):
        self.events = list(play(self.pipeline, self.announcer.blocks))
        self.screens = [event for event in self.events if isinstance(event, Screen) and event.lines]
        self.lines = [screen.line for screen in self.screens]
        self.text = "".join(line for screen in self.screens for line in screen.lines)
        return self


def test_each_line_airs_as_written_soon_after_it_begins(reader):
    misheard = [line.replace("物価", "文化").replace("巨人", "個人") for line in LINES]
    studio = Studio(reader, misheard).run()
    assert studio.text == "".join(LINES)
    assert studio.lines == [1, 1, 2, 3, 4, 5, 6]
    for number, start in enumerate(studio.announcer.starts[2:], 3):
        assert 0 < studio.screens[studio.lines.index(number)].shown - start < 1.2


def test_a_page_waits_for_the_voice_and_stays_while_it_is_read(reader):
    studio = Studio(reader, LINES[:1])
    turn = next(word.start for word in studio.announcer.words if word.text.startswith("支援"))
    first, second, cleared = (event for event in studio.run().events if isinstance(event, Screen))
    assert (first.line, second.lines[0], cleared.lines) == (1, "支援するため、", ())
    assert 0 < second.shown - turn < 0.6


@settings(max_examples=20, phases=[Phase.generate])
@given(st.lists(st.sampled_from([*LINES, AD_LIB]), min_size=1, max_size=6, unique=True))
def test_in_any_order_just_what_is_said_airs_once(reader, sentences):
    studio = Studio(reader, sentences).run()
    assert studio.text == "".join(sentences)
    assert set(studio.lines) - {0} == {LINES.index(line) + 1 for line in sentences if line != AD_LIB}


def test_a_skipped_line_stays_off_air_though_it_starts_like_the_next(reader):
    assert Studio(reader, LINES[1:3]).run().lines == [2, 3]


def test_a_retake_does_not_air_twice(reader):
    assert Studio(reader, [LINES[0], LINES[0], LINES[2], LINES[2], LINES[3]]).run().lines == [1, 1, 3, 4]


def test_a_line_said_again_later_is_captioned_again(reader):
    assert Studio(reader, [LINES[2], LINES[3], LINES[2], LINES[4]]).run().lines == [3, 4, 3, 5]


def test_like_lines_air_each_in_its_turn(reader):
    lines = [LINES[3], LINES[4], LINES[3], LINES[5]]
    assert Studio(reader, lines, lines).run().lines == [1, 2, 3, 4]


def test_the_rest_of_a_line_that_is_broken_off_never_airs(reader):
    studio = Studio(reader, ["政府は今日、大雨で被害を受けた地域を。", AD_LIB, LINES[2]]).run()
    assert studio.text == "政府は今日、大雨で被害を受けた地域を" + AD_LIB + LINES[2]


def test_a_line_goes_on_after_an_ad_lib_inside_it(reader):
    opening, rest = LINES[0][:18], LINES[0][18:]
    studio = Studio(reader, [opening + "。", AD_LIB, rest]).run()
    assert studio.text == opening + AD_LIB + rest
    assert studio.lines == [1, 0, 1]


def test_an_ad_lib_with_an_everyday_opening_does_not_set_off_a_line(reader):
    said = "これは昨日の夕方に撮影された映像です。"
    assert Studio(reader, [said], ["これは大変な問題になりそうです。"]).run().text == said


def test_words_cut_from_a_line_do_not_air_beside_it(reader):
    said = "さて関東地方を中心によく晴れるでしょうね。"
    assert Studio(reader, [LINES[3], said, LINES[5]]).run().text == "".join(LINES[3:])


def test_in_roll_mode_a_page_is_whole_and_an_ad_lib_rolls_on(reader):
    studio = Studio(reader, [LINES[3], AD_LIB, LINES[5]], mode="roll").run()
    assert studio.screens[0].lines == (LINES[3],)
    assert studio.screens[1].lines[0] == LINES[3]
    assert "".join(studio.screens[-2].lines) == AD_LIB
    assert studio.screens[-1].lines == (LINES[5],)


def test_a_held_script_leaves_all_to_recognition(reader):
    studio = Studio(reader, LINES[3:5])
    studio.follower.order.held = True
    assert studio.run().text == "".join(LINES[3:5])
    assert not any(studio.lines)


def test_a_line_struck_out_is_left_to_recognition(reader):
    studio = Studio(reader, LINES[3:])
    studio.follower.order.skip(5)
    assert studio.run().text == "".join(LINES[3:])
    assert set(studio.lines) == {4, 0, 6}


@pytest.mark.parametrize("held", [False, True])
def test_a_line_sent_by_hand_does_not_air_again_when_it_is_read(reader, held):
    studio = Studio(reader, [LINES[0], LINES[2]])
    studio.follower.order.held = held
    assert studio.follower.send() == 1
    assert studio.run().text == LINES[0] + LINES[2]
    assert studio.screens[0].shown < studio.announcer.starts[0]
    assert studio.screens[1].shown - studio.screens[0].shown >= 2


class Bleeper:
    def push(self, words, now):
        return [replace(word, text="＊＊") if word.text == "情報" else word for word in words]

    def flush(self, now):
        return []


def test_an_ad_lib_that_runs_into_a_line_passes_the_earlier_stages_first(reader):
    studio = Studio(reader, ["ここで新しい情報、" + LINES[0]], LINES[:1], settling=2.0)
    studio.pipeline.set_stage("lists", Bleeper())
    assert studio.run().text == "ここで新しい＊＊、" + LINES[0]


def test_a_distant_line_is_not_set_off_by_its_ending_alone(reader):
    said = "北海道に行ったことはありますか。"
    lines = [*LINES, "献血をしたことはありますか。"]
    assert Studio(reader, [said], lines).run().text == said


def test_a_sentence_that_is_written_as_several_short_lines_airs_whole(reader):
    lines = ["関東地方を", "中心に", "晴れるでしょう。", LINES[5]]
    assert Studio(reader, LINES[4:], lines).run().lines == [1, 2, 3, 4]


def test_an_opening_that_settles_late_is_judged_by_what_follows_it(reader):
    said = "政府は今日の午後に会見を開く予定です。"
    studio = Studio(reader, [said], ["政府は今日、物価の見通しを引き上げました。"], settling=0.0)
    studio.announcer.words = [replace(word, settled=5.0) for word in studio.announcer.words]
    studio.announcer.tentative = studio.announcer.tentative_phones = list
    assert not any(studio.run().lines)
