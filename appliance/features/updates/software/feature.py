"""Keeps the running program the one that the table of releases names: confirms it, or rolls it back."""

import signal
import threading
import time
from contextlib import suppress
from pathlib import Path

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.features.updates.feature import LOOK_INTERVAL, STOP_GRACE
from appliance.features.updates.records import FAILED, TRIAL
from appliance.features.updates.settings import UpdateSettings
from appliance.features.updates.software.launcher import ask_for_restart, running_release
from appliance.features.updates.software.table import Releases, Table


def serve(box: Box, stop: threading.Event) -> None:
    releases, running = Releases(box.state), running_release()
    # Not `running`: the launcher may have passed over the wanted one, and would do so again.
    wanted_at_start = box.one(_wanted_now)
    if running:
        signal.alarm(0)  # services start only once the model has loaded
        releases.came_up(running)
    while not stop.is_set():
        table = releases.table()
        box.alarms.set("software", _fault(table))
        if table.wanted not in (running, wanted_at_start) and not table.damaged:
            box.log.note("restarting, to change the software")
            ask_for_restart()
            return
        if (entry := table.find(running)) and entry.state == TRIAL:
            box.notes["software"] = f"{entry.title}, on trial"
            if box.decoder.failures or box.decoder.fallen_back:
                if not stop.wait(STOP_GRACE):
                    releases.retire(running, FAILED, "the decoder failed during its trial")
            elif time.monotonic() - box.started >= box.config.table(UpdateSettings).confirm_after:
                with suppress(OSError):  # a bad disk has its own alarm
                    releases.confirm(running)
                    box.log.note(f"the software {entry.title} has passed its trial")
        else:
            box.notes.pop("software", None)
        stop.wait(LOOK_INTERVAL)


def _wanted_now(state: Path) -> str:
    return Releases(state).table().wanted


def _fault(table: Table) -> str | None:
    if table.damaged:
        return "the table of releases is damaged; install the software again, or type software confirm"
    for entry in table.entries:
        if entry.state == FAILED:
            return f"the software {entry.title} was rolled back: {entry.reason}; type software confirm"
    return None


ALARMS = [
    AlarmKind(
        "software",
        False,
        "A [release](updates.md#software) was rolled back, or the table of releases is damaged",
        "Runs the software before it. `software confirm` ends the alarm",
        "ソフトを前の版に戻しました。software で確認し、software confirm してください。",
    )
]
FEATURE = Feature(
    "software",
    serve,
    commands={"system": "appliance.features.updates.commands.system"},
    note="software",
    alarms=ALARMS,
)
