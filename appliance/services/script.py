"""Keeps the loaded script over a restart, with the operator's holds and skips."""

import threading
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from appliance.box import Box

KEPT_FILE = "script.json"


def serve(box: "Box", stop: threading.Event) -> None:
    if (box.state / KEPT_FILE).exists() and not box.stage("script"):
        from appliance.console.loaded_script import restore

        restore(box, box.state / KEPT_FILE)


def factory_reset(box: "Box") -> None:
    unload(box)


def unload(box: "Box") -> None:
    box.set_stage("script", None)
    box.notes.pop("script", None)
    box.alarms.set("script", None)
    (box.state / KEPT_FILE).unlink(missing_ok=True)
