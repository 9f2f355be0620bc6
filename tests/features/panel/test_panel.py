"""The panel on luma's real SSD1306 driver and gpiozero's mock pins, and on the running simulator."""

import errno
import threading
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

pytest.importorskip("luma.oled", reason="needs the extra 'panel'")

import smbus2
from PIL import Image

from appliance.box.logs.alarms import Alarms, cause_of
from appliance.events import Status
from appliance.features.panel import front, lettering
from appliance.features.panel.faceplate import terminal_rows
from appliance.features.panel.front import Controls, FrontPanel
from appliance.features.panel.pages import age_of, draw_sheet, draw_status, sheets_of
from appliance.features.panel.settings import PanelSettings
from appliance.features.panel.wording import JAPANESE
from appliance.features.updates.slots import Slots, Table
from tests.box.manual import alarm_kinds
from tests.box_rig import RunningBox
from tests.features.updates.installing import install
from tests.fuzz.samples import changed_bundle, tiny_bundle
from tests.rigs import wait_until

LIVE = Status(listening=True, level=-20.0, model="spring", delay=1.5, lines=("政府は今日、",))


class Oled:
    """What hangs on the I2C bus: an SSD1306's memory, 8 pages of 128 bytes."""

    def __init__(self):
        self.connected, self.is_on, self.memory, self.open_buses = True, False, bytes(1024), 0

    def open(self, port):
        self.open_buses += 1
        return self

    def close(self):
        self.open_buses -= 1

    def write_i2c_block_data(self, address, control, data):
        if not self.connected or address != 0x3C:
            raise OSError(errno.EREMOTEIO, "Remote I/O error")
        self.is_on = {0xAE: False, 0xAF: True}.get(data[0], self.is_on)

    def i2c_rdwr(self, message):
        self.memory = bytes(message)[1:]

    def shows(self, image):
        dots = [(x, y) for x in range(128) for y in range(64)]
        return self.is_on and all(
            self.memory[y // 8 * 128 + x] >> y % 8 & 1 == bool(image.getpixel((x, y))) for x, y in dots
        )


@pytest.mark.filterwarnings("ignore::DeprecationWarning:luma")
def test_a_display_that_is_pulled_is_an_alarm_and_comes_back(monkeypatch):
    oled, alarms = Oled(), {}
    monkeypatch.setattr(smbus2, "SMBus", oled.open)
    monkeypatch.setattr(front, "RETRY_INTERVAL", 1e-6)
    panel = FrontPanel(
        PanelSettings("ssd1306"), Controls(lambda: LIVE, Table, print, print, alarms.__setitem__)
    )
    assert oled.shows(panel.step().display) and oled.shows(draw_status(LIVE, Table()))

    oled.connected = oled.is_on = False
    for _ in range(3):
        assert panel.step().lit == {"on_air": True, "audio": True, "alarm": False}
    assert "not found on address: 0x3C" in alarms["panel display"] and oled.open_buses == 0
    oled.connected = True
    assert oled.shows(panel.step().display) and alarms["panel display"] is None

    (stop := threading.Event()).set()
    panel.run(stop)
    assert not oled.is_on


def test_every_cell_of_a_full_caption_is_drawn_inside_its_frame():
    if not lettering.JAPANESE_FONT.exists():
        pytest.skip("needs fonts-misaki")
    rows = ("政府は今日、大雨で被害を受けた", "東京の最高気温は25度NHK。")
    image = draw_status(replace(LIVE, lines=rows), Table())
    cells = {}
    for row, text in enumerate(rows):
        for column, char in enumerate(text):
            cells[char] = image.crop((4 + 8 * column, 29 + 11 * row, 12 + 8 * column, 37 + 11 * row))
    assert all(cell.getbbox() for cell in cells.values())
    assert len({cell.tobytes() for cell in cells.values()}) == len(cells)
    assert image.crop((124, 28, 127, 48)).getbbox() is None


@pytest.mark.parametrize(
    "change",
    [
        {"on_air": False},
        {"listening": False},
        {"level": -40.0},
        {"delay": 2.5},
        {"model": "x"},
        {"notes": {"script": "line 12/40"}},
        {"alarms": ("a",)},
    ],
)
def test_the_first_page_shows(change):
    assert draw_status(replace(LIVE, **change), Table()) != draw_status(LIVE, Table())


@settings(max_examples=25)
@given(st.text(max_size=300))
def test_any_alarm_can_be_read_in_full(text):
    status = replace(
        LIVE, alarms=(text,), model=text, model_built=text, notes={"script": text}, lines=(text,)
    )
    sheets = sheets_of(status, Table())
    rows = [row for sheet in sheets if sheet.title.startswith("ALARM") for row, _ in sheet.rows]
    assert "".join(rows).replace(" ", "") == text.replace(" ", "")
    assert all(lettering.width_of(row) <= 128 for row in rows)
    for image in [draw_status(status, Table()), *(draw_sheet(sheet, 1, 9) for sheet in sheets)]:
        assert image.getbbox()


@pytest.mark.parametrize(("hours", "age"), [(0.5, "30min old"), (5.5, "5h old"), (100, "4d old"), (-1e5, "")])
def test_ages(hours, age):
    assert age_of((datetime.now(UTC) - timedelta(hours=hours)).isoformat()) == age


def test_a_terminal_gets_each_dot_in_its_place():
    image = Image.new("1", (128, 64))
    for dot in [(0, 0), (1, 3), (127, 62)]:
        image.putpixel(dot, 255)
    rows = terminal_rows(image, {"on_air": True, "audio": False, "alarm": False})
    assert (rows[1][2], rows[16][-3]) == ("⢁", "⠠") and "(*) ON AIR   ( ) AUDIO" in rows[-1]


def test_the_buttons_work_the_box_and_a_dead_panel_does_not_stop_it(tmp_path):
    factory = tiny_bundle(tmp_path / "factory.cbx")
    install(Slots(tmp_path / "state"), changed_bundle(factory, tmp_path / "new.cbx"))
    with RunningBox(tmp_path, factory) as box:
        wait_until(lambda: box.ask("panel")["lamps"]["on_air"])
        box.ask("sim hold air")
        wait_until(lambda: not box.ask("status")["on_air"])
        box.ask("sim hold air")  # from off air, a long press must not go on and then off again
        box.ask("sim press rollback")
        assert box.ask("status")["on_air"] and box.ask("slots")["active"] == "A"
        box.ask("sim hold rollback")
        wait_until(lambda: box.ask("status")["model"] == "factory")

        box.ask("sim encoder unplugged")
        box.ask("test")
        box.wait_for_alarm("encoder")
        face = box.ask("sim press page")
        assert face["page"].startswith("ALARM 1") and face["lamps"]["alarm"]
        with Image.open(box.ask("panel png")["file"]) as picture:
            assert picture.getpixel((1220, 160))[0] > 200 > picture.getpixel((1220, 160))[2]  # amber
        box.ask("sim encoder ok")

        box.ask("set panel.alarm_led 17")
        box.ask("panel")
        assert "GPIO17 is already in use" in box.wait_for_alarm("panel pins")
        for name in (
            "on_air_led",
            "audio_led",
            "alarm_led",
            "on_air_button",
            "page_button",
            "rollback_button",
        ):
            box.ask(f"set panel.{name} -1")
        box.ask("set panel.i2c_bus 255")
        box.ask("set panel.display ssd1306")
        assert "/dev/i2c-255" in box.wait_for_alarm("panel display")
        box.ask("send 放送中です")
        wait_until(lambda: "放送中です" in "".join(sum(box.screens(), ())))


def test_the_panel_speaks_japanese_and_each_of_its_words_fits(tmp_path):
    if not lettering.JAPANESE_FONT.exists():
        pytest.skip("needs fonts-misaki")
    alarms = Alarms(lambda _: None)
    alarms.language = "ja"
    alarms.set("silence", "the line is dead; check it")
    status, table = replace(LIVE, alarms=tuple(alarms.standing().values())), Slots(tmp_path).table()
    sheets = sheets_of(status, table, "ja")
    assert [sheet.title for sheet in sheets] == ["アラーム1 (全1件)", "モデル", "統計"]
    assert sheets[0].rows[0][0].startswith("音声が無音です。") and ("送出ページ", "0") in sheets[-1].rows
    cause_alone = replace(status, alarms=("音声が無音です",))
    assert draw_status(status, table, language="ja") == draw_status(cause_alone, table, language="ja")
    assert draw_status(LIVE, table, language="ja") != draw_status(LIVE, table)
    causes = [f"! {cause_of(kind.japanese)}" for kind in alarm_kinds()]
    texts = [*causes, *(words.format(9, 59) for words in JAPANESE.values())]
    assert [text for text in texts if lettering.width_of(text) > 124] == []
