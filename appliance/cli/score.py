"""`captionbox score`: the character error rate on a station's own recordings."""

import argparse
from pathlib import Path

from appliance.audio.files import no_words, read_blocks
from appliance.captions.text import transcript
from appliance.cli.bundle import check_output
from appliance.cli.model import add_model_options, open_recognizer
from appliance.cli.recordings import add_recording_options, selection_of
from appliance.errors import BoxError, print_warning
from appliance.workshop.manifest import read_manifest
from appliance.workshop.number_scoring import NumberScore
from appliance.workshop.scoring import Score, normalized

ERRORS_LISTED = 10


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "manifest", type=Path, metavar="MANIFEST", help="a table with the columns path and transcript"
    )
    parser.add_argument(
        "--free-ends",
        action="store_true",
        help="for clips cut from a broadcast: text before and after the transcript's part costs nothing",
    )
    add_recording_options(parser)
    add_model_options(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help="default: standard output")


def run(args: argparse.Namespace) -> int:
    recordings = read_manifest(args.manifest, selection_of(args))
    if not any(normalized(recording.transcript) for recording in recordings):
        raise BoxError(f"{args.manifest} has no transcripts to score against; fill in that column")
    if args.output:
        check_output(args.output, [args.manifest, *(recording.path for recording in recordings)])
    recognizer = open_recognizer(args)
    score, failed = Score(free_ends=args.free_ends), False
    numbers = NumberScore(free_ends=args.free_ends)
    for recording in recordings:
        try:
            heard = transcript(
                recognizer.recognize(read_blocks(recording.path, selection=recording.selection))
            )
            if not heard and normalized(recording.transcript):
                print_warning(no_words(recording.path))
        except BoxError as error:
            print_warning(f"{error} (scored as if nothing was heard)")
            heard, failed = "", True
        score.add(recording.transcript, heard)
        numbers.add(recording.transcript, heard)

    if args.output:
        args.output.write_text(_report(score, numbers), encoding="utf-8")
    else:
        print(_report(score, numbers), end="")
    return 2 if failed else 0


def _report(score: Score, numbers: NumberScore) -> str:
    lines = [
        f"CER {score.cer:.2f}% over {score.recordings} recordings",
        f"{score.errors} errors in {score.characters} characters",
    ]
    if numbers.said or numbers.false:
        missed = f"{numbers.missed} of {numbers.said} numbers wrong or missing"
        lines.append(f"{missed}; {numbers.false} shown that were not said")
    for title, confusions in (("Commonest errors", score.confusions), ("Wrong numbers", numbers.confusions)):
        if confusions:
            lines += ["", f"{title} (times, said → written):"]
        for (said, written), times in confusions.most_common(ERRORS_LISTED):
            lines.append(f"{times:5}  {said or '(nothing)'} → {written or '(nothing)'}")
    return "\n".join(lines) + "\n"
