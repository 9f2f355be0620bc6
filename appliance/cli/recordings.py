"""The --track and --channel options: which of a recording's sound is taken."""

import argparse

from appliance.audio.conditioning import MOST_CHANNELS
from appliance.audio.files import Selection
from appliance.cli.ranges import between


def add_recording_options(parser: argparse.ArgumentParser) -> None:
    number = between(int, 1, MOST_CHANNELS)
    parser.add_argument(
        "--track",
        type=number,
        metavar="N",
        help="the audio track, from 1; default: the one with Japanese speech",
    )
    parser.add_argument("--channel", type=number, metavar="N", help="one channel of it, from 1; default: all")


def selection_of(args: argparse.Namespace) -> Selection:
    return Selection(*(getattr(args, option, None) or 0 for option in Selection._fields))
