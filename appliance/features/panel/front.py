"""The front panel's loop. It has a thread of its own, so a part that fails or hangs never stops captions."""

import queue
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Generic, TypeVar

from PIL import Image

from appliance.errors import BoxError
from appliance.events import Status
from appliance.features.panel.fittings import HELD, HOLD_SECONDS, PRESSED, Display, Pins
from appliance.features.panel.pages import draw_sheet, draw_status, sheets_of
from appliance.features.panel.settings import PanelSettings
from appliance.features.panel.wording import worded
from appliance.features.updates.slots import Table

FRAME_INTERVAL = 0.2  # seconds
RETRY_INTERVAL = 5.0  # for a part that has failed; an unchanged picture is sent this often too
MESSAGE_TIME = 3.0
PAGE_TIME = 30.0  # until the first page comes back by itself
DIM_AFTER = 600.0  # without a button or an alarm; a bright, still picture burns into an OLED
AUDIBLE = -45.0  # dBFS

Part = TypeVar("Part", Display, Pins)


@dataclass(frozen=True)
class Controls:
    """All that the panel may do to the box."""

    status: Callable[[], Status]
    slots: Callable[[], Table]
    set_on_air: Callable[[bool], None]
    roll_back: Callable[[], object]
    set_alarm: Callable[[str, str | None], None]
    language: Callable[[], str] = lambda: "en"


@dataclass(frozen=True)
class Face:
    """What the panel shows at one moment."""

    display: Image.Image
    lit: dict[str, bool]
    page: str


class _Fitted(Generic[Part]):
    """A part that may fail or be missing. It is then an alarm, and is looked for again."""

    def __init__(self, name: str, open_part: Callable[[], Part], remedy: str, controls: Controls) -> None:
        self.part: Part | None = None
        self._name, self._remedy, self._controls = name, remedy, controls
        self._open: Callable[[], Part] = open_part
        self._next_try = 0.0

    def use(self, action: Callable[[Part], None], now: float) -> None:
        if now < self._next_try:
            return
        fault = None
        try:
            self.part = self.part or self._open()
            action(self.part)
        except Exception as error:
            self._release()
            self._next_try = now + RETRY_INTERVAL
            fault = f"{self._name} failed: {' '.join(str(error).split())[:120]}; {self._remedy}"
        self._controls.set_alarm(self._name, fault)

    def close(self) -> None:
        self._release()
        self._next_try = float("inf")
        self._controls.set_alarm(self._name, None)

    def _release(self) -> None:
        if self.part:
            self.part.close()
        self.part = None


class FrontPanel:
    def __init__(self, settings: PanelSettings, controls: Controls) -> None:
        self._settings, self._controls = settings, controls
        self._events: queue.SimpleQueue[tuple[str, str]] = queue.SimpleQueue()
        self._display = _Fitted(
            "panel display",
            lambda: Display(settings),
            'check its wiring, or set panel.display "none"',
            controls,
        )
        self._pins = _Fitted(
            "panel pins",
            lambda: Pins(settings, lambda *event: self._events.put(event)),
            "check the [panel] GPIO numbers, and that lgpio is installed",
            controls,
        )
        self._page = 0
        self._message = ""
        self._touched = time.monotonic()
        self._was_on_air = False  # when the AIR button went down
        self._sent: tuple[bytes, bool, float] | None = None
        self._stepping = threading.Lock()  # guards all of these but `_events`, which any thread fills

    def run(self, stop: threading.Event) -> None:
        try:
            while not stop.is_set():
                self.step()
                stop.wait(FRAME_INTERVAL)
        finally:
            with self._stepping:
                self._display.close()
                self._pins.close()

    def step(self) -> Face:
        """Acts on the buttons, then draws. Safe from any thread."""
        with self._stepping:
            now = time.monotonic()
            with suppress(queue.Empty):
                while True:
                    self._act(*self._events.get_nowait())
                    self._touched = now
            status = self._controls.status()
            face = self._face(status, now - self._touched)
            self._pins.use(lambda pins: pins.light(face.lit), now)
            dimmed = now - self._touched > DIM_AFTER and not status.alarms
            frame = face.display.tobytes(), dimmed, now // RETRY_INTERVAL
            if self._settings.display != "none" and frame != self._sent:
                self._display.use(lambda display: display.show(face.display, dimmed), now)
                self._sent = frame
            return face

    def push(self, name: str, hold: bool) -> None:
        """The simulator's finger: pulls a button's mock pin to ground for a while."""
        self.step()
        if not self._pins.part or name not in self._pins.part.buttons:
            raise BoxError(f"that button is not fitted; set panel.{name}_button")
        button = self._pins.part.buttons[name]
        button.pin.drive_low()
        while hold and button.is_pressed and not button.is_held:
            time.sleep(0.05)
        time.sleep(0.1)
        button.pin.drive_high()

    def _act(self, button: str, event: str) -> None:
        """What could do harm takes a long press, so that brushing against the rack does nothing."""
        self._message, say = "", partial(worded, self._controls.language())
        if button == "page":
            self._page = self._page + 1 if event == PRESSED else 0
            return
        self._page = 0
        if button == "on_air" and event == PRESSED:
            self._was_on_air = self._controls.status().on_air
            self._controls.set_on_air(True)
            self._message = say("Hold to go off air") if self._was_on_air else ""
        elif button == "on_air" and self._was_on_air:
            self._controls.set_on_air(False)
        elif button == "rollback" and event == PRESSED:
            self._message = say("Hold {}s to roll back", f"{HOLD_SECONDS[button]:g}")
        elif button == "rollback" and event == HELD:
            try:
                self._controls.roll_back()
                self._message = say("Rolling back")
            except BoxError:
                self._message = say("No earlier model")

    def _face(self, status: Status, untouched: float) -> Face:
        lit = {
            "on_air": status.on_air and status.listening and bool(status.model),
            "audio": status.listening and status.level > AUDIBLE,
            "alarm": bool(status.alarms),
        }
        slots, language = self._controls.slots(), self._controls.language()
        sheets = sheets_of(status, slots, language) if self._page and untouched < PAGE_TIME else []
        if 0 < self._page <= len(sheets):
            sheet = sheets[self._page - 1]
            return Face(draw_sheet(sheet, self._page + 1, len(sheets) + 1), lit, sheet.title)
        self._page = 0
        message = self._message if untouched < MESSAGE_TIME else ""
        return Face(draw_status(status, slots, message, language), lit, "STATUS")
