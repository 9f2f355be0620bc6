"""The front panel. Its libraries are loaded only on a box that has one, or once somebody looks at it."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.features.panel.settings import PanelSettings
from appliance.features.updates.feature import roll_back, slots_of

if TYPE_CHECKING:
    from appliance.features.panel.front import FrontPanel

SECTIONS = ("panel",)
LOOK_INTERVAL = 2.0  # seconds


class _Panels(dict[PanelSettings, "FrontPanel"]):
    def __init__(self, state: Path) -> None:
        self.lock = threading.Lock()  # held to add one


def serve(box: Box, stop: threading.Event) -> None:
    settings, panels = box.config.table(PanelSettings), box.one(_Panels)
    try:
        if settings == PanelSettings() or settings.display == "simulator":
            while settings not in panels:
                if stop.wait(LOOK_INTERVAL):
                    return
        panel_of(box, settings).run(stop)
    finally:
        panels.pop(settings, None)


def panel_of(box: Box, settings: PanelSettings) -> "FrontPanel":
    from appliance.features.panel.front import Controls, FrontPanel

    with (panels := box.one(_Panels)).lock:
        if settings not in panels:
            controls = Controls(
                status=box.status,
                slots=slots_of(box).table,
                set_on_air=box.set_on_air,
                roll_back=lambda: roll_back(box, "the front panel"),
                set_alarm=box.alarms.set,
                language=lambda: box.alarms.language,
            )
            panels[settings] = FrontPanel(settings, controls)
        return panels[settings]


ALARMS = (
    AlarmKind(
        "panel display",
        False,
        "The display does not answer",
        "Tries it again every 5 s",
        "前面の表示器が応答しません。配線を確認してください。",
    ),
    AlarmKind(
        "panel pins",
        False,
        "The lamps and buttons cannot be set up",
        "Tries them again every 5 s",
        "ランプとボタンを使えません。[panel] の GPIO 番号を確認してください。",
    ),
)
FEATURE = Feature(
    "panel",
    serve,
    {"panel": PanelSettings},
    restart_on=SECTIONS,
    commands={"panel": f"{__package__}.commands"},
    alarms=ALARMS,
)
