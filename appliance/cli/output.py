"""The --format and -o options: where the captions of each recording are written."""

import argparse
import os
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

from appliance.encoder.subtitles import BINARY_FORMATS, SUBTITLE_FORMATS, SUBTITLE_SUFFIXES
from appliance.encoder.timecode import parse_timecode
from appliance.errors import BoxError

SUFFIXES = {"text": ".txt", "jsonl": ".jsonl"} | {name: ends[0] for name, ends in SUBTITLE_SUFFIXES.items()}
KEYWORD_SHEET = "csv"  # only where there are keywords

# Names that promise a format which nothing here writes.
_FOREIGN = re.compile(
    r"\.(?:ssa|sub|sbv|smi|stl|scc|mcc|itt|cap|lrc|nab|docx?|xlsx?|pdf|rtf|html?|mp4|mkv|mov|mxf)"
)


def add_output_options(
    parser: argparse.ArgumentParser, usual_format: str = "text", with_keywords: bool = False
) -> None:
    suffixes = SUFFIXES | ({KEYWORD_SHEET: ".csv"} if with_keywords else {})
    parser.set_defaults(usual_format=usual_format, suffixes=suffixes)
    parser.add_argument(
        "--format", choices=suffixes, help=f"default: as the name after -o, or {usual_format}"
    )
    parser.add_argument("-o", "--output", metavar="PATH", help="a file, or a folder for a file per recording")
    add_timecode_option(parser)


def add_timecode_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--start-timecode",
        metavar="HH:MM:SS:FF",
        help="for b36: the time code, at 29.97 drop-frame, at which the recording begins; default: 0",
    )


def start_frame(typed: str | None, form: str | None) -> int:
    if typed is not None and form != "b36":
        raise BoxError("only B36 has time code; leave out --start-timecode, or write b36")
    return 0 if typed is None else parse_timecode(typed)


def format_for(output: str | Path | None, chosen: str | None, suffixes: dict[str, str], usual: str) -> str:
    """The format that is asked for, by an option or by the file's name. The name must not belie it."""
    suffix = ".b37.ts" if str(output).lower().endswith(".b37.ts") else Path(output or "").suffix.lower()
    named = {end.lower(): name for name, ends in SUBTITLE_SUFFIXES.items() for end in ends}
    named |= {".csv": KEYWORD_SHEET} | {end.lower(): name for name, end in suffixes.items()}
    form = chosen or named.get(suffix, usual)
    if suffix in named and suffix != ".txt":
        fits = (named[suffix] == form or suffix in SUBTITLE_SUFFIXES.get(form, ())) and form in suffixes
    else:  # a name such as news.log suits plain lines, or a format that is asked for
        is_plain = chosen or form not in SUBTITLE_FORMATS or not any(map(str.isalpha, suffix))
        fits = bool(is_plain) and not _FOREIGN.fullmatch(suffix)
    if not fits and chosen:
        raise BoxError(f"{output} would hold {form}, not {suffix[1:]}; end its name in {suffixes[form]}")
    if not fits:
        raise BoxError(f"{output}: {suffix} cannot be written; choose from {' '.join(suffixes.values())}")
    return form


def text_line(recording: str, text: str) -> bytes:
    """The `text` format: the recording's stem, a tab, the text."""
    stem = Path(recording).stem.translate({9: " ", 10: " ", 13: " "})
    return os.fsencode(stem) + f"\t{text}\n".encode()


class Output:
    """Standard output, one file, or a folder. No file is touched until there is something to put in it."""

    def __init__(self, args: argparse.Namespace, recordings: Sequence[str], also_read: Sequence[str] = ()):
        in_folder = args.output and (args.output.endswith("/") or Path(args.output).is_dir())
        sources = {os.path.realpath(path) for path in (*recordings, *also_read)}
        _check_not_among(sources, [args.output] if args.output else [])
        name = None if in_folder else args.output
        self.format = format_for(name, args.format, args.suffixes, args.usual_format)
        self.start_frame = start_frame(getattr(args, "start_timecode", None), self.format)
        self.header = b""  # goes once at the top of each file
        self._opened: set[Path | None] = set()
        self._targets: dict[str, Path] = {}
        if in_folder:
            suffix = args.suffixes[self.format]
            self._targets = {path: Path(args.output, Path(path).stem + suffix) for path in recordings}
            target, count = Counter(self._targets.values()).most_common(1)[0]
            if count > 1:
                raise BoxError(f"{count} recordings would be written to {target}; give them different names")
            Path(args.output).mkdir(parents=True, exist_ok=True)
        elif self.format in SUBTITLE_FORMATS and len(recordings) > 1:
            raise BoxError(f"one {self.format} file holds one recording; add -o FOLDER/ for a file each")
        elif args.output and args.output != "-":
            if not Path(args.output).parent.is_dir():
                raise BoxError(f"there is no folder for {args.output}; make it first")
            self._targets = dict.fromkeys(recordings, Path(args.output))
        elif self.format in BINARY_FORMATS and sys.stdout.isatty():
            raise BoxError(f"{self.format} is binary; add -o FILE{args.suffixes[self.format]}")
        _check_not_among(sources, self._targets.values())

    def write(self, recording: str, chunks: Iterable[bytes]) -> None:
        target = self._targets.get(recording)
        with ExitStack() as resources:
            stream = None if target else sys.stdout.buffer
            for chunk in chunks:
                if stream is None:
                    assert target is not None
                    stream = resources.enter_context(target.open("ab" if target in self._opened else "wb"))
                stream.write(chunk if target in self._opened else self.header + chunk)
                self._opened.add(target)
                stream.flush()


def _check_not_among(sources: set[str], targets: Iterable[str | Path]) -> None:
    for target in set(targets) - {"-"}:
        if os.path.realpath(target) in sources:
            raise BoxError(f"{target} is one of the inputs; give -o another name")
