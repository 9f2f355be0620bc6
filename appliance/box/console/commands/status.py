"""Looking at the box: its state, its level, what is on air, and its log."""

import math
import time
from dataclasses import asdict
from typing import Any

from appliance.box.console.command import Answer, Session, command, table
from appliance.box.core import Box
from appliance.box.logs.events import clock_text
from appliance.box.settings.schema import differences
from appliance.encoder.terminal import render
from appliance.errors import BoxError
from appliance.events import Status

LEVEL_TIME = 2.0  # seconds
MOST_LOG_LINES = 2000
ADVICE = (
    (-0.05, "Clipping: turn the feed down."),
    (-3.0, "Too near clipping: turn the feed down a little."),
    (-30.0, "A good level for speech."),
    (-60.0, "Quiet: if somebody is speaking, turn the feed up."),
    (-math.inf, "Nothing is coming in but noise, at most."),
)


def _decibels(level: float) -> float | None:
    return round(level, 1) if math.isfinite(level) else None


def _level_text(level: float) -> str:
    return f"{level:.0f} dBFS" if math.isfinite(level) else "no signal"


def _facts(box: Box, status: Status) -> dict[str, Any]:
    return asdict(status) | {
        "level": _decibels(status.level),
        "uptime": round(time.monotonic() - box.started),
        "clock": round(time.time()),
        "load": round(box.pace.load, 3),
        "decoder_pid": box.decoder.pid,
        "simulated": box.simulated,
        "unsaved": list(differences(box.settings.saved, box.config)),
    }


@command("status", "the state of the whole box")
def status_(session: Session) -> Answer:
    box = session.box
    status, link = box.status(), box.devices.link
    facts = _facts(box, status)
    minutes = facts["uptime"] // 60
    audio = f"{box.input.name}, {_level_text(status.level)}, {status.overruns} overruns"
    encoder = "none; set encoder.port"
    if link:
        port = f"{box.config.encoder.port or 'simulator'}, {link.settings.protocol}"
        encoder = f"{port}, {status.pages_sent} pages sent, {status.pages_dropped} dropped"
    model = f"{status.model}, built {status.model_built[:10]}, {status.front_end} front end"
    rows = [
        ("state", f"{'ON AIR' if status.on_air else 'OFF AIR'}, up {minutes // 60} h {minutes % 60} min"),
        ("clock", f"{clock_text(facts['clock'])} {time.strftime('%Z')}"),
        ("audio", audio if status.listening else "no input"),
        ("model", model if status.model else "none is running"),
        ("decoder", f"load {box.pace.load:.0%}, {status.backlog:.1f} s behind, delay {status.delay:.1f} s"),
        ("encoder", encoder),
        ("screen", " / ".join(status.lines) or "(clear)"),
        *status.notes.items(),
        *[("unsaved", f"{name}; type save, or revert") for name in facts["unsaved"]],
        *([("ALARM", alarm) for alarm in status.alarms] or [("alarms", "none")]),
    ]
    return Answer(table(rows), facts)


@command("level", "measure the audio's peak level for two seconds")
def level(session: Session) -> Answer:
    source = session.box.input
    if not source.listening:
        raise BoxError(source.fault or "the audio input is not open yet; try again")
    peak, deadline = -math.inf, time.monotonic() + LEVEL_TIME
    while time.monotonic() < deadline:
        peak = max(peak, source.level)
        time.sleep(0.05)
    advice = next(words for floor, words in ADVICE if peak >= floor)
    return Answer(f"Peak: {_level_text(peak)}. {advice}", {"peak": _decibels(peak), "advice": advice})


@command("monitor", "watch the captions and the level meter, live")
def monitor(session: Session) -> Answer:
    def rows() -> list[str]:
        status = session.box.status()
        return [f"  {'ON AIR' if status.on_air else 'OFF AIR'}", *render(status), *status.alarms]

    session.watch(rows)
    last = session.box.status()
    return Answer("\n".join(last.lines), {"lines": last.lines, "level": _decibels(last.level)})


@command("alarms", "the faults that are standing now")
def alarms(session: Session) -> Answer:
    standing = session.box.alarms.standing()
    return Answer("\n".join(standing.values()) or "No alarms.", standing)


@command("log", "the latest starts, alarms and changes")
def log(session: Session, count: str = "20") -> Answer:
    if not count.isdecimal() or len(count) > 9 or not 1 <= int(count) <= MOST_LOG_LINES:
        raise BoxError(f"cannot show {count} lines; give a number from 1 to {MOST_LOG_LINES}")
    records = session.box.log.journal.latest(int(count))
    return Answer("\n".join(f"{clock_text(record['at'])}  {record['text']}" for record in records), records)
