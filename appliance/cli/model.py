"""The MODEL options that several commands share."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.bundles.voice import load_any_pack
from appliance.bundles.voice_names import folded_name
from appliance.captions.replacing import Replacer
from appliance.errors import BoxError, print_warning
from appliance.events import FRONT_ENDS
from appliance.features.lists.station import StationLists
from appliance.language.kana_mode import kana_mixture
from appliance.language.mixture import Mixture, mix
from appliance.recognizer.stream import Recognizer

if TYPE_CHECKING:
    from appliance.captions.pipeline import Stage


def add_model_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    group.add_argument("--bundle", type=Path, metavar="X.cbx", help="default: the factory bundle")
    group.add_argument(
        "--pack",
        type=Path,
        action="append",
        metavar="X.cbp",
        help="a pack of news or a voice; may be repeated",
    )
    group.add_argument(
        "--voice",
        metavar="NAME",
        help="a voice among the packs, off, or auto for the likeliest as speakers change; "
        "default: the voice if there is one, and auto if there are several",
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
    lists = _open_lists(args)
    packs = [load_any_pack(path) for path in getattr(args, "pack", None) or ()]
    mixture = mix(bundle, packs, lists.words() if lists else ())
    if getattr(args, "kana", False):
        mixture = kana_mixture(bundle)._replace(voices=mixture.voices)
    names = [voice.name for voice in mixture.voices]
    if len(set(map(folded_name, names))) < len(names):
        raise BoxError("two of the voices have the same name; leave one out")
    only_voice = names[0] if len(names) == 1 else ""
    return mixture._replace(voice=getattr(args, "voice", None) or only_voice)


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
