"""The live correction desk: a stage in the caption loop, and a web process that is kept running."""

import socket
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.errors import BoxError, describe

if TYPE_CHECKING:
    from appliance.box.core import Box
    from appliance.features.desk.stage import DeskStage

SECTIONS = ("desk.enabled", "desk.hold", "desk.listen", "desk.port", "desk.host_name")
LOOK_INTERVAL, RESTART_WAIT = 0.2, 2.0  # seconds
ALARM_TIME = 60.0


def token_file(box: "Box") -> Path:
    return box.state / "desk-token"


def serve(box: "Box", stop: threading.Event) -> None:
    """The stage outlives a web process that fails, so that viewers see no jump in the delay."""
    settings = box.config.desk
    if not settings.enabled:
        return
    from appliance.features.desk.address import listen_on
    from appliance.features.desk.process import check_installed
    from appliance.features.desk.stage import DeskStage

    check_installed()
    stage = DeskStage(settings.hold, lambda: box.pipeline.pager.flush(), lambda: box.on_air)
    with listen_on(settings.listen, settings.port) as listener:
        stage.port = listener.getsockname()[1]
        with box.lock:
            box.set_stage("desk", stage)
            box.taps.append(stage.hear)
            box.listeners.append(stage.watch)
        try:
            while not stop.is_set():
                _run_web_process(box, stage, listener, stop)
        finally:
            box.notes.pop("desk", None)
            with box.lock, suppress(ValueError):
                box.set_stage("desk", None)
                box.taps.remove(stage.hear)
                box.listeners.remove(stage.watch)


def factory_reset(box: "Box") -> None:
    token_file(box).unlink(missing_ok=True)


def _run_web_process(box: "Box", stage: "DeskStage", listener: socket.socket, stop: threading.Event) -> None:
    """Until it fails, the desk is stopped, or the token is withdrawn."""
    from appliance.features.desk.address import kept_token
    from appliance.features.desk.process import web_process

    settings, token = box.config.desk, kept_token(token_file(box))
    with web_process(listener, token, [settings.listen, settings.host_name]) as (process, link):
        with box.lock:
            stage.connect(link)
        try:
            while process.poll() is None:
                box.notes["desk"] = f"words wait {settings.hold:g} s; operators: {stage.operators}"
                _remember_lessons(box, stage)
                if stop.wait(LOOK_INTERVAL) or kept_token(token_file(box)) != token:
                    return
                if box.stage("desk") is not stage:
                    raise BoxError("its stage failed, and is being started again")
        finally:
            with box.lock:
                stage.connect(None)
    box.alarms.set("desk", "the desk's pages stopped and are restarting; captions went on", ALARM_TIME)
    stop.wait(RESTART_WAIT)


def _remember_lessons(box: "Box", stage: "DeskStage") -> None:
    from appliance.features.desk.stage import answer_to
    from appliance.features.lists.feature import remember_replacement, remember_word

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
