"""`captionbox health`: whether the running box is well, for a monitoring system."""

import argparse
from pathlib import Path

from appliance.errors import BoxError
from appliance.features.monitoring.health import FORMATS, health_of


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--state", type=Path, metavar="DIR", help="the box's state folder, as given to run")
    parser.add_argument("--format", choices=FORMATS, default="text", help="default: text")
    parser.epilog = "The status is 0 if it is well, and 2 if an alarm affects the air or no box answers."


def run(args: argparse.Namespace) -> int:
    health = health_of(args.state)
    print(FORMATS[args.format](health), end="", flush=True)
    if not health["well"]:
        raise BoxError(health["alarms"][0]["text"] if health["alarms"] else health["summary"])
    return 0
