"""`captionbox bundle confusions`: teaches a bundle which phones it mishears, for timing scripts."""

import argparse
from pathlib import Path

from appliance.cli.bundle import AddVerb, check_output, model_path
from appliance.errors import BoxError

MOST_MINUTES = 600


def add_verbs(verb: AddVerb) -> None:
    parser = verb("confusions", "learn which phones a bundle mishears, for timing scripts", _learn)
    parser.add_argument("bundle", type=model_path, metavar="X.cbx")
    parser.add_argument(
        "manifests", type=Path, nargs="+", metavar="MANIFEST", help="columns: path, transcript"
    )
    parser.add_argument(
        "--background",
        type=Path,
        action="append",
        default=[],
        metavar="PATH",
        help="music or noise to mix in, a file or a folder; may be repeated; default: white noise",
    )
    parser.add_argument("--minutes", type=float, help="of speech to use; default: 6")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="Y.cbx")


def _learn(args: argparse.Namespace) -> None:
    from appliance.bundles.bundle import load_bundle, save_bundle
    from appliance.features.scripts.phones import NOTHING
    from appliance.workshop.confusions import MINUTES, learn_confusions, read_backgrounds
    from appliance.workshop.manifest import read_manifest

    minutes = MINUTES if args.minutes is None else args.minutes
    if not 0 < minutes <= MOST_MINUTES:
        raise BoxError(f"--minutes cannot be {minutes:g}; give more than 0, and {MOST_MINUTES} at most")
    check_output(args.output, [args.bundle, *args.manifests])
    recordings = [recording for path in args.manifests for recording in read_manifest(path)]
    bundle = learn_confusions(
        load_bundle(args.bundle), recordings, read_backgrounds(args.background), minutes
    )
    save_bundle(bundle, args.output)
    said, right = bundle.confusions[:NOTHING].sum(), bundle.confusions.trace()
    print(f"wrote {args.output}: {said:.0f} phones in noise, of which {right / said:.1%} were heard rightly")
