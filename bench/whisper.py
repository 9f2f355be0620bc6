"""The factory bundle, streaming, beside faster-whisper (int8, greedy, one thread, whole files).

Whisper pads a file to 30 s, so short clips would overstate its cost. CPU time and memory are therefore
taken on one programme of five minutes, and the sets give only error rates.
"""

import json
import sys
from pathlib import Path

import numpy as np
import soundfile

from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.events import FRONT_ENDS, SAMPLE_RATE
from bench.harness import CAPTIONBOX, DEV_SETS, TELEVISION, SpeechSet, arguments, measure, print_table

SIZES = ("small", "base")
PROGRAMME_SECONDS = 300


def converted(size: str, work: Path) -> Path:
    """OpenAI's weights in the format that faster-whisper runs."""
    folder = work / f"whisper-{size}"
    if not (folder / "tokenizer.json").exists():
        from ctranslate2.converters import TransformersConverter

        converter = TransformersConverter(f"openai/whisper-{size}", copy_files=["tokenizer.json"])
        converter.convert(str(folder), quantization="int8", force=True)
    return folder


def programme_of(speech: SpeechSet, work: Path) -> Path:
    """The set's first clips, end to end."""
    samples = np.concatenate([soundfile.read(path, dtype="int16")[0] for path in speech.paths])
    soundfile.write(work / "programme.wav", samples[: PROGRAMME_SECONDS * SAMPLE_RATE], SAMPLE_RATE)
    return work / "programme.wav"


def mean_settling(jsonl: str) -> float:
    """Seconds from a word's end until it can no longer change."""
    words = [record for record in map(json.loads, jsonl.splitlines()) if record.get("reading")]
    return float(np.mean([word["settled"] - word["end"] for word in words]))


def cost_table(ours: dict[str, list[object]], peers: dict[str, list[object]], programme: Path) -> None:
    runs = {name: measure([*command, programme]) for name, command in peers.items()}
    runs |= {name: measure([*command, "--format", "jsonl", programme]) for name, command in ours.items()}
    print_table(
        f"One programme: {PROGRAMME_SECONDS} s of {TELEVISION}, as whole processes",
        ["System", "CPU s per audio s", "Small's CPU ÷ this", "Memory", "A word settles after"],
        (
            [
                name,
                f"{run.cpu_seconds / PROGRAMME_SECONDS:.4f}",
                f"{runs['Whisper small'].cpu_seconds / run.cpu_seconds:.1f}",
                f"{run.megabytes:.0f} MB",
                f"{mean_settling(run.output):.2f} s" if name in ours else "",
            ]
            for name, run in runs.items()
        ),
    )


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument("--quick", action="store_true", help="give Whisper small the programme, and no more")
    args = parser.parse_args()
    sets = {name: SpeechSet.prepare(args.data, name, args.work) for name in DEV_SETS}
    peers: dict[str, list[object]] = {
        f"Whisper {size}": [sys.executable, "-m", "bench.whisper_peer", converted(size, args.work)]
        for size in (SIZES[:1] if args.quick else SIZES)
    }
    ours: dict[str, list[object]] = {
        f"captionbox, {name}": [*CAPTIONBOX, "caption", "--bundle", args.bundle, "--front-end", name]
        for name in sorted(FRONT_ENDS, reverse=True)
    }
    cost_table(ours, peers, programme_of(sets[TELEVISION], args.work))
    rows = (
        [name, *(f"{speech.cer(measure([*command, *speech.paths]).texts):.1f}%" for speech in sets.values())]
        for name, command in (ours if args.quick else peers | ours).items()
    )
    print_table("Character error rate", ["System", *sets], rows)


if __name__ == "__main__":
    main()
