"""`captionbox train adapt`: a voice pack from a few minutes of one speaker."""

import argparse
import unicodedata
from pathlib import Path

from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.bundles.voice import save_voice, voice_facts
from appliance.bundles.voice_names import check_name
from appliance.cli.recordings import add_recording_options, selection_of
from appliance.errors import BoxError, print_warning
from appliance.events import FRONT_ENDS
from appliance.workshop.manifest import Recording, read_manifest
from appliance.workshop.training.clips import clips_of
from appliance.workshop.voice_packs.enrolment import enrol

ADVISED_SECONDS = 60
SPEAKERS_NAMED = 5


def add_job(jobs: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    summary = "make a voice pack from a few minutes of one speaker, with transcripts"
    job = jobs.add_parser("adapt", help=summary, description=summary)
    job.set_defaults(job=run)
    job.add_argument(
        "manifests",
        type=Path,
        nargs="+",
        metavar="MANIFEST",
        help="columns: path, transcript, and optionally kana, speaker and gender",
    )
    add_recording_options(job)
    job.add_argument("--bundle", type=Path, metavar="X.cbx", help="default: the factory bundle")
    job.add_argument("--front-end", choices=FRONT_ENDS, help="default: all that the bundle has")
    job.add_argument("--speaker", help="take only the rows with this in the speaker column")
    job.add_argument("--gender", help="take only the rows with this in the gender column, such as F")
    job.add_argument("--name", help="what the console calls the voice; default: the output's name")
    job.add_argument("-o", "--output", type=Path, required=True, metavar="X.cbp")


def run(args: argparse.Namespace) -> int:
    check_name(name := unicodedata.normalize("NFC", args.name or args.output.stem).strip())
    path = args.bundle or FACTORY_BUNDLE
    if args.output.resolve() in [source.resolve() for source in (path, *args.manifests)]:
        raise BoxError(f"{args.output} is one of the inputs; give -o another name")
    bundle = load_bundle(path)
    if args.front_end and args.front_end not in bundle.front_ends:
        raise BoxError(f"the bundle {bundle.name} has no {args.front_end} front end; leave out --front-end")
    rows = _chosen(
        [row for manifest in args.manifests for row in read_manifest(manifest, selection_of(args))], args
    )
    dropped: list[str] = []

    def drop(recording: str, reason: str) -> None:
        dropped.append(f"{recording} is left out: {reason}")

    try:
        voice = enrol(name, bundle, clips_of(rows, drop, "reading"), drop, args.front_end)
    except BoxError as error:
        raise BoxError(f"{error} ({dropped[0]})" if dropped else str(error)) from None
    for line in dropped:
        print_warning(line)
    if voice.seconds < ADVISED_SECONDS:
        print_warning(f"only {voice.seconds:.0f} s of recordings; a few minutes give a better voice")
    save_voice(voice, args.output)
    for label, fact in voice_facts(voice):
        print(f"{label:<10} {fact}")
    print(f"wrote {args.output}")
    return 0


def _chosen(rows: list[Recording], args: argparse.Namespace) -> list[Recording]:
    for column in ("speaker", "gender"):
        if wanted := getattr(args, column):
            found = _listed([getattr(row, column) for row in rows])
            rows = [row for row in rows if getattr(row, column).lower() == wanted.lower()]
            if not rows:
                raise BoxError(
                    f"no recording has the {column} {wanted}; that column holds {found or 'nothing'}"
                )
    speakers = [row.speaker for row in rows if row.speaker]
    if len(set(speakers)) > 1 and not args.gender:
        print_warning(f"one voice is made of several speakers ({_listed(speakers)}); --speaker takes one")
    return rows


def _listed(values: list[str]) -> str:
    distinct = list(dict.fromkeys(filter(None, values)))
    return ", ".join(distinct[:SPEAKERS_NAMED]) + ", …" * (len(distinct) > SPEAKERS_NAMED)
