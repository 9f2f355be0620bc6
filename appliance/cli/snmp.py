"""`captionbox snmp`: what snmpd runs, and talks to on standard input and output."""

import argparse
import sys
from pathlib import Path

from appliance.errors import BoxError
from appliance.features.monitoring.health import health_of
from appliance.features.monitoring.snmp import ROOT, replies


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--state", type=Path, metavar="DIR", help="the box's state folder, as given to run")


def run(args: argparse.Namespace) -> int:
    if sys.stdin.isatty():
        line = f"pass_persist .{'.'.join(map(str, ROOT))} /usr/local/bin/captionbox snmp"
        raise BoxError(f"this command is for snmpd to run; add this line to snmpd.conf: {line}")
    for reply in replies(sys.stdin, lambda: health_of(args.state)):
        sys.stdout.buffer.write(f"{reply}\n".encode())
        sys.stdout.buffer.flush()
    return 0
