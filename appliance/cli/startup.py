"""Putting a box together: its board, its settings, real or simulated devices, and what it prints."""

import os
import shlex
import signal
from contextlib import ExitStack, closing
from pathlib import Path

from appliance.box import boards
from appliance.box.core import Box
from appliance.box.decoder.worker import Worker
from appliance.box.devices import Devices
from appliance.box.logs.events import STOPPED, EventLog
from appliance.box.logs.printer import Printer
from appliance.box.notify import Systemd
from appliance.box.settings.files import SettingsFile, load_config
from appliance.box.simulator.rack import Simulator
from appliance.box.state import default_folder
from appliance.box.supervisor import Supervisor
from appliance.features.fitted import FEATURES, Config
from appliance.features.updates.software.launcher import software_title

SIMULATOR = "simulator"


def run_box(state: Path, settings_path: Path | None, board: str | None, worker: Worker) -> None:
    if board == "auto":
        board = boards.detect()
    elif not board and not settings_path and not any(Path("/dev/snd").glob("pcm*c")):
        board = SIMULATOR
    settings = SettingsFile(
        state, load_config(boards.profile_path(board), Config()) if board else Config(), settings_path
    )
    settings.load()
    with ExitStack() as resources:
        log = EventLog(state / "log")
        resources.callback(log.journal.close)
        printer = resources.enter_context(closing(Printer()))
        log.listeners.append(printer.note)
        log.note_start(f"captionbox {software_title()}")
        simulator = resources.enter_context(closing(Simulator(state))) if board == SIMULATOR else None
        box = Box(state, settings, log, Devices(simulator), FEATURES)
        if simulator:
            printer.note(_how_to_connect(simulator, state))
        printer.follow(box.status)
        if "JOURNAL_STREAM" not in os.environ:  # the system's journal is no place for every word
            box.listeners.append(printer.record)
            box.mark_listeners.append(printer.record)
        supervisor = Supervisor(box, Systemd())
        for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
            if number != signal.SIGHUP or signal.getsignal(number) is not signal.SIG_IGN:  # nohup
                signal.signal(number, lambda *_: supervisor.stop())
        supervisor.run(worker)
        log.note(STOPPED)


def _how_to_connect(simulator: Simulator, state: Path) -> str:
    command = "captionbox console"
    if state != default_folder():
        command += f" --state {shlex.quote(str(state))}"
    return (
        "this is the simulator. From another terminal:\n"
        f"  the console         {command}\n"
        f"  or its serial port  {simulator.console.path}  (minicom -D, picocom, PuTTY)\n"
        f"  the encoder's feed  {simulator.encoder.output.path}\n"
        "Type 'sim play' there to hear a news bulletin, and 'help' for the rest. Ctrl-C stops the box."
    )
