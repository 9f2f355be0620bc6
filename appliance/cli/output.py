"""The --format and -o options: where the captions of each recording are written."""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from appliance.encoder.subtitles import SUBTITLE_FORMATS
from appliance.errors import BoxError

SUFFIXES = {"text": ".txt", "jsonl": ".jsonl"} | {name: f".{name}" for name in SUBTITLE_FORMATS}


def add_output_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--format", choices=SUFFIXES, default="text", help="default: text")
    parser.add_argument("-o", "--output", metavar="PATH", help="a file, or a folder for a file per recording")


class Output:
    """Standard output, one file, or a folder. No file is touched until there is something to put in it."""

    def __init__(self, args: argparse.Namespace, recordings: Sequence[str]) -> None:
        self._opened: set[Path] = set()
        self._targets: dict[str, Path] = {}
        in_folder = args.output and (args.output.endswith("/") or Path(args.output).is_dir())
        if in_folder:
            suffix = SUFFIXES[args.format]
            self._targets = {path: Path(args.output, Path(path).stem + suffix) for path in recordings}
            target, count = Counter(self._targets.values()).most_common(1)[0]
            if count > 1:
                raise BoxError(f"{count} recordings would be written to {target}; give them different names")
            Path(args.output).mkdir(parents=True, exist_ok=True)
        elif args.format in SUBTITLE_FORMATS and len(recordings) > 1:
            raise BoxError(f"one {args.format} file holds one recording; add -o FOLDER/ for a file each")
        elif args.output and args.output != "-":
            if not Path(args.output).parent.is_dir():
                raise BoxError(f"there is no folder for {args.output}; make it first")
            self._targets = dict.fromkeys(recordings, Path(args.output))
        elif args.format == "ts" and sys.stdout.isatty():
            raise BoxError("a transport stream is binary; add -o FILE.ts")
        sources = {os.path.realpath(path) for path in recordings}
        for target in set(self._targets.values()):
            if os.path.realpath(target) in sources:
                raise BoxError(f"{target} is one of the recordings; give -o another name")

    def write(self, recording: str, chunks: Iterable[bytes]) -> None:
        target = self._targets.get(recording)
        with ExitStack() as resources:
            stream = None if target else sys.stdout.buffer
            for chunk in chunks:
                if stream is None:
                    assert target is not None
                    stream = resources.enter_context(target.open("ab" if target in self._opened else "wb"))
                    self._opened.add(target)
                stream.write(chunk)
                stream.flush()
