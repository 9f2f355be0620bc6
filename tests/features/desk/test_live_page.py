"""The live desk in Chromium, on words that the test dictates."""

import re

import numpy as np
import pytest

from appliance.events import SAMPLE_RATE, Screen
from tests.features.desk.pages import Ime, chip, expect, expect_outcome, retype, sit_down
from tests.features.desk.scripted import HOLD, ScriptedDesk
from tests.rigs import wait_until

# Keeps what the page hands to the loudspeaker.
WIRETAP = """
window.played = [];
const start = AudioBufferSourceNode.prototype.start;
AudioBufferSourceNode.prototype.start = function (...when) {
  played.push(Array.from(this.buffer.getChannelData(0)));
  start.apply(this, when);
};
"""


@pytest.fixture(scope="module")
def running_desk(chromium):
    with ScriptedDesk() as desk:
        yield desk


@pytest.fixture
def desk(running_desk):
    wait_until(lambda: not running_desk.stage.operators, "the last test's browsers to leave")
    running_desk.say("あ " * 40)  # pushes the last test's words out of view
    running_desk.let_pass(HOLD)
    running_desk.aired.clear()
    return running_desk


def test_one_person_mends_a_passage_from_the_keyboard_and_sends_it(browse, desk):
    page = sit_down(browse, desk.address)
    desk.say("えー 川 の 箸/橋/端 を 綿 る 。")
    expect(page.locator(".word.doubtful")).to_have_text(["箸"])
    chip(page, "えー").click()
    page.keyboard.press("Delete")
    expect_outcome(page, "erased")
    chip(page, "の").click()
    page.keyboard.press("ArrowRight")
    expect(page.locator("#alternatives button")).to_have_text(["橋", "端"])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")
    expect_outcome(page, "done")
    chip(page, "綿").click()
    page.keyboard.press("Shift+ArrowRight")
    page.keyboard.insert_text("渡る")
    assert desk.aired == []
    page.keyboard.press("Control+Enter")
    wait_until(lambda: desk.aired_text == "川の橋を渡る。")
    changes = [(word.heard, word.text) for word in desk.aired if word.heard]
    assert changes == [("えー", ""), ("箸", "橋"), ("綿る", "渡る")]


def test_enter_in_a_composition_sends_nothing_and_arriving_text_moves_nothing(browse, desk):
    page = sit_down(browse, desk.address)
    desk.say("大雨 の 被害")
    chip(page, "被害").click()
    page.keyboard.insert_text("【】")
    page.keyboard.press("ArrowLeft")
    ime, box = Ime(page), page.locator("#typed")
    ime.compose("ひがい")
    before = chip(page, "被害").bounding_box()
    desk.say("続い て 天気 です")
    expect(chip(page, "天気")).to_be_visible()
    for key in (" ", "ArrowDown", "Enter"):
        ime.press(key)
    assert box.evaluate("box => [box.value, box.selectionStart]") == ["【ひがい】", 4]
    assert chip(page, "被害").bounding_box() == before
    ime.confirm("被災")
    expect(box).to_be_focused()
    page.keyboard.insert_text("地")
    expect(box).to_have_value("【被災地】")
    page.keyboard.press("Enter")
    expect_outcome(page, "done")
    desk.let_pass(HOLD)
    assert desk.aired_text == "大雨の【被災地】続いて天気です"


def test_the_second_of_two_edits_is_told_and_may_overwrite(browse, desk):
    first, second = (sit_down(browse, desk.address, role="corrector") for _ in range(2))
    desk.say("川 の 箸")
    for page, text in ((first, "端"), (second, "橋")):
        chip(page, "箸").click()
        page.keyboard.insert_text(text)
    first.keyboard.press("Enter")
    expect(chip(second, "端")).to_be_visible()
    second.keyboard.press("Enter")
    expect(second.locator("#outcome")).to_contain_text("Someone changed it to “端” first")
    expect(second.locator("#typed")).to_have_value("橋")
    second.keyboard.press("Enter")
    expect(chip(first, "橋")).to_be_visible()
    desk.let_pass(HOLD)
    assert desk.aired_text == "川の橋"


def test_the_bar_runs_down_and_a_late_edit_is_told_so_in_either_language(browse, desk):
    page = sit_down(browse, desk.address, locale="ja-JP")
    desk.say("店 の 橋")
    chip(page, "橋").click()
    page.keyboard.insert_text("箸")
    row = page.locator(".passage", has=chip(page, "橋"))
    desk.let_pass(HOLD - 1)
    expect(row).to_have_class(re.compile("urgent"))
    assert 0.05 < row.locator(".bar").bounding_box()["width"] / row.bounding_box()["width"] <= 0.2
    desk.let_pass(1)
    assert desk.aired_text == "店の橋"
    page.keyboard.press("Enter")
    expect(page.locator("#outcome")).to_have_text("間に合いませんでした。「橋」は送出済みです")
    page.locator("#language").click()
    chip(page, "店").click()
    expect(page.locator("#outcome")).to_have_text("Too late: “店” has gone to air")


def test_markup_stays_text_on_the_board_and_in_the_preview(browse, desk):
    page = sit_down(browse, desk.address)
    markup = "<img src=x onerror=alert(1)>"
    desk.say("<b>太字 です/<i>出す")
    chip(page, "です").click()
    expect(page.locator("#alternatives button")).to_have_text(["<i>出す"])
    retype(page, markup)
    expect(chip(page, markup)).to_be_visible()
    desk.stage.watch(Screen(("<b>𠮷野</b>", "二行目"), 0))
    expect(page.locator("#screen span")).to_have_text([*"<b>𠮷野</b>", *[""] * 6, *"二行目", *[""] * 12])
    assert page.locator("main :is(b, i, img)").count() == 0


def test_an_operator_hears_only_their_own_passage_slowed_at_its_own_pitch(browse, desk):
    other = sit_down(browse, desk.address, team=0)
    page = sit_down(browse, desk.address, team=1, role="spotter", script=WIRETAP)
    page.locator("#speed").select_option("0.7")
    page.locator("#listen").click()
    pitches = {"甲": 200, "乙": 310}
    for name, pitch in pitches.items():
        desk.say(f"{name}1 {name}2 {name}3", pitch)
    expect(other.locator(".passage.mine:not(.gone) .word")).to_have_count(3)
    mine = page.locator(".passage.mine:not(.gone) .word").first.inner_text()[0]
    desk.let_pass(2)
    page.wait_for_function(
        "text => document.querySelector('.word.spoken')?.textContent === text", arg=f"{mine}3", polling=20
    )
    expect(page.locator(".word.spoken")).to_have_count(0)
    steps = np.array(page.evaluate("played"))
    sound = steps[np.abs(steps).max(axis=1) > 0.25].ravel()
    assert len(sound) / SAMPLE_RATE == pytest.approx(1.5 / 0.7, abs=0.1)
    power = np.abs(np.fft.rfft(sound)) ** 2
    near = np.abs(np.fft.rfftfreq(len(sound), 1 / SAMPLE_RATE) - pitches[mine]) < 5
    assert power[near].sum() / power.sum() > 0.95
