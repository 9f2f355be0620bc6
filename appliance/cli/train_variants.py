"""`captionbox train variants`: a bundle with variation models for fast and excited speech."""

import argparse
from dataclasses import replace
from pathlib import Path

from appliance.bundles.acoustic import FrontEnd
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle, save_bundle
from appliance.bundles.variants import variant_summary
from appliance.cli.ranges import between
from appliance.cli.recordings import add_recording_options, selection_of
from appliance.errors import BoxError, print_warning
from appliance.events import EXCITED, FAST, FRONT_ENDS, SAMPLE_RATE
from appliance.workshop.training.clips import Clip, read_clips
from appliance.workshop.training.station import examples_of
from appliance.workshop.variation.inventory import TRIPHONE, WORD, Choice
from appliance.workshop.variation.pace import faster_clip
from appliance.workshop.variation.tokens import align_tokens
from appliance.workshop.variation.training import Recipe, check_marks, train_variant
from appliance.workshop.variation.transitions import with_skips

FLOORS = {FAST: 30, EXCITED: 10}  # the paper's
MOST_HOURS = 20  # about 10 GB with the network's features
WARNINGS_SHOWN = 20


def add_job(jobs: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    summary = "add variation models for fast and excited speech to a bundle"
    job = jobs.add_parser("variants", help=summary, description=summary)
    job.set_defaults(job=run)
    job.add_argument(
        "manifests",
        type=Path,
        nargs="+",
        metavar="MANIFEST",
        help="columns: path, transcript, and optionally kana; shouted words are in {braces}",
    )
    add_recording_options(job)
    job.add_argument("--bundle", type=Path, metavar="X.cbx", help="default: the factory bundle")
    job.add_argument("--front-end", choices=FRONT_ENDS, help="default: all that the bundle has")
    kinds = job.add_argument_group(
        "what to train", "default: --excited if any word is in braces, or else --fast"
    )
    kinds.add_argument(
        "--fast", action="store_true", help="a variant for hurried words or triphones; it seldom helps"
    )
    kinds.add_argument("--excited", action="store_true", help="a variant for shouted words")
    kinds.add_argument("--skips", action="store_true", help="let the plain HMMs pass over a state")
    how = job.add_argument_group("how")
    how.add_argument("--unit", choices=(WORD, TRIPHONE), default=WORD, help="default: %(default)s")
    how.add_argument("--untied", action="store_true", help="give each word or triphone HMMs of its own")
    how.add_argument(
        "--floor",
        type=between(int, 1, 10**9),
        metavar="N",
        help=f"times a unit must be heard varied; default: {FLOORS[FAST]} fast, {FLOORS[EXCITED]} excited",
    )
    how.add_argument(
        "--rounds",
        type=between(int, 0, 20),
        default=Recipe.rounds,
        help="of re-clustering; default: %(default)s",
    )
    how.add_argument(
        "--false-alarms",
        type=between(float, 0, 50),
        default=100 * Recipe.false_alarms,
        metavar="PERCENT",
        help="of calm words that may pass for shouted; default: %(default)g",
    )
    how.add_argument(
        "--faster",
        type=between(float, 1.01, 2),
        action="append",
        default=[],
        metavar="PACE",
        help="also train on a copy of the speech at this pace, such as 1.4; may be repeated",
    )
    job.add_argument("-o", "--output", type=Path, required=True, metavar="Y.cbx")


def run(args: argparse.Namespace) -> int:
    path = args.bundle or FACTORY_BUNDLE
    if args.output.resolve() in [source.resolve() for source in (path, *args.manifests)]:
        raise BoxError(f"{args.output} is one of the inputs; give -o another name")
    base = load_bundle(path)
    names = [args.front_end] if args.front_end else list(base.front_ends) or ["mfcc"]
    for name in names:
        if name not in base.front_ends:
            raise BoxError(
                f"the bundle {base.name} has no {name} front end; give another --bundle or --front-end"
            )
        if base.front_ends[name].acoustic.tied and (args.fast or args.excited or not args.skips):
            raise BoxError(
                f"the bundle {base.name} has tied mixtures, which take no variants; give only --skips"
            )

    dropped: dict[str, str] = {}
    clips = [
        clip
        for manifest in args.manifests
        for clip in read_clips(manifest, dropped.__setitem__, selection_of(args))
    ]
    if not clips:
        name, reason = next(iter(dropped.items()))
        raise BoxError(f"none of the recordings can be used; the first is {name}: {reason}")
    seconds = sum(len(clip.pcm) for clip in clips) / SAMPLE_RATE * sum(1 / pace for pace in [1, *args.faster])
    if seconds > MOST_HOURS * 3600:
        raise BoxError(
            f"{seconds / 3600:.0f} hours, faster copies included, are too many; give {MOST_HOURS} at most"
        )
    if not (args.fast or args.excited or args.skips):
        args.excited = any(clip.shouted for clip in clips)
        args.fast = not args.excited
    if args.excited:
        check_marks([place in clip.shouted for clip in clips for place in range(len(clip.words))])
    clips += [faster_clip(clip, pace) for pace in args.faster for clip in clips]

    trained = {name: _trained(name, base.front_ends[name], clips, args, dropped) for name in names}
    save_bundle(
        Bundle(args.output.stem, base.front_ends | trained, base.language, base.confusions), args.output
    )
    for name, reason in list(dropped.items())[:WARNINGS_SHOWN]:
        print_warning(f"{name} is left out: {reason}")
    if len(dropped) > WARNINGS_SHOWN:
        print_warning(f"{len(dropped) - WARNINGS_SHOWN} more recordings are left out")
    print(f"wrote {args.output}")
    return 0


def _trained(
    name: str, front_end: FrontEnd, clips: list[Clip], args: argparse.Namespace, dropped: dict[str, str]
) -> FrontEnd:
    # Excited goes first, since untied fast words may take every phone that is left.
    kinds = [kind for kind, wanted in {EXCITED: args.excited, FAST: args.fast}.items() if wanted]
    examples = examples_of(front_end.features, clips)
    if args.skips:
        front_end = replace(front_end, acoustic=with_skips(front_end.acoustic, examples))
        print(f"{name}: HMMs may skip a state")
    tokens = align_tokens(front_end.acoustic, examples)
    dropped.update(dict.fromkeys(tokens.unaligned, "the speech does not match the text"))
    for kind in kinds:
        choice = Choice(args.unit, not args.untied, args.floor or FLOORS[kind])
        recipe = Recipe(kind, choice, args.rounds, args.false_alarms / 100)
        front_end, counts = train_variant(front_end, examples, tokens, recipe)
        rounds = " → ".join(f"{count:,}" for count in counts)
        print(f"{name}: {variant_summary(front_end.variants[-1])}; from {rounds} phones", flush=True)
    return front_end
