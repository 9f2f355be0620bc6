"""`captionbox bundle`. `info` and `verify` run on the box, so the workshop is imported only when needed."""

import argparse
import math
import sys
from pathlib import Path

from appliance.bundles.acoustic import FrontEnd, Network
from appliance.bundles.bundle import Bundle, load_bundle, save_bundle
from appliance.bundles.language import LanguageModel
from appliance.errors import BoxError

DEFAULT_WORDS = 100_000
DEFAULT_MEGABYTES = 33


def configure(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def action(name: str, summary: str) -> argparse.ArgumentParser:
        return actions.add_parser(name, help=summary, description=summary)

    build = action("build", "make a bundle from an acoustic model and either text or an ARPA trigram")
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

    export = action("export", "write a bundle's trigram and dictionary as Julius reads them")
    export.add_argument("bundle", type=Path, metavar="X.cbx")
    export.add_argument("--arpa", type=Path, required=True, metavar="FILE")
    export.add_argument("--dict", type=Path, required=True, metavar="FILE")

    action("info", "describe a bundle").add_argument("bundle", type=Path, metavar="FILE")
    action("verify", "check every byte of a bundle").add_argument("bundle", type=Path, metavar="FILE")


def run(args: argparse.Namespace) -> int:
    {"build": _build, "export": _export, "info": _info, "verify": _verify}[args.action](args)
    return 0


def _positive(text: str) -> float:
    try:
        if 0 < float(text) < 1e9:
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number above 0 and below 1e9")


def _check_output(path: Path, inputs: list[Path]) -> None:
    """Refuse before minutes of work, and never overwrite what is being read."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise BoxError(f"cannot write {path}; name a file in a folder that exists")
    if path.resolve() in [other.resolve() for other in inputs]:
        raise BoxError(f"{path} is named twice and would be overwritten; choose another name for the output")


def _build(args: argparse.Namespace) -> None:
    from appliance.workshop.acoustic.importer import import_front_ends

    if bool(args.arpa) != bool(args.dict):
        raise BoxError("--arpa and --dict go together; give both, or --text alone")
    if args.arpa and (args.weights or args.vocabulary or args.megabytes):
        raise BoxError("--weights, --vocabulary and --megabytes apply only to --text; leave them out")
    if args.weights and len(args.weights) != len(args.text):
        raise BoxError(f"{len(args.weights)} weights for {len(args.text)} paths; give one weight for each")
    _check_output(args.output, args.text or [args.arpa, args.dict])
    front_ends = import_front_ends(args.acoustic)
    if args.arpa:
        from appliance.workshop.language.julius import import_julius

        language = import_julius(args.arpa, args.dict)
    else:
        language = _language_from_text(args)
    _check_phones(language, front_ends)
    save_bundle(Bundle(args.output.stem, front_ends, language), args.output)
    _describe(args.output)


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

    _check_output(args.arpa, [args.bundle])
    _check_output(args.dict, [args.bundle, args.arpa])
    language = load_bundle(args.bundle).language
    export_julius(language, args.arpa, args.dict)


def _info(args: argparse.Namespace) -> None:
    _describe(args.bundle)


def _describe(path: Path) -> None:
    bundle = load_bundle(path)
    lexicon, trigram = bundle.language.lexicon, bundle.language.trigram
    facts = [
        ("name", bundle.name if bundle.name.isprintable() else repr(bundle.name)),
        ("size", f"{path.stat().st_size / 1e6:.1f} MB"),
        ("words", f"{len(lexicon.spellings):,}, with {len(lexicon.words):,} pronunciations"),
        ("bigrams", f"{len(trigram.bigrams):,}"),
        ("trigrams", f"{len(trigram.trigrams):,}"),
    ]
    for name, front_end in bundle.front_ends.items():
        acoustic = front_end.acoustic
        kind = "network outputs" if isinstance(front_end.features, Network) else "MFCC values"
        features = f"{acoustic.dimensions} {kind} every {front_end.frame_seconds * 1000:.0f} ms"
        gaussians = f"{acoustic.mixtures} {'tied ' if acoustic.tied else ''}Gaussians a state"
        facts.append(("front end", f"{name if name.isprintable() else repr(name)}: {features}, {gaussians}"))
    for label, fact in facts:
        print(f"{label:<10} {fact}")


def _verify(args: argparse.Namespace) -> None:
    load_bundle(args.bundle)
    print(f"{args.bundle}: OK")
