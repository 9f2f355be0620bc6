"""`captionbox cue`: where the review editor's cue key would play from."""

import argparse
import math
from pathlib import Path

from appliance.audio.files import read_blocks
from appliance.cli.model import add_model_options, open_mixture, recognizer_of
from appliance.errors import BoxError
from appliance.language.reading import Reader
from appliance.review.analysis import analyse
from appliance.review.cueing import Cuer


def seconds(text: str) -> float:
    value = float(text)
    if not 0 <= value < math.inf:
        raise ValueError(text)
    return value


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("audio", metavar="AUDIO", help="a recording")
    parser.add_argument(
        "--text", required=True, metavar="TYPED", help="what is typed so far; ● for an unclear word"
    )
    parser.add_argument(
        "--from",
        dest="start",
        type=seconds,
        default=0.0,
        metavar="SECONDS",
        help="where the text began; default: 0",
    )
    parser.add_argument(
        "--playhead", type=seconds, required=True, metavar="SECONDS", help="how far it has played"
    )
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")
    add_model_options(parser)


def run(args: argparse.Namespace) -> int:
    if args.playhead < args.start:
        raise BoxError("--playhead lies before --from; give the start of the text first, then the playhead")
    recognizer = recognizer_of(open_mixture(args), args.front_end, keep_lattice=True)
    analysis = analyse(recognizer, read_blocks(args.audio), args.start, args.playhead)
    if args.start > analysis.end:
        raise BoxError(f"{args.audio} ends at {analysis.end:.1f} s; give a --from before that")
    cue = Cuer(analysis, Reader(recognizer.decoder.language)).cue(args.text, args.start, args.playhead)
    if args.output:
        args.output.write_text(f"{cue.seconds:.2f}\n")
    else:
        print(f"{cue.seconds:.2f}")
    return 0
