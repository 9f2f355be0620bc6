"""The front panel. Its libraries are loaded only on a box that has one, or once somebody looks at it."""

import threading
from typing import TYPE_CHECKING

from appliance.features.panel.settings import PanelSettings
from appliance.features.updates.feature import roll_back, slots_of

if TYPE_CHECKING:
    from appliance.box.core import Box
    from appliance.features.panel.front import FrontPanel

SECTIONS = ("panel",)
LOOK_INTERVAL = 2.0  # seconds

_lock = threading.Lock()
_panels: dict[tuple["Box", PanelSettings], "FrontPanel"] = {}


def serve(box: "Box", stop: threading.Event) -> None:
    settings = box.config.panel
    try:
        if settings == PanelSettings() or settings.display == "simulator":
            while (box, settings) not in _panels:
                if stop.wait(LOOK_INTERVAL):
                    return
        panel_of(box, settings).run(stop)
    finally:
        _panels.pop((box, settings), None)


def panel_of(box: "Box", settings: PanelSettings) -> "FrontPanel":
    from appliance.features.panel.front import Controls, FrontPanel

    with _lock:
        if (box, settings) not in _panels:
            controls = Controls(
                status=box.status,
                slots=slots_of(box).table,
                set_on_air=box.set_on_air,
                roll_back=lambda: roll_back(box, "the front panel"),
                set_alarm=box.alarms.set,
            )
            _panels[box, settings] = FrontPanel(settings, controls)
        return _panels[box, settings]
