"""`captionbox soak`: hours of mixed audio through the whole box, faster than real time."""

import argparse
import math
import time
from pathlib import Path

from appliance.audio.files import read_blocks
from appliance.box.settings.schema import with_values
from appliance.cli.soak.programme import KINDS, USUAL_MIX, Programme
from appliance.cli.soak.rounds import Round, complaints, growth, soak
from appliance.errors import BoxError
from appliance.events import FRONT_ENDS
from appliance.features.fitted import Config

LONGEST = 24 * 31  # hours
FEWEST_ROUNDS = 4
RECORDINGS = (".wav", ".flac", ".ogg", ".opus", ".mp3")
HEADING = " hours  memory MB  CPU s/s  word delay  page delay  mismatch   pages  faults"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "speech",
        nargs="*",
        type=Path,
        metavar="AUDIO",
        help="recordings or folders; default: the demo bulletin",
    )
    parser.add_argument("--noise", nargs="+", type=Path, default=[], help="to add to hiss, hum and tone")
    parser.add_argument("--hours", type=float, default=24.0, help="of audio; default: 24")
    parser.add_argument(
        "--mix",
        nargs=len(KINDS),
        type=float,
        default=USUAL_MIX,
        metavar="N",
        help=f"the shares of {', '.join(KINDS)}; default: {' '.join(map(str, USUAL_MIX))}",
    )
    parser.add_argument("--seed", type=int, default=0, help="for the order of the audio")
    parser.add_argument("--bundle", type=Path, metavar="X.cbx", help="default: the factory bundle")
    parser.add_argument("--front-end", choices=FRONT_ENDS, help="default: the best that the bundle has")


def run(args: argparse.Namespace) -> int:
    if not 0 < args.hours <= LONGEST:
        raise BoxError(f"cannot soak for {args.hours} hours; give more than 0 and at most {LONGEST}")
    if min(args.mix) < 0 or not 0 < sum(args.mix) < math.inf:
        raise BoxError("--mix takes shares of 0 or more, not all 0; give for example 3 1 2 2")
    model = {"model.bundle": str(args.bundle or ""), "model.front_end": args.front_end or "best"}
    programme = Programme(_recordings(args.speech), _recordings(args.noise), args.mix, args.seed)
    started = time.monotonic()
    rounds: list[Round] = []
    for done in soak(
        with_values(Config(), model), programme, args.hours, max(FEWEST_ROUNDS, round(args.hours))
    ):
        if not rounds:
            print(HEADING)
        rounds.append(done)
        print(
            f"{done.hours:6.2f} {done.memory:10.1f} {done.cpu:8.4f} {done.word_delay:11.2f} "
            f"{done.page_delay:11.2f} {done.mismatch:9.1%} {done.pages:7} {done.faults:7}",
            flush=True,
        )
    gained, speed = growth(rounds), rounds[-1].hours * 3600 / (time.monotonic() - started)
    played = ", ".join(f"{seconds / 3600:.2f} h of {kind}" for kind, seconds in programme.seconds.items())
    print(f"\nBeside the probes it heard {played}.")
    print(
        f"At {speed:.0f} times real time. Growth: memory {gained['memory']:+.1f} MB, word delay "
        f"{gained['word_delay']:+.2f} s, page delay {gained['page_delay']:+.2f} s, "
        f"mismatch {gained['mismatch']:+.1%}."
    )
    if found := complaints(rounds):
        raise BoxError(f"the soak failed: {', and '.join(found)}; please report this, with the table")
    print("The soak passed.")
    return 0


def _recordings(paths: list[Path]) -> list[Path]:
    """Each is opened now, so that a bad one does not end the soak hours later."""
    found = []
    for path in paths:
        inside = sorted(each for each in path.rglob("[!.]*") if each.suffix.lower() in RECORDINGS)
        if path.is_dir() and not inside:
            raise BoxError(f"{path} holds no recordings; give a folder with {', '.join(RECORDINGS)} files")
        found += inside or [path]
    for path in found:
        next(read_blocks(path))
    return found
