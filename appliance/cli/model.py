"""The MODEL options that several commands share."""

import argparse
from pathlib import Path

from appliance.audio.files import print_warning
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.config import FRONT_ENDS
from appliance.recognizer.stream import Recognizer


def add_model_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    group.add_argument("--bundle", type=Path, metavar="X.cbx", help="default: the factory bundle")
    group.add_argument("--front-end", choices=FRONT_ENDS, help="default: the best that the bundle has")


def open_bundle(args: argparse.Namespace) -> Bundle:
    return load_bundle(args.bundle or FACTORY_BUNDLE)


def open_recognizer(args: argparse.Namespace, bundle: Bundle | None = None) -> Recognizer:
    """The recognizer that the options ask for, on `bundle` if that is open already."""
    recognizer = Recognizer(bundle or open_bundle(args), args.front_end)
    if recognizer.notice:
        print_warning(recognizer.notice)
    return recognizer
