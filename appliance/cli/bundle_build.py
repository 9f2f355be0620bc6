"""`captionbox bundle build|export`. The workshop is imported only when one of them runs."""

import argparse
import math
import sys
from pathlib import Path

from appliance.bundles.acoustic import FrontEnd
from appliance.bundles.bundle import Bundle, load_bundle, save_bundle
from appliance.bundles.language import LanguageModel
from appliance.cli.bundle import AddVerb, check_output
from appliance.cli.bundle_info import describe
from appliance.errors import BoxError

DEFAULT_WORDS = 100_000
DEFAULT_MEGABYTES = 33


def add_verbs(verb: AddVerb) -> None:
    build = verb("build", "make a bundle from an acoustic model and either text or an ARPA trigram", _build)
    build.add_argument(
        "--acoustic",
        type=Path,
        required=True,
        metavar="DIR",
        help="a folder with an HTK or Julius model, or a bundle whose front ends are reused",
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
        help="a weight for each --text PATH (default: all the text counts alike)",
    )
    build.add_argument(
        "--vocabulary", type=_positive, metavar="N", help=f"most words to keep (default {DEFAULT_WORDS})"
    )
    build.add_argument(
        "--megabytes",
        type=_positive,
        metavar="MB",
        help=f"prune the trigram and its lexicon to this size (default {DEFAULT_MEGABYTES})",
    )
    build.add_argument("-o", "--output", type=Path, required=True, metavar="X.cbx")

    export = verb("export", "write a bundle's trigram and dictionary as Julius reads them", _export)
    export.add_argument("bundle", type=Path, metavar="X.cbx")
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
    check_output(args.output, args.text or [args.arpa, args.dict])
    front_ends = import_front_ends(args.acoustic)
    if args.arpa:
        from appliance.workshop.language.julius import import_julius

        language = import_julius(args.arpa, args.dict)
    else:
        language = _language_from_text(args)
    _check_phones(language, front_ends)
    save_bundle(Bundle(args.output.stem, front_ends, language), args.output)
    describe(args.output)


def _language_from_text(args: argparse.Namespace) -> LanguageModel:
    from appliance.workshop.language.builder import build_language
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
    max_bytes = int((args.megabytes or DEFAULT_MEGABYTES) * 1e6)
    return build_language(
        corpora, args.weights or [1.0], math.ceil(args.vocabulary or DEFAULT_WORDS), max_bytes
    )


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
