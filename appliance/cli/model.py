"""The MODEL options that several commands share."""

import argparse
from pathlib import Path

from appliance.audio.files import print_warning
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.bundles.pack import load_pack
from appliance.config import FRONT_ENDS
from appliance.dictation.mixture import Mixture, mix
from appliance.recognizer.stream import Recognizer


def add_model_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    group.add_argument("--bundle", type=Path, metavar="X.cbx", help="default: the factory bundle")
    group.add_argument(
        "--pack", type=Path, action="append", metavar="X.cbp", help="mix in this pack; may be repeated"
    )
    group.add_argument("--front-end", choices=FRONT_ENDS, help="default: the best that the bundle has")


def open_bundle(args: argparse.Namespace) -> Bundle:
    """The bundle alone, without its packs."""
    return load_bundle(args.bundle or FACTORY_BUNDLE)


def open_mixture(args: argparse.Namespace, bundle: Bundle | None = None) -> Mixture:
    """The bundle with its packs, from which any number of recognizers can be made."""
    return mix(bundle or open_bundle(args), [load_pack(path) for path in getattr(args, "pack", None) or ()])


def open_recognizer(args: argparse.Namespace, bundle: Bundle | None = None) -> Recognizer:
    """The recognizer that the options ask for, on `bundle` if that is open already."""
    recognizer = open_mixture(args, bundle).recognizer(args.front_end)
    if recognizer.notice:
        print_warning(recognizer.notice)
    return recognizer
