"""`captionbox release build|check`."""

import argparse
import json
from pathlib import Path

from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.bundles.release import save_release
from appliance.cli.bundle import check_output
from appliance.cli.bundle_info import describe
from appliance.errors import BoxError


def configure(parser: argparse.ArgumentParser) -> None:
    verbs = parser.add_subparsers(required=True, metavar="ACTION")
    summary = "make one file of the wheels of captionbox and all that it needs; then sign it"
    build = verbs.add_parser("build", help=summary, description=summary)
    build.set_defaults(run_verb=_build)
    build.add_argument(
        "wheels", type=Path, metavar="DIR", help="as made by: pip wheel -w DIR '.[panel,desk]'"
    )
    build.add_argument("-o", "--output", type=Path, required=True, metavar="X.cbr")

    # Every earlier release calls this, so its arguments and its JSON may only grow.
    summary = "try this program on a box's settings and model, as the box does before it switches"
    check = verbs.add_parser("check", help=summary, description=summary)
    check.set_defaults(run_verb=_check)
    check.add_argument("--state", type=Path, required=True, metavar="DIR")
    factory = check.add_mutually_exclusive_group(required=True)
    factory.add_argument("--factory", type=Path, metavar="X.cbx", help="the running program's factory bundle")
    factory.add_argument("--stand-in", type=Path, metavar="X.cbx", help="or the one that its settings name")
    check.add_argument("--insist", action="store_true", help="do not compare with the running model")


def run(args: argparse.Namespace) -> int:
    args.run_verb(args)
    return 0


def _build(args: argparse.Namespace) -> None:
    check_output(args.output, wheels := [path for path in args.wheels.iterdir() if path.suffix == ".whl"])
    save_release(wheels, args.output)
    describe(args.output)


def _check(args: argparse.Namespace) -> None:
    from appliance.box.console.command import all_commands
    from appliance.box.settings.files import load_config
    from appliance.features.fitted import FEATURES, Config
    from appliance.features.updates.carrying import fitted
    from appliance.features.updates.checks import checks_in
    from appliance.features.updates.slots import Model, Slots
    from appliance.features.updates.trial import MuchWorse, judge

    notes: list[str] = []
    all_commands(FEATURES, notes)
    if notes:
        raise BoxError(notes[0])
    if (settings := args.state / "settings.toml").exists():
        load_config(settings, Config())
    before = Slots(args.state, args.factory or args.stand_in)
    after = Slots(args.state, args.stand_in or FACTORY_BUNDLE)
    slot, worse = before.table().active_slot, ""
    running, bundle = before.model_of(slot), load_bundle(after.model_of(slot).bundle)
    named = zip(running.packs, slot.packs, strict=True)
    packs = [path for path, part in named if fitted(path, part.name, None, bundle, notes.append)]
    model = Model(after.model_of(slot).bundle, tuple(packs))
    compared = None if args.insist or model == running else running
    try:
        notes.append(f"Trial decode: {judge(model, compared, checks_in(args.state))}")
    except MuchWorse as error:
        worse = str(error)
    print(json.dumps({"notes": notes, "worse": worse, "factory": load_bundle(after.factory).digest}))
