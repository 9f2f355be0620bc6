"""`captionbox bundle adapt`. The workshop is imported only when it runs, since the box lacks it."""

import argparse
import re
from pathlib import Path

from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.bundles.pack import HEAVIEST, LIGHTEST
from appliance.cli.bundle import AddVerb, check_output
from appliance.errors import BoxError

SMOOTHINGS = ("verbatim", "kneser-ney", "good-turing")
PAPER_CUTOFFS = (1, 2)


def add_verbs(verb: AddVerb) -> None:
    parser = verb("adapt", "make a pack from today's manuscripts, or from text on a topic", _adapt)
    add = parser.add_argument
    add("--bundle", type=Path, default=FACTORY_BUNDLE, metavar="X.cbx", help="default: the factory bundle")
    add(
        "--manuscripts",
        type=Path,
        nargs="+",
        action="extend",
        required=True,
        metavar="PATH",
        help="text, .docx, NewsML or other XML, JSON Lines, manifests, or folders of them",
    )
    add("--words", type=Path, metavar="FILE", help="a corrected sheet, or any list of spellings and kana")
    add("--since", metavar="WHEN", help="only stories this recent: 6h, 2d, 2026-12-21T06:00")
    add("--watch", action="store_true", help="build again whenever the manuscripts or the words change")
    add("--sheet", type=Path, metavar="FILE", help="where to list unknown words (default: X.words.csv)")
    add(
        "--topic", action="store_true", help="the text is like what will be said, and will not itself be read"
    )
    weight = parser.add_mutually_exclusive_group()
    weight.add_argument("--weight", type=_weight, metavar="W", help="the pack's share beside the bundle")
    weight.add_argument(
        "--held-out",
        type=Path,
        nargs="+",
        default=[],
        metavar="PATH",
        help="estimate the weight on this text",
    )
    add("--smoothing", choices=SMOOTHINGS, help="default: verbatim, or kneser-ney with --topic")
    add(
        "--cutoffs",
        type=_cutoffs,
        metavar="B,T",
        help="drop bigrams and trigrams seen this often or less (default: 0,0, or 1,2 with good-turing)",
    )
    add("-o", "--output", type=Path, required=True, metavar="X.cbp")


def _weight(text: str) -> float:
    if not re.fullmatch(r"\d*\.\d+", text) or not LIGHTEST <= float(text) <= HEAVIEST:
        raise argparse.ArgumentTypeError(f"'{text}' is not a number from {LIGHTEST} to {HEAVIEST}")
    return float(text)


def _cutoffs(text: str) -> tuple[int, int]:
    if not (counts := re.fullmatch(r"(\d{1,4}), ?(\d{1,4})", text)):
        raise argparse.ArgumentTypeError(f"'{text}' is not two counts, such as 1,2")
    return int(counts[1]), int(counts[2])


def _adapt(args: argparse.Namespace) -> None:
    from appliance.workshop.word_packs.counting import Smoothing
    from appliance.workshop.word_packs.job import Job, Order

    inputs = [args.bundle, *args.manuscripts, *args.held_out]
    sheet = args.sheet or args.output.absolute().with_name(f"{args.output.stem}.words.csv")
    check_output(args.output, inputs + ([args.words] if args.words else []))
    check_output(sheet, [args.output, *inputs])
    if missing := [path for path in inputs if not path.exists()]:
        raise BoxError(f"there is no {missing[0]}; check the path")
    method = args.smoothing or ("kneser-ney" if args.topic else "verbatim")
    order = Order(
        manuscripts=args.manuscripts,
        output=args.output,
        sheet=args.sheet or args.output.with_name(sheet.name),
        words=args.words,
        since=args.since,
        smoothing=Smoothing(method, args.cutoffs or (PAPER_CUTOFFS if method == "good-turing" else (0, 0))),
        weight=args.weight,
        is_topic=args.topic,
        held_out=args.held_out,
    )
    job = Job(load_bundle(args.bundle), order)
    if args.watch:
        job.watch()
    else:
        job.build()
