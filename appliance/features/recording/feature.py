"""Records programmes for later review. What is said off air is private, and is never recorded."""

import shutil
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.events import Block

if TYPE_CHECKING:
    from appliance.box.core import Box

SECTIONS = ("desk.record", "desk.record_megabytes")


def folder_of(box: "Box") -> Path:
    return box.state / "recordings"


def serve(box: "Box", stop: threading.Event) -> None:
    if not box.config.desk.record:
        return
    from appliance.features.recording.recorder import Recorder

    recorder = Recorder(folder_of(box), box.config.desk.record_megabytes << 20)

    def hear_on_air(block: Block, seconds: float) -> None:
        if box.on_air and seconds >= box.pipeline.muted_until:
            recorder.hear(block, seconds)

    with box.lock:
        box.taps.append(hear_on_air)
        box.listeners.append(recorder.watch)
    box.notes["recording"] = "on; type: recordings"
    try:
        recorder.run(stop)
    finally:
        box.notes.pop("recording", None)
        with box.lock, suppress(ValueError):
            box.taps.remove(hear_on_air)
            box.listeners.remove(recorder.watch)


def factory_reset(box: "Box") -> None:
    shutil.rmtree(folder_of(box), ignore_errors=True)
