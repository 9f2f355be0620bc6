"""`captionbox train`: acoustic models from recordings with transcripts."""

import argparse
from collections.abc import Callable
from functools import partial
from pathlib import Path

from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle, save_bundle
from appliance.cli import train_adapt, train_variants
from appliance.cli.bundle import check_output
from appliance.cli.ranges import between
from appliance.cli.recordings import add_recording_options, selection_of
from appliance.errors import BoxError, print_warning
from appliance.events import FRONT_ENDS, SAMPLE_RATE
from appliance.workshop.training.clips import read_clips
from appliance.workshop.training.station import fingerprint, network_of, train_front_end
from appliance.workshop.training.work import DropList, WorkFolder

DEBIAN_MUSIC = Path("/usr/share/games/singularity/music")
ADVISED_MINUTES = 60


def configure(parser: argparse.ArgumentParser) -> None:
    jobs = parser.add_subparsers(required=True, metavar="JOB")

    summary = "train one front end's GMM-HMMs from a flat start on your own recordings"
    gmm = jobs.add_parser("gmm", help=summary, description=summary)
    gmm.set_defaults(job=partial(_in_stages, _train_gmm))
    gmm.add_argument(
        "manifests",
        type=Path,
        nargs="+",
        metavar="MANIFEST",
        help="columns: path, transcript, and optionally kana",
    )
    add_recording_options(gmm)
    gmm.add_argument("--front-end", choices=FRONT_ENDS, default="mfcc", help="default: mfcc")
    gmm.add_argument(
        "--bundle",
        type=Path,
        metavar="X.cbx",
        help="gives the trigram and the network; default: the factory bundle",
    )
    gmm.add_argument("--states", type=between(int, 123, 20_000), default=1500, help="at most; default: 1500")
    gmm.add_argument("--mixtures", type=between(int, 1, 32), default=8, help="Gaussians a state; default: 8")

    train_variants.add_job(jobs)
    train_adapt.add_job(jobs)

    summary = "rebuild the whole factory bundle from the data folder"
    factory = jobs.add_parser("factory", help=summary, description=summary)
    factory.set_defaults(job=partial(_in_stages, _train_factory))
    factory.add_argument("data", type=Path, metavar="DATA", help="laid out as docs/training.md says")
    factory.add_argument(
        "--music", type=Path, default=DEBIAN_MUSIC, metavar="DIR", help="instrumental; default: %(default)s"
    )
    factory.add_argument(
        "--kokoro-voices", type=Path, metavar="DIR", help="more styles to blend in; default: DATA/voices"
    )
    hours = between(float, 0, 100)
    factory.add_argument("--hts-hours", type=hours, default=1.5, help="to synthesize; default: %(default)s")
    factory.add_argument("--kokoro-hours", type=hours, default=0.0, help="default: none")
    factory.add_argument(
        "--steps",
        type=between(int, 8, 10**7),
        default=2000,
        help="of teaching the head; default: %(default)s",
    )
    start = factory.add_mutually_exclusive_group()
    start.add_argument(
        "--bundle",
        type=Path,
        metavar="X.cbx",
        help="aligns the speech, and gives the MFCC front end; default: the factory bundle",
    )
    start.add_argument(
        "--from-nothing", action="store_true", help="train the MFCC front end too; no voice pack will fit it"
    )

    for job in (gmm, factory):
        job.add_argument("-o", "--output", type=Path, required=True, metavar="Y.cbx")
        job.add_argument(
            "--work", type=Path, metavar="DIR", help="finished stages, to resume from; default: Y.work"
        )


def run(args: argparse.Namespace) -> int:
    check_output(args.output, [])
    status: int = args.job(args)
    return status


def _in_stages(train: Callable[[argparse.Namespace, DropList], Bundle], args: argparse.Namespace) -> int:
    args.work = args.work or args.output.with_suffix(".work")
    dropped = DropList()
    try:
        save_bundle(train(args, dropped), args.output)
    finally:
        if dropped.reasons and args.work.is_dir():
            dropped.write(args.work / "dropped.tsv")
            print_warning(f"recordings left out: {len(dropped.reasons)}; see {args.work / 'dropped.tsv'}")
    print(f"wrote {args.output}")
    return 0


def _train_gmm(args: argparse.Namespace, dropped: DropList) -> Bundle:
    base = load_bundle(args.bundle or FACTORY_BUNDLE)
    network = network_of(base) if args.front_end == "neural" else None
    clips = [
        clip for manifest in args.manifests for clip in read_clips(manifest, dropped.add, selection_of(args))
    ]
    if not clips:
        name, reason = next(iter(dropped.reasons))
        raise BoxError(f"none of the recordings can be used; the first is {name}: {reason}")
    minutes = sum(len(clip.pcm) for clip in clips) / SAMPLE_RATE / 60
    if minutes < ADVISED_MINUTES:
        print_warning(
            f"only {minutes:.1f} minutes of recordings; a usable model needs {ADVISED_MINUTES} or more"
        )
    features = base.digest if network else "mfcc"
    work = WorkFolder(args.work, f"{fingerprint(clips)} {features} {args.states} {args.mixtures}", dropped)
    trained = train_front_end(clips, network, work, args.states, args.mixtures)
    # A box takes the network whenever a bundle has one, which would hide a new MFCC model.
    kept = base.front_ends if network else {}
    return Bundle(args.output.stem, kept | {args.front_end: trained}, base.language)


def _train_factory(args: argparse.Namespace, dropped: DropList) -> Bundle:
    # Imported here, so that a station can train GMMs without torch.
    from appliance.workshop.training.factory import Plan, build_factory_bundle

    hours = {"hts": args.hts_hours, "kokoro": args.kokoro_hours}
    earlier = None if args.from_nothing else load_bundle(args.bundle or FACTORY_BUNDLE)
    plan = Plan(args.data, args.music, args.kokoro_voices or args.data / "voices", hours, args.steps, earlier)
    plan.check()
    job = f"{args.data.resolve()} {hours} {args.steps} {earlier.digest if earlier else 'from nothing'}"
    return build_factory_bundle(plan, WorkFolder(args.work, job, dropped))
