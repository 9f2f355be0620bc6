"""`captionbox bundle`. Its verbs come from the modules in VERB_MODULES, each with an `add_verbs(verb)`."""

import argparse
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TypeAlias

from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.errors import BoxError

VERB_MODULES = ("bundle_build", "bundle_adapt", "bundle_confusions", "bundle_info", "bundle_install")

Run: TypeAlias = Callable[[argparse.Namespace], None]
AddVerb: TypeAlias = Callable[[str, str, Run], argparse.ArgumentParser]
"""Takes a verb's name, its summary and what runs it, and gives the parser for its arguments."""


def configure(parser: argparse.ArgumentParser) -> None:
    verbs = parser.add_subparsers(dest="action", required=True, metavar="ACTION")

    def verb(name: str, summary: str, run_verb: Run) -> argparse.ArgumentParser:
        verb_parser = verbs.add_parser(name, help=summary, description=summary)
        verb_parser.set_defaults(run_verb=run_verb)
        return verb_parser

    for module in VERB_MODULES:
        import_module(f"{__package__}.{module}").add_verbs(verb)


def run(args: argparse.Namespace) -> int:
    args.run_verb(args)
    return 0


def model_path(text: str) -> Path:
    """`factory` names the factory bundle, wherever it is installed, unless a file has that name."""
    return FACTORY_BUNDLE if text == "factory" and not Path(text).is_file() else Path(text)


def check_output(path: Path, inputs: list[Path]) -> None:
    """Refuse before minutes of work, and never overwrite what is being read."""
    if path.is_dir() or not path.absolute().parent.is_dir():
        raise BoxError(f"cannot write {path}; name a file in a folder that exists")
    if path.resolve() in [other.resolve() for other in inputs]:
        raise BoxError(f"{path} is named twice and would be overwritten; choose another name for the output")
