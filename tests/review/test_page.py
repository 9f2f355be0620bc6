"""The review editor in Chromium, served by the real command."""

import json
import shutil
import subprocess
from pathlib import Path

import pytest

from appliance.factory import bulletin
from tests.features.desk.pages import Ime, expect
from tests.rigs import CAPTIONBOX, wait_until

OPENING = "こんばんは。ニュースをお伝えします。"


class Editor:
    def __init__(self, work, bundle):
        self.work, self.process = work, None
        self.command = [*CAPTIONBOX, "review", bulletin.RECORDING, "--bundle", bundle, "--work", work]

    def start(self, *options):
        self.process = subprocess.Popen([*self.command, *options], stdout=subprocess.PIPE, text=True)
        with self.process.stdout as output:
            self.address = output.readline().strip()
        assert self.address.startswith("http://127.0.0.1:")

    def kill(self):
        self.process.kill()
        self.process.wait()

    def saved(self):
        return json.loads((self.work / "transcript.json").read_bytes())

    def wait_for_texts(self, *texts):
        wait_until(
            lambda: [turn["text"] for turn in self.saved()["turns"]] == list(texts), f"{texts} on disk"
        )


@pytest.fixture
def editor(work, bundle_path):
    yield (editor := Editor(work, bundle_path))
    editor.kill()


def opened(page):
    expect(page.locator("textarea").first).to_be_focused()
    return page


def sound(page, name):
    return page.locator("#sound").evaluate("(sound, name) => sound[name]", name)


def press_and_hear(page, key):
    """Where the sound starts after this key."""
    page.locator("#sound").evaluate(
        "sound => { window.heard = new Promise((done) => (sound.onseeking = () => done(sound.currentTime))) }"
    )
    page.keyboard.press(key)
    return page.evaluate("heard")


def test_a_blank_page_is_filled_from_the_keyboard_alone(browse, editor, cuer):
    editor.start("--blank")
    page = opened(browse(editor.address))
    keys = page.keyboard
    assert press_and_hear(page, "Enter") < 0.3
    for _ in range(5):
        keys.press("Alt+KeyL")
    keys.press("Escape")
    assert sound(page, "paused") and sound(page, "currentTime") >= 15

    ime = Ime(page)
    ime.compose("こんばんは")
    ime.confirm("こんばんは。")
    keys.insert_text("ニュースをお伝えします。政府は今日、大雨で")
    keys.press("F2")
    keys.insert_text("を受けた地域を支援するため、")
    assert sound(page, "paused")
    assert 7.3 < press_and_hear(page, "Enter") < 7.9
    expect(page.locator("#play")).to_contain_text("Pause")
    typed = page.locator("textarea").input_value()
    assert float(page.locator("#cue").get_attribute("data-seconds")) == cuer.cue(typed, 0, 15).seconds

    keys.press("Control+Home")
    for _ in OPENING:
        keys.press("ArrowRight")
    assert 2.8 < press_and_hear(page, "Control+Enter") < 3.3
    keys.press("Alt+Digit2")
    keys.press("Alt+KeyR")
    keys.insert_text("<b>鈴木</b>")
    keys.press("Enter")
    expect(page.locator("mark.unclear", has_text="●").first).to_have_text("●")
    for _ in range(page.locator("#turns mark").count()):  # the model may doubt a word before it
        keys.press("F4")
        if page.evaluate("document.activeElement.value[document.activeElement.selectionStart]") == "●":
            break
    keys.insert_text("被害")
    second = "政府は今日、大雨で被害を受けた地域を支援するため、"
    editor.wait_for_texts(OPENING, second)
    assert editor.saved()["turns"][1]["start"] == pytest.approx(3.27, abs=0.25)
    assert page.locator("#turns b, #speakers b").count() == 0

    keys.press("Alt+ArrowDown")
    keys.press("Alt+KeyN")
    wait_until(lambda: "less-noise" in sound(page, "currentSrc") and sound(page, "readyState"))
    assert (sound(page, "playbackRate"), sound(page, "preservesPitch")) == (0.8, True)
    keys.press("Alt+KeyX")
    with page.expect_download() as download:
        keys.press("Enter")
    assert download.value.suggested_filename == "demo.txt"
    assert Path(download.value.path()).read_text("utf-8") == f"【話者1】{OPENING}\n【<b>鈴木</b>】{second}\n"

    expect(page.locator("#timecode")).to_be_hidden()
    page.select_option("#format", "b36")
    page.fill("#timecode", "10:61")
    keys.press("Enter")
    expect(page.locator("#notice")).to_contain_text("is no time code")
    page.fill("#timecode", "１０:００:００:００")
    with page.expect_download() as download:
        keys.press("Enter")
    assert download.value.suggested_filename == "demo.1HD"
    assert b"TCF10000000F" in Path(download.value.path()).read_bytes()


def test_nothing_typed_is_lost_to_a_reload_a_crash_or_a_second_window(browse, editor):
    editor.start()
    page = opened(browse(editor.address))
    first, *rest = (turn["text"] for turn in editor.saved()["turns"])
    assert bulletin.likeness(first + "".join(rest)) > bulletin.LEAST_LIKENESS
    expect(page.locator("textarea").first).to_have_value(first)

    page.keyboard.insert_text("一")
    page.reload()
    expect(opened(page).locator("textarea").first).to_have_value(f"一{first}")
    editor.wait_for_texts(f"一{first}", *rest)

    editor.kill()
    page.keyboard.insert_text("二")
    expect(page.locator("#saved")).to_have_attribute("data-state", "unsaved")
    context = page.context
    page.close()
    editor.start()
    page = context.new_page()
    page.goto(editor.address)
    expect(opened(page).locator("textarea").first).to_have_value(f"二一{first}")
    editor.wait_for_texts(f"二一{first}", *rest)

    other = opened(browse(editor.address))
    other.keyboard.insert_text("三")
    editor.wait_for_texts(f"三二一{first}", *rest)
    page.keyboard.insert_text("四")
    expect(page.locator("#saved")).to_have_attribute("data-state", "conflict")
    assert editor.saved()["turns"][0]["text"] == f"三二一{first}"
    page.locator("#keep-mine").click()
    editor.wait_for_texts(f"四二一{first}", *rest)


def test_the_editor_guards_its_sound_and_text_and_limits_their_size(browse, editor, work):
    shutil.copy(Path(__file__).with_name("transcript-v1.json"), work / "transcript.json")
    editor.start()
    root = editor.address.partition("?")[0]
    stranger, user = browse(root), opened(browse(editor.address))
    assert "token" in stranger.content() and "token" not in user.url
    for path in ("sound", "peaks", "recording", "transcript", "review/main.js"):
        assert [page.request.get(root + path).status for page in (stranger, user)] == [401, 200]

    saved = editor.saved()

    def put(data, **headers):
        return user.request.put(root + "transcript", data=data, headers=headers).status

    assert put(saved | {"heard": 1}, Origin="http://elsewhere.example") == 403
    assert put(saved | {"turns": [{"start": 0, "speaker": 0, "text": "あ" * 50_001}]}) == 400
    assert put(b" " * (5 << 20)) == 413
    assert editor.saved() == saved
