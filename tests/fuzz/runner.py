"""Runs a target's cases in a child process, so that a crash or a hang is a finding like any other."""

import faulthandler
import itertools
import json
import os
import resource
import shutil
import signal
import sys
import time
import traceback
import warnings
from dataclasses import dataclass, field
from random import Random

from appliance.errors import BoxError

CASE_CPU_SECONDS = 20
CASE_MEGABYTES = 1000  # no input of a few kilobytes has reason to take more


@dataclass
class Tally:
    used: int = 0  # went all the way: for a model, through a decode
    refused: int = 0
    faults: dict[int, str] = field(default_factory=dict)  # by case

    @property
    def cases(self):
        return self.used + self.refused + len(self.faults)


def fuzz(target, folder, seed, cases=sys.maxsize, seconds=float("inf"), first=0):
    """A case depends only on the target's name, the seed and its number. Faulty inputs stay in `folder`."""
    tally = Tally()
    deadline = time.monotonic() + seconds
    while tally.cases < cases and time.monotonic() < deadline:
        numbers = range(first + tally.cases, first + cases)
        reading, writing = os.pipe()
        if not (child := os.fork()):
            _run_cases(target, folder, seed, numbers, deadline, writing)
        os.close(writing)
        with open(reading) as verdicts:
            for verdict in map(json.loads, verdicts):
                if verdict in ("used", "refused"):
                    setattr(tally, verdict, getattr(tally, verdict) + 1)
                else:
                    tally.faults[first + tally.cases] = verdict
        if code := os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]):
            cause = "hung" if code == -signal.SIGVTALRM else f"crashed with status {code}"
            tally.faults[first + tally.cases] = f"the process {cause}"
    return tally


def _run_cases(target, folder, seed, numbers, deadline, pipe):
    status = 1
    try:
        faulthandler.enable(sys.__stderr__)
        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        warnings.simplefilter("error", RuntimeWarning)  # NumPy's would reach the user beside the real error
        for number in itertools.takewhile(lambda _: time.monotonic() < deadline, numbers):
            name = f"{target.__name__}-{seed}-{number}"
            (folder / name).mkdir()
            signal.setitimer(signal.ITIMER_VIRTUAL, CASE_CPU_SECONDS)
            verdict = _verdict(target, Random(name), folder / name)
            if verdict in ("used", "refused"):
                shutil.rmtree(folder / name)
            os.write(pipe, json.dumps(verdict).encode() + b"\n")
        status = 0
    finally:
        os._exit(status)


def _verdict(target, random, folder):
    peak = _peak_megabytes()
    try:
        target(random, folder)
        verdict = "used"
    except BoxError as error:
        verdict = "refused" if len(str(error)) < 1000 else f"an error of {len(str(error))} characters"
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        verdict = f"{place.filename}:{place.lineno}: {error!r:.200}"
    grown = _peak_megabytes() - peak
    return f"it took {grown:.0f} MB" if grown > CASE_MEGABYTES else verdict


def _peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
