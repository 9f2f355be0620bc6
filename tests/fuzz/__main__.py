"""The long run: python -m tests.fuzz [--seconds N] [--seed N] [--case N] [TARGET...]"""

import argparse
import shutil
import sys
import tempfile
import time
from pathlib import Path

from tests.fuzz.runner import fuzz
from tests.fuzz.targets import TARGETS, Targets


def main():
    parser = argparse.ArgumentParser(
        prog="python -m tests.fuzz", description="Feed the loaders damaged input."
    )
    parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"default: {' '.join(TARGETS)}")
    parser.add_argument("--seconds", type=float, default=600, help="for all the targets together")
    parser.add_argument("--seed", type=int, default=int(time.time()), help="default: a new one each time")
    parser.add_argument("--case", type=int, help="run only this case again")
    args = parser.parse_args()
    names = args.targets or TARGETS
    if unknown := set(names) - set(TARGETS):
        parser.error(f"there is no target {unknown.pop()}")

    folder = Path(tempfile.mkdtemp(prefix="captionbox-fuzz-"))
    targets = Targets(folder)
    extent = {"seconds": args.seconds / len(names)} if args.case is None else {"first": args.case, "cases": 1}
    print(f"seed {args.seed}\n{'target':<14}{'cases':>8}{'used':>8}{'refused':>8}{'faults':>8}", flush=True)
    faults = 0
    for name in names:
        tally = fuzz(getattr(targets, name), folder, args.seed, **extent)
        faults += len(tally.faults)
        print(f"{name:<14}{tally.cases:8}{tally.used:8}{tally.refused:8}{len(tally.faults):8}", flush=True)
        for fault, case in {fault: case for case, fault in tally.faults.items()}.items():
            print(f"  {name} --seed {args.seed} --case {case}: {fault}", flush=True)
    if faults:
        print(f"The inputs are in {folder}")
    else:
        shutil.rmtree(folder)
    return 1 if faults else 0


sys.exit(main())
