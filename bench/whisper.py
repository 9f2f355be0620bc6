"""The factory bundle, streaming, beside faster-whisper (int8, greedy, one thread, whole files)."""

import sys
from pathlib import Path

from bench.harness import CAPTIONBOX, Run, SpeechSet, arguments, measure, print_table

SETS = ("dev-studio", "dev-short", "dev-crowd")
SIZES = ("small", "base")


def converted(size: str, work: Path) -> Path:
    """OpenAI's weights in the format that faster-whisper runs."""
    folder = work / f"whisper-{size}"
    if not (folder / "tokenizer.json").exists():
        from ctranslate2.converters import TransformersConverter

        converter = TransformersConverter(f"openai/whisper-{size}", copy_files=["tokenizer.json"])
        converter.convert(str(folder), quantization="int8", force=True)
    return folder


def main() -> None:
    args = arguments(__doc__).parse_args()
    sets = [SpeechSet.prepare(args.data, name, args.work) for name in SETS]
    paths = [path for speech in sets for path in speech.paths]
    seconds = sum(speech.seconds for speech in sets)
    runs: dict[str, Run] = {}
    for size in SIZES:
        peer = [sys.executable, "-m", "bench.whisper_peer", converted(size, args.work)]
        runs[f"Whisper {size}"] = measure([*peer, *paths])
    for front_end in ("neural", "mfcc"):
        runs[f"captionbox, {front_end}"] = measure([*CAPTIONBOX, "caption", "--front-end", front_end, *paths])
    print_table(
        f"The factory bundle beside Whisper, {seconds:.0f} s of speech",
        ["System", *(f"CER {name}" for name in SETS), "CPU s per audio s", "Small's CPU ÷ this", "Memory"],
        (
            [
                name,
                *(f"{speech.cer(run.texts):.1f}%" for speech in sets),
                f"{run.cpu_seconds / seconds:.4f}",
                f"{runs['Whisper small'].cpu_seconds / run.cpu_seconds:.1f}",
                f"{run.megabytes:.0f} MB",
            ]
            for name, run in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
