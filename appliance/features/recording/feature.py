"""Records programmes for later review. What is said off air is private, and is never recorded."""

import shutil
import threading
from pathlib import Path

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.events import Block
from appliance.features.desk.settings import DeskSettings
from appliance.features.recording.recorder import Recorder

SECTIONS = ("desk.record", "desk.record_megabytes")


def folder_of(box: Box) -> Path:
    return box.state / "recordings"


def serve(box: Box, stop: threading.Event) -> None:
    settings = box.config.table(DeskSettings)
    if not settings.record:
        return
    recorder = Recorder(folder_of(box), settings.record_megabytes << 20)

    def hear_on_air(block: Block, seconds: float) -> None:
        if box.on_air and seconds >= box.pipeline.muted_until:
            recorder.hear(block, seconds)

    with box.attached("recording", tap=hear_on_air, listener=recorder.watch):
        box.notes["recording"] = "on; type: recordings"
        recorder.run(stop)


def factory_reset(box: Box) -> None:
    shutil.rmtree(folder_of(box), ignore_errors=True)


FEATURE = Feature(
    "recording",
    serve,
    restart_on=SECTIONS,
    commands={"desk": f"{__package__}.commands"},
    factory_reset=factory_reset,
)
