"""The box's health as a monitoring system sees it. Asking needs nothing but the standard library."""

import json
import os
import socket
import time
from pathlib import Path
from typing import Any

from appliance.box.state import INSTALLED_RUNTIME, INSTALLED_STATE, default_folder, socket_address
from appliance.errors import printable

VERSION = 1
SOCKET_NAME = "health.sock"
WELL, WARNING, FAILING, NO_ANSWER = VERDICTS = ("well", "warning", "failing", "no answer")
ON_AIR, FINISHING, OFF_AIR = AIR_STATES = ("on air", "finishing", "off air")
PATIENCE = 3.0  # seconds; a box that is frozen still takes the connection

Health = dict[str, Any]  # docs/faults.md lists the fields


def health_of(state: Path | None) -> Health:
    """With no folder named, the installed box is asked too, since a monitor runs as a user of its own."""
    folders = [(state or default_folder()).absolute()]
    if not state and "CAPTIONBOX_STATE" not in os.environ and INSTALLED_RUNTIME.exists():
        folders = list(dict.fromkeys([*folders, INSTALLED_STATE]))
    for folder in folders:
        try:
            return _ask(folder)
        except TimeoutError:
            cause = f"the box on {folder} said nothing for {PATIENCE:g} s; look at its log, and restart it"
            break
        except PermissionError:
            cause = f"the box on {folder} belongs to another user; ask as that user"
        except (OSError, ValueError):
            cause = f"no box is running on {folder}; start it, or give --state"
    return {"version": VERSION, "verdict": NO_ANSWER, "well": False, "summary": cause, "alarms": []}


def _ask(folder: Path) -> Health:
    deadline, answer = time.monotonic() + PATIENCE, b""
    with socket.socket(socket.AF_UNIX) as connection, socket_address(folder, SOCKET_NAME) as address:
        connection.settimeout(PATIENCE)
        try:
            connection.connect(address)
        except BlockingIOError:  # earlier callers still wait for it
            raise TimeoutError from None
        while piece := connection.recv(1 << 16):
            answer += piece
            connection.settimeout(max(0.01, deadline - time.monotonic()))
    return dict(json.loads(answer))


def as_text(health: Health) -> str:
    """The verdict is the first line, as Nagios and its kin expect."""
    lines = [f"{health['verdict'].upper()}: {health['summary']}"]
    for alarm in health["alarms"]:
        lines.append(f"{'ALARM' if alarm['affects_air'] else 'warning'}  {alarm['name']}: {alarm['text']}")
    return "".join(f"{printable(line)}\n" for line in lines)


def as_json(health: Health) -> str:
    return json.dumps(health, ensure_ascii=False) + "\n"


# The name after captionbox_, then the field and the help. Prometheus knows a counter by its _total.
_METRICS = {
    "audio_level_dbfs": ("level", "Peak of the latest audio."),
    "pages_sent_total": ("pages_sent", "Pages that have left for the encoder."),
    "pages_dropped_total": ("pages_dropped", "Pages that were too late to send."),
    "audio_overruns_total": ("overruns", "Times that audio was lost."),
    "delay_seconds": ("delay", "From speech to the showing of the latest page."),
    "decoder_load_ratio": ("load", "Seconds of decoding for a second of audio."),
    "uptime_seconds": ("uptime", "Since the box started."),
}


def as_prometheus(health: Health) -> str:
    lines: list[str] = []

    def metric(name: str, meaning: str, values: dict[str, float]) -> None:
        kind = "counter" if name.endswith("_total") else "gauge"
        lines.extend([f"# HELP captionbox_{name} {meaning}", f"# TYPE captionbox_{name} {kind}"])
        lines.extend(f"captionbox_{name}{labels} {value + 0}" for labels, value in values.items())

    metric("up", "1 if the box answers.", {"": health["verdict"] != NO_ANSWER})
    metric("well", "1 if it answers, and no alarm affects the air.", {"": health["well"]})
    if health["verdict"] != NO_ANSWER:
        metric("on_air", "1 if it is on air.", {"": health["air"] != OFF_AIR})
        standing = {alarm["name"]: alarm["affects_air"] for alarm in health["alarms"]}
        alarms: dict[str, float] = {
            f'{{name={json.dumps(name)},affects_air="{json.dumps(affects)}"}}': name in standing
            for name, affects in (health["known_alarms"] | standing).items()
        }
        metric("alarm", "1 while the alarm stands.", alarms)
        for name, (field, meaning) in _METRICS.items():
            metric(name, meaning, {"": health[field]})
    return "".join(f"{line}\n" for line in lines)


FORMATS = {"text": as_text, "json": as_json, "prometheus": as_prometheus}
