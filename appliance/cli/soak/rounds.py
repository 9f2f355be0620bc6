"""The soak goes in rounds of mixed audio. Each ends with the same probe, so that rounds can be compared."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from statistics import fmean

from appliance.audio.conditioning import BLOCKS_PER_SECOND
from appliance.box.core import Box
from appliance.box.decoder.worker import Worker, process_activity
from appliance.box.devices import Devices
from appliance.box.logs.events import EventLog
from appliance.box.notify import Systemd
from appliance.box.settings.files import SettingsFile
from appliance.box.settings.schema import Config
from appliance.box.simulator.rack import Simulator
from appliance.box.supervisor import READS_AT_REST, Supervisor
from appliance.captions.pipeline import Event
from appliance.cli.soak.programme import Programme, UnpacedLine
from appliance.errors import BoxError
from appliance.events import Block, Screen, Word
from appliance.factory import bulletin
from appliance.features.fitted import FEATURES

ENCODER_WAIT = 30.0  # seconds
# What may be gained between the first quarter of the rounds and the last.
MOST_GROWTH = {"word_delay": 0.1, "page_delay": 0.5, "mismatch": 0.03}
MOST_MEMORY_GROWTH = 5.0  # MB, from the end of the first round to the peak


@dataclass(frozen=True)
class Round:
    hours: float  # of audio, by its end
    memory: float  # MB resident, in supervisor and decoder together
    cpu: float  # seconds for a second of audio, in both
    word_delay: float  # mean seconds from a word's end to its settling, in the probe
    page_delay: float  # mean seconds from a page's last word to its showing, in the probe
    mismatch: float  # the share of the probe's text that was not matched
    pages: int  # sent so far
    faults: int  # so far: decoder failures, dropped pages and damaged packets


def soak(config: Config, programme: Programme, hours: float, rounds: int) -> Iterator[Round]:
    """Runs a box of its own on the simulator, in a temporary folder."""
    with ExitStack() as resources:
        state = Path(resources.enter_context(tempfile.TemporaryDirectory()))
        log = EventLog(state / "log")
        resources.callback(log.journal.close)
        rack = resources.enter_context(closing(Simulator(state)))
        box = Box(state, SettingsFile(state, config), log, Devices(rack), FEATURES)
        supervisor = resources.enter_context(closing(Supervisor(box, Systemd())))
        supervisor.start(resources.enter_context(closing(Worker())))
        if box.decoder.fallen_back:
            raise BoxError(box.alarms.standing()["model"].partition("because ")[2])
        box.devices.input = line = UnpacedLine()

        def play(blocks: Iterator[Block]) -> None:
            while batch := list(islice(blocks, READS_AT_REST if supervisor.all_quiet else 1)):
                line.waiting += batch
                supervisor.step(len(batch))
                if box.devices.link:  # with no clock to keep up with, no page need be dropped
                    box.devices.link.drain(ENCODER_WAIT)

        mixed_blocks = round(hours * 3600 * BLOCKS_PER_SECOND / rounds) - len(programme.probe)
        for _ in range(rounds):
            cpu_before, began = _cpu_seconds(box), box.pipeline.seconds
            play(islice(programme.mixture, max(0, mixed_blocks)))
            probe_start = box.pipeline.seconds
            events: list[Event] = []
            box.listeners.append(events.append)
            play(iter(programme.probe))
            box.listeners.pop()
            words = [event for event in events if isinstance(event, Word) and event.start > probe_start]
            pages = [
                (event.shown, *event.spoken) for event in events if isinstance(event, Screen) and event.spoken
            ]
            status = box.status()
            yield Round(
                hours=status.seconds / 3600,
                memory=sum(map(_resident_megabytes, _processes(box))),
                cpu=(_cpu_seconds(box) - cpu_before) / (status.seconds - began),
                word_delay=fmean([word.settled - word.end for word in words] or [0]),
                page_delay=fmean([shown - end for shown, start, end in pages if start > probe_start] or [0]),
                mismatch=1 - bulletin.likeness("".join(word.text for word in words)),
                pages=status.pages_sent,
                faults=box.decoder.failures + status.pages_dropped + rack.encoder.reader.damaged_packets,
            )


def growth(rounds: Sequence[Round]) -> dict[str, float]:
    quarter = max(1, len(rounds) // 4)
    gained = {"memory": max(each.memory for each in rounds) - rounds[0].memory}
    for name in MOST_GROWTH:
        values = [getattr(each, name) for each in rounds]
        gained[name] = fmean(values[-quarter:]) - fmean(values[:quarter])
    return gained


def complaints(rounds: Sequence[Round]) -> list[str]:
    limits = MOST_GROWTH | {"memory": MOST_MEMORY_GROWTH}
    found = [
        f"{name.replace('_', ' ')} grew by {gained:.2f}, where {limits[name]} is allowed"
        for name, gained in growth(rounds).items()
        if gained > limits[name]
    ]
    if rounds[-1].faults:
        found.append(f"there were {rounds[-1].faults} decoder failures, dropped pages or damaged packets")
    if any(each.mismatch > 1 - bulletin.LEAST_LIKENESS for each in rounds):
        found.append("the probe was not recognized")
    return found


def _processes(box: Box) -> list[int]:
    return [pid for pid in (os.getpid(), box.decoder.pid) if pid]


def _cpu_seconds(box: Box) -> float:
    return sum(process_activity(pid)[1] for pid in _processes(box))


def _resident_megabytes(pid: int) -> float:
    pages = int(Path(f"/proc/{pid}/statm").read_text().split()[1])
    return pages * os.sysconf("SC_PAGE_SIZE") / 1e6
