"""`captionbox bench`: how much room this board has to spare, on the path that line audio takes."""

import argparse
import itertools
import platform
import resource
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from appliance.audio.conditioning import BLOCK_SAMPLES
from appliance.audio.files import read_blocks
from appliance.box.decoder.pace import AT_EASE, TOO_BUSY
from appliance.captions.pipeline import Pipeline
from appliance.captions.settings import CaptionSettings
from appliance.cli.model import add_model_options, open_mixture
from appliance.errors import BoxError, printable
from appliance.events import FRONT_ENDS, SAMPLE_RATE, Block
from appliance.factory import bulletin
from appliance.recognizer.core import choose_kernel

LONGEST = 24 * 3600  # seconds
NOISE_BELOW_SPEECH = 10  # dB; noise keeps many more paths alive than clean speech does
THERMAL_ZONES = Path("/sys/class/thermal")
HEADING = "front end  audio          load    CPU   headroom  slowest block"


@dataclass(frozen=True)
class Timing:
    load: float  # seconds on the clock for a second of audio, which is what the box must keep under 1
    cpu: float  # the same in CPU time
    slowest_block: float  # seconds


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", nargs="?", metavar="AUDIO", help="speech; default: the synthetic bulletin")
    parser.add_argument(
        "--seconds", type=float, default=60, help="of audio for each row; default: 60. More shows throttling"
    )
    add_model_options(parser)


def run(args: argparse.Namespace) -> int:
    if not 1 <= args.seconds <= LONGEST:
        raise BoxError(f"cannot measure {args.seconds:g} seconds; give --seconds from 1 to {LONGEST}")
    count = round(args.seconds * SAMPLE_RATE / BLOCK_SAMPLES)
    speech = list(itertools.islice(read_blocks(args.audio or bulletin.RECORDING), count))
    sounds = {"speech": speech, "noisy speech": _with_noise(speech), "silence": [np.zeros_like(speech[0])]}
    mixture = open_mixture(args)
    present = [name for name in reversed(FRONT_ENDS) if name in mixture.bundle.front_ends]
    print(f"{printable(mixture.bundle.name)} on one {platform.machine()} core, {choose_kernel()} kernels")
    print(f"\n{HEADING}", flush=True)

    worst: dict[str, float] = {}
    for front_end in [args.front_end] if args.front_end or not present else present:
        recognizer = mixture.recognizer(front_end)
        for name, blocks in sounds.items():
            timing = _time(Pipeline(recognizer, CaptionSettings()), blocks, count)
            worst[front_end] = max(timing.load, worst.get(front_end, 0.0))
            print(
                f"{front_end:<10} {name:<12} {timing.load:6.1%} {timing.cpu:6.1%} {1 / timing.load:9.1f}x "
                f"{1000 * timing.slowest_block:11.0f} ms",
                flush=True,
            )
    print(f"\nPeak memory {_peak_megabytes():.0f} MB.{_temperature()}")
    print(verdict(worst))
    return 0


def verdict(loads: dict[str, float]) -> str:
    """By the limits at which the running box cuts its search. The best front end comes first."""
    best, load = next(iter(loads.items()))
    if load < AT_EASE:
        return f"This board has room to spare with the {best} front end."
    if load < TOO_BUSY:
        return f"This board keeps up with the {best} front end, with little to spare; run nothing else on it."
    lighter = [name for name, load in loads.items() if load < TOO_BUSY]
    remedy = f"set model.front_end {lighter[0]}" if lighter else "check its cooling, or use a faster board"
    raise BoxError(f"this board is too slow for the {best} front end; {remedy}")


def _with_noise(speech: list[Block]) -> list[Block]:
    random = np.random.default_rng(0)
    level = np.sqrt(np.mean([np.mean(block**2) for block in speech])) * 10 ** (-NOISE_BELOW_SPEECH / 20)
    return [block + random.normal(0, level, len(block)).astype(np.float32) for block in speech]


def _time(pipeline: Pipeline, blocks: list[Block], count: int) -> Timing:
    clock = slowest = 0.0
    cpu_before = time.process_time()
    for block in itertools.islice(itertools.cycle(blocks), count):
        started = time.perf_counter()
        pipeline.feed(block)
        took = time.perf_counter() - started
        clock, slowest = clock + took, max(slowest, took)
    return Timing(clock / pipeline.seconds, (time.process_time() - cpu_before) / pipeline.seconds, slowest)


def _peak_megabytes() -> float:
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def _temperature() -> str:
    try:
        return (
            f" The processor is at {int((THERMAL_ZONES / 'thermal_zone0/temp').read_text()) / 1000:.0f} °C."
        )
    except (OSError, ValueError):
        return ""
