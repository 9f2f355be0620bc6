"""What the benchmarks share: the data folder, measuring a whole process, and printing a table."""

import argparse
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import soundfile

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle, save_bundle
from appliance.events import SAMPLE_RATE
from appliance.workshop.acoustic.importer import import_front_ends
from appliance.workshop.manifest import Recording, read_manifest
from appliance.workshop.scoring import Score

CAPTIONBOX = [sys.executable, "-m", "appliance"]
TELEVISION = "dev-tv"  # its clips hold scraps of their neighbours, so they are scored with free ends
DEV_SETS = (TELEVISION, "dev-studio", "dev-short", "dev-crowd")


def arguments(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("data", type=Path, help="the data folder; docs/training.md gives its layout")
    parser.add_argument("--work", type=Path, default=Path("build/bench"), help="for files that are made once")
    return parser


@dataclass(frozen=True)
class SpeechSet:
    """A set's recordings as 16-bit WAV, so that every system hears the same samples and decodes no codec."""

    name: str
    recordings: list[Recording]
    paths: list[Path]
    seconds: float

    @classmethod
    def prepare(cls, data: Path, name: str, work: Path) -> "SpeechSet":
        recordings = read_manifest(data / "speech" / name / "manifest.tsv")
        (work / name).mkdir(parents=True, exist_ok=True)
        paths = [work / name / f"{recording.id}.wav" for recording in recordings]
        for recording, path in zip(recordings, paths, strict=True):
            if not path.exists():
                soundfile.write(path, np.clip(read_audio(recording.path), -1, 1), SAMPLE_RATE, "PCM_16")
        return cls(name, recordings, paths, sum(soundfile.info(path).duration for path in paths))

    def cer(self, heard: dict[str, str]) -> float:
        score = Score(free_ends=self.name == TELEVISION)
        for recording in self.recordings:
            score.add(recording.transcript, heard.get(recording.id, ""))
        return score.cer


def ptm_bundle(data: Path, work: Path, source: Path = FACTORY_BUNDLE) -> Path:
    """Julius's tied-mixture model with the trigram of `source`."""
    work.mkdir(parents=True, exist_ok=True)
    front_ends = import_front_ends(data / "acoustic" / "julius-ptm")
    save_bundle(Bundle("ptm", front_ends, load_bundle(source).language), work / "ptm.cbx")
    return work / "ptm.cbx"


@dataclass(frozen=True)
class Run:
    output: str
    cpu_seconds: float  # user and system, start-up included
    megabytes: float  # peak resident

    @property
    def texts(self) -> dict[str, str]:
        """From lines of a name, a tab and the text."""
        return {name: text for name, _, text in (line.partition("\t") for line in self.output.splitlines())}


def on_one_core() -> None:
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})


def measure(command: Sequence[object]) -> Run:
    """Runs a whole process on one core, under GNU time: a child of ours would inherit our peak memory."""
    with tempfile.NamedTemporaryFile("r") as usage:
        timed = ["time", "--format=%U %S %M", f"--output={usage.name}", *map(str, command)]
        result = subprocess.run(timed, capture_output=True, preexec_fn=on_one_core, check=False)
        if result.returncode:
            sys.exit(
                f"{command[0]} failed:\n{(result.stderr or result.stdout)[-2000:].decode(errors='replace')}"
            )
        user, system, kilobytes = map(float, usage.read().split())
    return Run(result.stdout.decode(errors="replace"), user + system, kilobytes * 1024 / 1e6)


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """In Markdown, as the docs have it."""
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n{title}\n", *(f"| {' | '.join(map(str, line))} |" for line in lines), sep="\n", flush=True)
