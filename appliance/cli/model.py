"""The MODEL options that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.audio.files import print_warning
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.bundles.pack import load_pack
from appliance.captions.replacing import Replacer
from appliance.config import FRONT_ENDS
from appliance.dictation.lists import StationLists
from appliance.dictation.mixture import Mixture, mix
from appliance.dictation.spelling import kana_mixture
from appliance.errors import BoxError
from appliance.recognizer.stream import Recognizer

if TYPE_CHECKING:
    from appliance.pipeline import Stage


def add_model_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    group.add_argument("--bundle", type=Path, metavar="X.cbx", help="default: the factory bundle")
    group.add_argument(
        "--pack", type=Path, action="append", metavar="X.cbp", help="mix in this pack; may be repeated"
    )
    group.add_argument(
        "--lists", type=Path, metavar="DIR", help="a station's words.csv, replace.csv and block.csv"
    )
    group.add_argument("--kana", action="store_true", help="write kana as heard, with no dictionary")
    group.add_argument("--front-end", choices=FRONT_ENDS, help="default: the best that the bundle has")


def open_bundle(args: argparse.Namespace) -> Bundle:
    """The bundle alone, without its packs."""
    return load_bundle(args.bundle or FACTORY_BUNDLE)


def open_mixture(args: argparse.Namespace, bundle: Bundle | None = None) -> Mixture:
    """The bundle with its packs, from which any number of recognizers can be made."""
    bundle = bundle or open_bundle(args)
    if getattr(args, "kana", False):
        return kana_mixture(bundle)
    lists = _open_lists(args)
    packs = [load_pack(path) for path in getattr(args, "pack", None) or ()]
    return mix(bundle, packs, lists.words() if lists else ())


def open_stages(args: argparse.Namespace) -> "dict[str, Stage]":
    """The pipeline's stages that the options ask for, fresh for one recording."""
    lists = _open_lists(args)
    return {"lists": Replacer(lists.wording())} if lists else {}


def _open_lists(args: argparse.Namespace) -> StationLists | None:
    if not (folder := getattr(args, "lists", None)):
        return None
    lists = StationLists(folder)
    if not lists.files():
        raise BoxError(f"{folder} has no words.csv, replace.csv or block.csv; give the folder that has them")
    return lists


def open_recognizer(args: argparse.Namespace, bundle: Bundle | None = None) -> Recognizer:
    """The recognizer that the options ask for, on `bundle` if that is open already."""
    recognizer = open_mixture(args, bundle).recognizer(args.front_end)
    if recognizer.notice:
        print_warning(recognizer.notice)
    return recognizer
