"""The running box as whole processes: its start, its idle CPU, its delay to the wire, and its recovery."""

import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import tty
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from difflib import SequenceMatcher
from itertools import accumulate
from pathlib import Path
from statistics import fmean, median, quantiles
from typing import Any
from unicodedata import normalize

import numpy as np
import soundfile

from appliance.audio.files import read_audio
from appliance.box.console.client import request
from appliance.encoder.b24_reader import B24Reader
from appliance.events import SAMPLE_RATE
from bench.harness import CAPTIONBOX, SpeechSet, arguments, print_table
from bench.sound_server import DEVICE, SoundServer, missing_for_sound_server

STARTS = 5
SETTLING, IDLE_SECONDS = 8, 30
SENTENCES, GAP = 20, 0.5  # of dev-studio, and the seconds between them
FAULTS = 3  # of each kind
BYTE_SECONDS = 10 / 9600  # on the default line; a pty takes no time, so this is added
PATIENCE = 60  # seconds

Record = dict[str, Any]


class Box:
    """A box that has said READY=1. Without a sound server it is the simulator."""

    def __init__(self, folder: Path, sound: SoundServer | None) -> None:
        self.state = folder
        self.words: list[tuple[float, Record]] = []  # each with the time at which it was printed
        self.screens: list[tuple[float, tuple[str, ...]]] = []  # each with the time of its last byte
        self._encoder, self._port = os.openpty()
        tty.setraw(self._port)
        settings = f"audio.device = '{DEVICE}'\nencoder.port = '{os.ttyname(self._port)}'\n" if sound else ""
        (folder / "box.toml").write_text(f"{settings}captions.mode = 'roll'\n")
        choice = [] if sound else ["--board", "simulator"]
        with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
            systemd.bind(str(folder / "notify"))
            systemd.settimeout(PATIENCE)
            started = time.monotonic()
            self.process = subprocess.Popen(
                [*CAPTIONBOX, "run", "--state", str(folder), "--config", str(folder / "box.toml"), *choice],
                env={**(sound.env if sound else os.environ), "NOTIFY_SOCKET": str(folder / "notify")},
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
            )
            while systemd.recv(100) != b"READY=1":
                pass
            self.start_seconds = time.monotonic() - started
        self.start_cpu = cpu_seconds(self.process.pid)
        self._readers = [threading.Thread(target=read) for read in (self._read_words, self._read_screens)]
        for reader in self._readers:
            reader.start()

    def status(self) -> Record:
        return dict(request(self.state, "status").data)

    def close(self) -> None:
        self.process.terminate()
        self.process.wait()
        for reader in self._readers:
            reader.join()
        os.close(self._encoder)
        os.close(self._port)

    def _read_words(self) -> None:
        assert self.process.stdout
        for record in map(json.loads, self.process.stdout):
            if record["type"] == "word":
                self.words.append((time.monotonic(), record))

    def _read_screens(self) -> None:
        reader, line_free = B24Reader(), 0.0
        while self.process.returncode is None:
            if select.select([self._encoder], [], [], 0.2)[0]:
                data = os.read(self._encoder, 1 << 16)
                line_free = max(line_free, time.monotonic()) + len(data) * BYTE_SECONDS
                self.screens += [(line_free, lines) for lines in reader.push(data)]


@contextmanager
def running(sound: SoundServer | None) -> Iterator[Box]:
    with tempfile.TemporaryDirectory() as folder:
        box = Box(Path(folder), sound)
        try:
            yield box
        finally:
            box.close()


def cpu_seconds(pid: int) -> float:
    """Of a process and all below it. A process's CPU clock is finer than the ticks in /proc."""
    total = time.clock_gettime(~pid << 3 | 2)  # as clock_getcpuclockid(3) numbers it
    for stat in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):  # it has just ended
            if int(stat.read_bytes().rpartition(b")")[2].split()[1]) == pid:
                total += cpu_seconds(int(stat.parent.name))
    return total


def wait_until(condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            sys.exit("bench.box: the box does not caption")
        time.sleep(0.02)


def start_and_idle(sound: SoundServer | None) -> list[str]:
    starts = []
    for number in range(1 + STARTS):
        with running(sound) as box:
            if number:
                starts.append((box.start_seconds, box.start_cpu))
                continue
            time.sleep(SETTLING)
            before, began = cpu_seconds(box.process.pid), time.monotonic()
            time.sleep(IDLE_SECONDS)
            idle = (cpu_seconds(box.process.pid) - before) / (time.monotonic() - began)
            if not (status := box.status())["listening"] or status["seconds"] < IDLE_SECONDS:
                sys.exit("bench.box: the box heard nothing while it idled")
    seconds, cpu = zip(*starts, strict=True)
    return [f"{median(seconds):.2f} s", f"{max(seconds):.2f} s", f"{median(cpu):.2f} s", f"{idle:.2%}"]


def added_text(before: tuple[str, ...], after: tuple[str, ...]) -> str:
    """In roll mode a screen is the last one, less the lines that rolled off, with more at its end."""
    kept = next(
        text
        for gone in range(len(before) + 1)
        if "\n".join(after).startswith(text := "\n".join(before[gone:]))
    )
    return "\n".join(after).removeprefix(kept).replace("\n", "")


def wire_delays(sound: SoundServer, programme: Path) -> list[float]:
    """From each word's end, as the programme is played, to the last byte of the packet that completes it."""
    output = subprocess.check_output([*CAPTIONBOX, "caption", "--format", "jsonl", str(programme)])
    in_file = [record for record in map(json.loads, output.splitlines()) if record["type"] == "word"]
    with running(sound) as box:
        wait_until(lambda: box.status()["seconds"] > SETTLING)
        played = time.monotonic()
        sound.play(programme)
        wait_until(lambda: box.screens and not box.screens[-1][1])
    live = [word for _, word in box.words if word["reading"]]

    # Where the programme begins on the box's clock, from the words that the file gave too.
    heard, expected = ([word["text"] for word in each] for each in (live, in_file))
    same = SequenceMatcher(None, heard, expected, autojunk=False)
    origin = median(
        live[run.a + step]["end"] - in_file[run.b + step]["end"]
        for run in same.get_matching_blocks()
        for step in range(run.size)
    )
    times, screens = zip(*box.screens, strict=True)
    added = [normalize("NFKC", text) for text in map(added_text, [(), *screens], screens)]
    sent_at = [moment for moment, text in zip(times, added, strict=True) for _ in text]
    spoken = "".join(word["text"] for word in live)
    runs = SequenceMatcher(None, spoken, "".join(added), autojunk=False).get_matching_blocks()
    arrival = {run.a + step: sent_at[run.b + step] for run in runs for step in range(run.size)}
    ends = accumulate(len(word["text"]) for word in live)
    delays = [
        arrival[end - 1] - (played + word["end"] - origin)
        for word, end in zip(live, ends, strict=True)
        if end - 1 in arrival
    ]
    if len(delays) < 0.98 * len(live):
        sys.exit(f"bench.box: only {len(delays)} of {len(live)} words reached the wire")
    return delays


def outage(programme: Path, fault: signal.Signals) -> float:
    """From a signal to the decoder, in the middle of speech, to the first word from its successor."""
    with running(None) as box:
        request(box.state, f'sim play "{programme.absolute()}"')
        wait_until(lambda: len(box.words) > 3)
        os.kill(box.status()["decoder_pid"], fault)
        struck = time.monotonic()
        time.sleep(0.2)  # for words that were on their way
        count = len(box.words)
        wait_until(lambda: len(box.words) > count)
        return box.words[count][0] - struck


def main() -> None:
    args = arguments(__doc__).parse_args()
    if missing := missing_for_sound_server():
        sys.exit(f"bench.box: needs {missing}")
    # An installed box has its bytecode, whatever this environment says. The first start here writes it.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(args.work.absolute() / "bytecode")
    gap = np.zeros(round(GAP * SAMPLE_RATE), np.float32)
    paths = SpeechSet.prepare(args.data, "dev-studio", args.work).paths[:SENTENCES]
    programme = args.work / "box-programme.wav"
    soundfile.write(
        programme, np.concatenate([np.append(read_audio(path), gap) for path in paths]), SAMPLE_RATE
    )

    with SoundServer() as sound:
        sound.plug()
        print_table(
            f"`captionbox run` on {len(os.sched_getaffinity(0))} core(s)",
            ["Input", f"Start to READY=1, median of {STARTS}", "Worst", "CPU by then", "CPU on silence"],
            [["PortAudio, 48 kHz stereo", *start_and_idle(sound)], ["simulator", *start_and_idle(None)]],
        )
        delays = wire_delays(sound, programme)
    print_table(
        "From a word's end to the wire, in roll mode at 9600 baud",
        ["Words", "Mean", "95% within", "Worst"],
        [[len(delays), *(f"{s:.2f} s" for s in (fmean(delays), quantiles(delays, n=20)[-1], max(delays)))]],
    )
    print_table(
        "From a fault of the decoder to the next word",
        ["Fault", f"Worst of {FAULTS}"],
        [
            [name, f"{max(outage(programme, fault) for _ in range(FAULTS)):.2f} s"]
            for name, fault in [("crash (SIGKILL)", signal.SIGKILL), ("hang (SIGSTOP)", signal.SIGSTOP)]
        ],
    )


if __name__ == "__main__":
    main()
