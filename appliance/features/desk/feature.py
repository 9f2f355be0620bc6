"""The live correction desk: a stage in the caption loop, and a web process that is kept running."""

import socket
import threading
from pathlib import Path

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.errors import BoxError, describe
from appliance.features.desk.address import kept_token, listen_on
from appliance.features.desk.process import check_installed, web_process
from appliance.features.desk.settings import DeskSettings
from appliance.features.desk.stage import DeskStage, answer_to
from appliance.features.lists.feature import remember_replacement, remember_word

SECTIONS = ("desk.enabled", "desk.hold", "desk.listen", "desk.port", "desk.host_name")
LOOK_INTERVAL, RESTART_WAIT = 0.2, 2.0  # seconds
ALARM_TIME = 60.0


def token_file(box: Box) -> Path:
    return box.state / "desk-token"


def serve(box: Box, stop: threading.Event) -> None:
    """The stage outlives a web process that fails, so that viewers see no jump in the delay."""
    settings = box.config.table(DeskSettings)
    if not settings.enabled:
        return
    check_installed()
    stage = DeskStage(settings.hold, lambda: box.pipeline.pager.flush(), lambda: box.on_air)
    with listen_on(settings.listen, settings.port) as listener:
        stage.port = listener.getsockname()[1]
        with box.attached("desk", stage, tap=stage.hear, listener=stage.watch):
            while not stop.is_set():
                _run_web_process(box, stage, listener, stop)


def factory_reset(box: Box) -> None:
    token_file(box).unlink(missing_ok=True)


def _run_web_process(box: Box, stage: DeskStage, listener: socket.socket, stop: threading.Event) -> None:
    """Until it fails, the desk is stopped, or the token is withdrawn."""
    settings, token = box.config.table(DeskSettings), kept_token(token_file(box))
    with web_process(listener, token, [settings.listen, settings.host_name]) as (process, link):
        with box.lock:
            stage.connect(link)
        try:
            while process.poll() is None:
                box.notes["desk"] = f"words wait {settings.hold:g} s; operators: {stage.operators}"
                _remember_lessons(box, stage)
                if stop.wait(LOOK_INTERVAL) or kept_token(token_file(box)) != token:
                    return
        finally:
            with box.lock:
                stage.connect(None)
    box.alarms.set("desk", "the desk's pages stopped and are restarting; captions went on", ALARM_TIME)
    stop.wait(RESTART_WAIT)


def _remember_lessons(box: Box, stage: DeskStage) -> None:
    while stage.lessons:
        lesson = stage.lessons.popleft()
        try:
            if lesson["replacement"]:
                remember_replacement(box, lesson["heard"], lesson["text"])
            else:
                remember_word(box, lesson["text"], lesson["reading"])
            answer = answer_to(lesson, "done")
        except (BoxError, OSError) as error:
            answer = answer_to(lesson, "refused", describe(error))
        stage.send(answer)


ALARMS = (
    AlarmKind(
        "desk",
        False,
        "The process that serves the desk's pages stopped",
        "Starts it again; words air after their hold meanwhile",
        "修正画面が停止しました。自動で再開します。",
    ),
)
FEATURE = Feature(
    "desk",
    serve,
    settings={"desk": DeskSettings},
    restart_on=SECTIONS,
    commands={"desk": f"{__package__}.commands"},
    factory_reset=factory_reset,
    alarms=ALARMS,
)
