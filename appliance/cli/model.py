"""The MODEL options that several commands share."""

import argparse
from collections.abc import Sequence
from pathlib import Path

from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.bundles.pack import NewWord
from appliance.bundles.voice_names import folded_name
from appliance.captions.pipeline import Stage
from appliance.captions.replacing import Replacer
from appliance.errors import BoxError, print_warning
from appliance.events import FRONT_ENDS
from appliance.features.lists.station import StationLists
from appliance.language.choice import ModelChoice
from appliance.language.mixture import Mixture
from appliance.language.opening import assemble
from appliance.recognizer.stream import Recognizer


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


def open_mixture(
    args: argparse.Namespace, bundle: Bundle | None = None, keywords: Sequence[NewWord] = ()
) -> Mixture:
    """The bundle with its packs, from which any number of recognizers can be made."""
    packs = tuple(map(str, getattr(args, "pack", None) or ()))
    words = tuple(lists.words()) if (lists := _open_lists(args)) else ()
    for line in lists.report() if lists else ():
        print_warning(line)
    choice = ModelChoice(packs=packs, words=words, keywords=(*keywords,), kana=getattr(args, "kana", False))
    mixture = assemble(choice, bundle or open_bundle(args))
    names = [voice.name for voice in mixture.voices]
    if len(set(map(folded_name, names))) < len(names):
        raise BoxError("two of the voices have the same name; leave one out")
    only_voice = names[0] if len(names) == 1 else ""
    return mixture._replace(voice=getattr(args, "voice", None) or only_voice)


def open_stages(args: argparse.Namespace) -> dict[str, Stage]:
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
    return recognizer_of(open_mixture(args, bundle), args.front_end)


def recognizer_of(mixture: Mixture, front_end: str | None, keep_lattice: bool = False) -> Recognizer:
    recognizer = mixture.recognizer(front_end, keep_lattice)
    if recognizer.notice:
        print_warning(recognizer.notice)
    return recognizer
