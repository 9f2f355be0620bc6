"""Where the recognizer's time goes: each kernel beside plain C, each part, the worst block, and the delay."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np

from appliance.audio.files import read_audio
from appliance.bundles.acoustic import FrontEnd, Mfcc
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.events import SAMPLE_RATE, Block
from appliance.recognizer.core import Frames, kernels
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.mfcc import mfcc_frames
from appliance.recognizer.models import Scorer
from appliance.recognizer.neural import NeuralFeatures
from appliance.recognizer.stream import STEP, Recognizer
from bench.harness import SpeechSet, arguments, on_one_core, print_table, ptm_bundle

KERNEL_FRAMES = 1000
PAUSE = np.zeros(SAMPLE_RATE // 2, np.float32)


def cpu_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def frames_of(front_end: FrontEnd, samples: Block) -> tuple[Frames, float]:
    """The frames, and the CPU seconds that they took."""
    settings = front_end.features
    compute = partial(mfcc_frames, settings) if isinstance(settings, Mfcc) else NeuralFeatures(settings).feed
    start = time.process_time()
    return compute(samples), time.process_time() - start


def scoring_seconds(scorer: Scorer, frames: Frames, frame_seconds: float) -> float:
    """For a second of audio: the best of three."""
    some = frames[:KERNEL_FRAMES]
    return min(cpu_seconds(partial(scorer.costs, some)) for _ in range(3)) / (frame_seconds * len(some))


def stream_row(bundle: Bundle, name: str, samples: Block) -> list[str]:
    recognizer = Recognizer(bundle, name)
    costs, delays = [], []
    for start in range(0, len(samples), STEP):
        before = time.process_time()
        words = recognizer.feed(samples[start : start + STEP])
        costs.append(time.process_time() - before)
        delays += [word.settled - word.end for word in words if word.reading]
    return [
        f"{sum(costs) * SAMPLE_RATE / len(samples):.4f}",
        f"{1000 * max(costs):.0f} ms",
        f"{np.mean(delays):.2f} s",
        f"{np.quantile(delays, 0.95):.2f} s",
    ]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    args = parser.parse_args()
    on_one_core()
    speech = SpeechSet.prepare(args.data, "dev-studio", args.work)
    samples = np.concatenate([part for path in speech.paths for part in (read_audio(path), PAUSE)])
    seconds = len(samples) / SAMPLE_RATE
    factory, ptm = load_bundle(args.bundle), load_bundle(ptm_bundle(args.data, args.work, args.bundle))
    systems = {"neural": (factory, "neural"), "MFCC": (factory, "mfcc"), "Julius's PTM": (ptm, "mfcc")}

    speedups, parts, streams = [], [], []
    for title, (bundle, name) in systems.items():
        front_end = bundle.front_ends[name]
        frames, feature_cost = frames_of(front_end, samples)
        scoring = {
            kernel: scoring_seconds(Scorer(front_end.acoustic, kernel), frames, front_end.frame_seconds)
            for kernel in kernels()
        }
        speedups.append(
            [title, *(f"{cost:.4f} ({scoring['plain'] / cost:.1f}×)" for cost in scoring.values())]
        )
        decoding = cpu_seconds(partial(Decoder(front_end, bundle.language).push_features, frames)) / seconds
        fastest = min(scoring.values())
        parts.append(
            [title, *(f"{cost:.4f}" for cost in (feature_cost / seconds, fastest, decoding - fastest))]
        )
        streams.append([title, *stream_row(bundle, name, samples)])

    print_table(
        "Scoring every state: CPU s per audio s, and against plain C", ["Model", *kernels()], speedups
    )
    print_table("CPU s per audio s by part", ["Model", "Features", "Scoring", "Search"], parts)
    header = ["Model", "CPU s per audio s", "Worst block", "Mean delay to settle", "95% within"]
    print_table(f"dev-studio as one stream of {seconds:.0f} s, in blocks of 80 ms", header, streams)


if __name__ == "__main__":
    main()
