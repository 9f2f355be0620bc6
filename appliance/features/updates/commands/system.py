"""The software and the machine beneath it: its version, releases, the clock, and a reboot."""

import platform
import re
import time
from datetime import datetime
from typing import BinaryIO

from appliance.box.console.command import Answer, Session, command, folded, table
from appliance.box.logs.events import clock_text
from appliance.errors import BoxError
from appliance.features.updates import system
from appliance.features.updates.installer import Installer
from appliance.features.updates.records import GOOD, TRIAL
from appliance.features.updates.software.installing import install_release
from appliance.features.updates.software.launcher import ask_for_restart, running_release, software_title
from appliance.features.updates.software.table import Entry, Releases

CAPTIONS_STOP = "The box restarts, and captions stop meanwhile."


@command("version", "the versions of the software, the model and the system")
def version(session: Session) -> Answer:
    model = session.box.decoder.loaded
    facts = {
        "captionbox": software_title(),
        "model": f"{model.name} ({model.digest[:8]}), built {model.built[:10]}"
        if model
        else "none is running",
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.release()} {platform.machine()}",
    }
    return Answer(table(facts.items()), facts)


@command("software", "the installed releases of the software, and which is in use")
def software(session: Session) -> Answer:
    """To install one, put its .cbr file on a stick, and type usb install."""
    entries, running = Releases(session.box.state).table().entries, running_release()
    rows = [("*" * (entry.digest == running), entry.title, _state_of(entry, running)) for entry in entries]
    rows.append(("*" * (not running), "as first installed", "the last resort" if running else "in use"))
    return Answer(table(rows), {"running": running, "releases": [vars(entry) for entry in entries]})


def _state_of(entry: Entry, running: str) -> str:
    if entry.state not in (TRIAL, GOOD):
        return f"out of use: {entry.reason}"
    if entry.digest == running:
        return "in use" if entry.state == GOOD else "in use, on trial"
    return "ready for a rollback" if entry.state == GOOD else "waiting for a restart"


@command("software rollback", "go back to the software before this one", changes=True)
def software_rollback(session: Session) -> Answer:
    """Models, settings and lists stay as they are."""
    releases = Releases(session.box.state)
    if releases.table().wanted and not session.confirm(CAPTIONS_STOP):
        return Answer("Nothing was changed.", {"restarting": False})
    releases.roll_back()
    session.box.log.note(f"the software {software_title()} was rolled back from the console")
    return Answer("Restarting with the software before this one.", {"restarting": True})


@command(
    "software confirm", "accept the running software: end its trial, or the alarm of a rollback", changes=True
)
def software_confirm(session: Session) -> Answer:
    Releases(session.box.state).confirm(running_release())
    session.box.log.note(f"the software {software_title()} was confirmed on the console")
    return software(session)


def install_software(session: Session, installer: Installer, source: BinaryIO, name: str) -> Answer:
    entry = install_release(
        installer, source, name, lambda entry: session.confirm(f"{entry.title} is ready. {CAPTIONS_STOP}")
    )
    if not entry:
        return Answer("The software has not changed.", {"changed": False})
    installer.report(f"The software {entry.title} takes over from {software_title()}")
    text = "Restarting. If it does not come up, the box goes back by itself. To undo: software rollback"
    return Answer(text, {"software": entry.version, "changed": True})


@command("reboot", "restart the whole machine", changes=True)
def reboot(session: Session) -> Answer:
    """A box that 'make install' did not set up, such as the simulator, restarts only captionbox."""
    box = session.box
    unsaved = " Some settings are not saved, and will be lost." * (box.config != box.settings.saved)
    if not session.confirm(CAPTIONS_STOP + unsaved):
        return Answer("Nothing was changed.", {"rebooting": False})
    box.log.note("reboot, from the console")
    if system.is_available():
        system.ask("reboot")
        return Answer("Rebooting.", {"rebooting": True})
    ask_for_restart()
    return Answer("Restarting captionbox. The machine itself is left alone.", {"rebooting": True})


@command("clock", "the date and the time")
def clock(session: Session) -> Answer:
    return Answer(f"{clock_text(now := time.time())} {time.strftime('%Z')}", {"clock": round(now)})


@command("clock set", "set the date and the time", changes=True)
def clock_set(session: Session, text: str) -> Answer:
    """For example: clock set 2026-04-01 19:00:00. It is in the zone that clock shows."""
    found = re.fullmatch(r"(\d{4})[-/](\d\d?)[-/](\d\d?)[ t]+(\d\d?):(\d\d)(?::(\d\d))?", folded(text))
    try:
        year, month, day, hour, minute, second = map(int, found.groups("0") if found else ())
        seconds = int(datetime(year, month, day, hour, minute, second).timestamp())
    except (ValueError, OverflowError):
        seconds = 0
    if not system.EARLIEST <= seconds < system.LATEST:
        raise BoxError(f"{text[:40]} is not a time from 2020 to 2099; type: clock set 2026-04-01 19:00:00")
    before = clock_text(time.time())
    system.ask("clock", seconds=seconds)
    session.box.log.note(f"the clock was set from {before} to {clock_text(seconds)}")
    return clock(session)
