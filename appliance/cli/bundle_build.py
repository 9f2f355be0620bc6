"""`captionbox bundle build|export`. The workshop is imported only when one of them runs."""

import argparse
import math
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.bundles.acoustic import FrontEnd
from appliance.bundles.bundle import Bundle, load_bundle, save_bundle
from appliance.bundles.changes import save_update
from appliance.bundles.language import LanguageModel
from appliance.cli.bundle import AddVerb, check_output, model_path
from appliance.cli.bundle_info import describe
from appliance.errors import BoxError, print_warning, printable

if TYPE_CHECKING:
    from appliance.workshop.text.corpus import Corpus

DEFAULT_WORDS = 100_000
DEFAULT_MEGABYTES = 33
CABLE_BYTES_A_MINUTE = 660_000  # 11,520 a second, less what ZMODEM adds


def add_verbs(verb: AddVerb) -> None:
    build = verb("build", "make a bundle: mix text into one, or start from an acoustic model", _build)
    start = build.add_mutually_exclusive_group(required=True)
    start.add_argument(
        "--base",
        type=model_path,
        metavar="X.cbx",
        help="mix the text into this bundle, or into 'factory'; also writes a small .cbu with what changed",
    )
    start.add_argument(
        "--acoustic",
        type=lambda text: Path(text) if Path(text).is_dir() else model_path(text),
        metavar="DIR",
        help="start from no words, with an HTK or Julius model's folder, or with a bundle's front ends",
    )
    source = build.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--text",
        type=Path,
        nargs="+",
        action="extend",
        metavar="PATH",
        help="plain text or JSON Lines, compressed or not, or folders of them",
    )
    source.add_argument("--arpa", type=Path, metavar="FILE", help="a forward trigram; needs --dict")
    build.add_argument("--dict", type=Path, metavar="FILE", help="the Julius dictionary of the ARPA file")
    build.add_argument(
        "--weights",
        type=_positive,
        nargs="+",
        metavar="W",
        help="a weight for each --text PATH (default: all the text counts alike); "
        "with --base, its share of the mixture (default: estimated)",
    )
    build.add_argument(
        "--vocabulary",
        type=_positive,
        metavar="N",
        help=f"most words to keep, or with --base to add (default {DEFAULT_WORDS})",
    )
    build.add_argument(
        "--megabytes",
        type=_positive,
        metavar="MB",
        help=f"prune the trigram and its lexicon to this size (default {DEFAULT_MEGABYTES}, "
        "or a little more than the base's)",
    )
    build.add_argument("-o", "--output", type=Path, required=True, metavar="X.cbx")

    export = verb("export", "write a bundle's trigram and dictionary as Julius reads them", _export)
    export.add_argument("bundle", type=model_path, metavar="X.cbx")
    export.add_argument("--arpa", type=Path, required=True, metavar="FILE")
    export.add_argument("--dict", type=Path, required=True, metavar="FILE")


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < 1e9:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0 and below 1e9")


def _build(args: argparse.Namespace) -> None:
    from appliance.workshop.acoustic.importer import import_front_ends

    if bool(args.arpa) != bool(args.dict):
        raise BoxError("--arpa and --dict go together; give both, or --text alone")
    if args.arpa and (args.weights or args.vocabulary or args.megabytes):
        raise BoxError("--weights, --vocabulary and --megabytes apply only to --text; leave them out")
    if args.weights and len(args.weights) != len(args.text):
        raise BoxError(f"{len(args.weights)} weights for {len(args.text)} paths; give one weight for each")
    if args.base:
        _build_on_base(args)
        return
    check_output(args.output, args.text or [args.arpa, args.dict])
    front_ends = import_front_ends(args.acoustic)
    if args.arpa:
        from appliance.workshop.language.julius import import_julius

        language = import_julius(args.arpa, args.dict)
    else:
        language = _language_from_text(args)
    _check_phones(language, front_ends)
    if args.text and args.acoustic.is_file():
        _warn_if_poorer(language, load_bundle(args.acoustic))
    save_bundle(Bundle(args.output.stem, front_ends, language), args.output)
    describe(args.output)


def _warn_if_poorer(language: LanguageModel, other: Bundle) -> None:
    if 2 * (words := len(language.lexicon.spellings)) < (others := len(other.language.lexicon.spellings)):
        print_warning(
            f"this model has {words:,} words and {other.name} has {others:,}, so it will mishear speech "
            "that is unlike its text; to add the text to that bundle, give --base in place of --acoustic"
        )


def _build_on_base(args: argparse.Namespace) -> None:
    from appliance.language.mixture import phones_heard
    from appliance.workshop.language.rebasing import rebased

    if args.arpa:
        raise BoxError("--base takes --text; to use an ARPA file, give --acoustic in its place")
    if args.weights and sum(args.weights) >= 1:
        raise BoxError(
            "with --base the weights are shares; give ones that add up to less than 1, such as 0.3"
        )
    update = args.output.with_suffix(".cbu")
    check_output(args.output, [args.base, *args.text, update])
    check_output(update, [args.base, *args.text])
    base = load_bundle(args.base)
    limits = math.ceil(args.vocabulary or DEFAULT_WORDS), args.megabytes and int(args.megabytes * 1e6)
    mixed = rebased(base.language, phones_heard(base), _corpora(args), args.weights, *limits)
    save_bundle(Bundle(args.output.stem, base.front_ends, mixed.language, base.confusions), args.output)
    save_update(args.base, args.output, update)
    describe(args.output)
    before, after, size = mixed.before, mixed.after, update.stat().st_size
    shares = " ".join(f"{weight:.2f}" for weight in mixed.weights)
    print(f"weights    {1 - sum(mixed.weights):.2f} for {printable(base.name)}, {shares} for the text")
    print(f"held out   {mixed.held_out:,} sentences of the text, for the next two rows")
    print(f"perplexity {before.perplexity:.1f} before, {after.perplexity:.1f} after")
    print(f"unknown    {before.unknown:.2%} of the words before, {after.unknown:.2%} after")
    print(
        f"update     {update}, {size / 1e6:.1f} MB, {size / CABLE_BYTES_A_MINUTE:.1f} minutes at 115200 baud"
    )


def _language_from_text(args: argparse.Namespace) -> LanguageModel:
    from appliance.workshop.language.builder import build_language

    max_bytes = int((args.megabytes or DEFAULT_MEGABYTES) * 1e6)
    return build_language(
        _corpora(args), args.weights or [1.0], math.ceil(args.vocabulary or DEFAULT_WORDS), max_bytes
    )


def _corpora(args: argparse.Namespace) -> "list[Corpus]":
    from appliance.workshop.text.corpus import read_corpus
    from appliance.workshop.text.documents import text_files

    sources = []
    for path in args.text:
        files, others = text_files(path)
        sources.append(files)
        for other in others:
            print(f"Left out {str(other)!r}: not a .txt or .jsonl file", file=sys.stderr)
    if not args.weights:
        sources = [[file for files in sources for file in files]]
    corpora = [read_corpus(files) for files in sources]
    for path, corpus in zip(args.text, corpora, strict=False):
        if not any(token.readings for token in corpus.tokens):
            raise BoxError(f"{path} holds no Japanese words; check that it is the right text")
    return corpora


def _check_phones(language: LanguageModel, front_ends: dict[str, FrontEnd]) -> None:
    for front_end in front_ends.values():
        if missing := sorted(set(language.lexicon.phone_names) - set(front_end.acoustic.phone_names)):
            raise BoxError(
                f"the acoustic model lacks phones that the words use ({' '.join(missing[:8])}); "
                "use a model and a dictionary with the same phone set"
            )


def _export(args: argparse.Namespace) -> None:
    from appliance.workshop.language.julius import export_julius

    check_output(args.arpa, [args.bundle])
    check_output(args.dict, [args.bundle, args.arpa])
    language = load_bundle(args.bundle).language
    export_julius(language, args.arpa, args.dict)
