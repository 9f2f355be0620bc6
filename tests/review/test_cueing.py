"""Where the cue key plays from. True times are the ends of the bulletin's pauses, read off its level."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.audio.files import read_audio
from appliance.cli import main
from appliance.factory import bulletin
from appliance.review import analysis
from appliance.review.cueing import Cuer
from tests.rigs import captionbox

TEXT = "".join(bulletin.RECORDING.with_suffix(".txt").read_text("utf-8").split())
SPEECH_RESUMES = {
    "お伝えします。": 3.27,
    "今日、": 4.51,
    "ため、": 7.83,
    "まとめました。": 10.46,
    "急ぎ、": 12.96,
}
SPEECH_RESUMES |= {"方針です。": 16.99, "天気です。": 18.99, "晴れて、": 22.37}
NEAR = 0.25


def up_to(ending):
    return TEXT[: TEXT.index(ending) + len(ending)]


@pytest.fixture(scope="module")
def no_lattice(cuer):
    return Cuer(replace(cuer.analysis, candidates=[]), cuer.reader)


@pytest.mark.parametrize("ahead", [0.3, 20])
def test_the_cue_is_the_next_word_however_far_the_sound_has_run_on(cuer, no_lattice, ahead):
    methods = []
    for ending, truth in SPEECH_RESUMES.items():
        cue, aligned = (each.cue(up_to(ending), 0, truth + ahead) for each in (cuer, no_lattice))
        assert cue.seconds == pytest.approx(truth, abs=NEAR), ending
        assert aligned == (pytest.approx(truth, abs=NEAR), "alignment"), ending
        methods.append(cue.method)
    assert "lattice" in methods


@pytest.mark.parametrize(
    ("typed", "start", "truth"),
    [
        ("政府は今日、大雨で●を受けた地域を支援するため、", 3, 7.83),
        ("政府は今日、●で被害を受けた地域を●●するため", 3, 7.83),
        ("ニュースをお伝えします。政府は●", 1, 4.51),
        ("大雨で被害を受けた地域を支援するため、政府は今日、", 3, 7.83),
        ("政府は今日、新たな対策をまとめました、大雨で被害を受けた地域を支援するため。", 3, 10.46),
        ("どうろやはしのふっきゅうをいそぎ", 10, 12.96),
        ("およそ３００億円の予算を確保する方針です", 0, 16.99),
        ("およそ三百億円の予算を確保する方針です。\n", 12.5, 16.99),
        (up_to("方針です。"), 12, 16.99),
    ],
    ids=["●", "two ●", "● last", "moved", "moved far", "kana", "late start", "kanji number", "early start"],
)
def test_text_as_people_type_it(cuer, typed, start, truth):
    assert cuer.cue(typed, start, 26).seconds == pytest.approx(truth, abs=0.4)


def test_text_that_was_not_said_steps_back_and_no_text_plays_from_the_start(cuer):
    assert cuer.cue("パンダの赤ちゃんがすくすく育っています", 2, 20) == (17, "step back")
    assert cuer.cue("パンダの赤ちゃんがすくすく育っています", 18.5, 20) == (18.5, "step back")
    assert cuer.cue(" 「", 3, 20) == (3, "start")


@given(
    st.text(st.sampled_from(TEXT + "●\n") | st.characters(), max_size=40), st.floats(0, 30), st.floats(0, 30)
)
def test_any_text_gets_a_time_between_the_start_and_the_playhead(cuer, typed, start, ahead):
    seconds = cuer.cue(typed, start, start + ahead).seconds
    assert min(start, cuer.analysis.end) - 0.01 <= seconds <= start + ahead + 0.01


def test_a_part_of_a_long_recording_is_analysed_as_in_the_whole(recognizer, cuer, monkeypatch):
    monkeypatch.setattr(analysis, "SECTION", 6)
    monkeypatch.setattr(analysis, "MARGIN", 2)
    sound = np.array_split(read_audio(bulletin.RECORDING)[: 17 * 16_000], 50)
    whole, part = (analysis.analyse(recognizer, sound, first) for first in (0, 14))
    assert part.start == 12 and len(whole.misfit) == pytest.approx(17 / analysis.FRAME, abs=2)
    assert part.candidates == [arc for arc in whole.candidates if arc.start >= 12] != []
    assert np.array_equal(part.misfit, whole.misfit[-len(part.misfit) :])
    assert Cuer(whole, cuer.reader).cue(up_to("急ぎ、"), 0, 17).seconds == pytest.approx(12.96, abs=NEAR)


def test_the_command_gives_the_editors_answer(cuer, bundle_path):
    options = ["--text", up_to("新たな対"), "--from", 0, "--playhead", 21.5, "--bundle", bundle_path]
    result = captionbox("cue", bulletin.RECORDING, *options, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    assert float(result.stdout) == cuer.cue(up_to("新たな対"), 0, 21.5).seconds
    assert 8.2 < float(result.stdout) < 9


@pytest.mark.parametrize(
    ("audio", "start", "playhead", "complaint"),
    [
        (bulletin.RECORDING, 5, 4, "lies before --from"),
        (bulletin.RECORDING, 0, "nan", "invalid seconds value"),
        (bulletin.RECORDING, 100, 110, "ends at 26.3 s"),
        ("missing.wav", 0, 4, "missing.wav"),
    ],
)
def test_the_command_refuses_in_one_line(bundle_path, capfd, audio, start, playhead, complaint):
    options = ["--text", "政府", "--from", start, "--playhead", playhead, "--bundle", bundle_path]
    assert main(list(map(str, ["cue", audio, *options]))) == 2
    output, errors = capfd.readouterr()
    assert (output, errors.count("\n")) == ("", 1) and complaint in errors
