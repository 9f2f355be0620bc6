"""captionbox beside Julius 4.6, with the same acoustic model, trigram and recordings.

JULIUS is the path of the julius program. Its mkbingram must be on PATH or in the same build tree.
"""

import os
import re
import shutil
import sys
from argparse import BooleanOptionalAction
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle, save_bundle
from bench.harness import CAPTIONBOX, DEV_SETS, Run, SpeechSet, arguments, measure, print_table, ptm_bundle

SETTINGS = "-s 500 -m 10000 -lmp 8 -2 -lmp2 8 -2 -zmeanframe"
JULIUS_BEAMS = ("-b 1500 -b2 100 -n 30", "-b 600 -b2 40 -n 10", "-b 250 -b2 20 -n 3")
WORK_SHARES = (1, 0.1, 0.3, 3)


class Julius:
    def __init__(self, program: Path, data: Path, work: Path, bundle: Path) -> None:
        self._work = work
        arpa, dictionary, binary = (work / f"ptm.{kind}" for kind in ("arpa", "dict", "bingram"))
        tree = f"{program.parent}:{program.parents[1] / 'mkbingram'}:{os.environ['PATH']}"
        measure([*CAPTIONBOX, "bundle", "export", bundle, "--arpa", arpa, "--dict", dictionary])
        measure([shutil.which("mkbingram", path=tree) or "mkbingram", "-nlr", arpa, binary])
        model = data / "acoustic" / "julius-ptm"
        self._command = [program, "-h", model / "hmmdefs_ptm_gid.binhmm", "-hlist", model / "logicalTri"]
        # Julius refuses a dictionary with a triphone that the list lacks, unless told to skip those words.
        self._command += ["-d", binary, "-v", dictionary, "-forcedict"]

    def run(self, paths: list[Path], settings: str) -> Run:
        listing = self._work / "files.txt"
        listing.write_text("".join(f"{path}\n" for path in paths))
        run = measure([*self._command, *settings.split(), "-input", "rawfile", "-filelist", listing])
        lines = []
        for report in run.output.split("input speechfile: ")[1:]:
            # When its second pass fails, Julius is given the first pass's result.
            found = re.search("^sentence1:(.*)", report, re.M) or re.search("^pass1_best:(.*)", report, re.M)
            lines.append(f"{Path(report.splitlines()[0]).stem}\t{found[1].replace(' ', '') if found else ''}")
        return Run("\n".join(lines), run.cpu_seconds, run.megabytes)


def dithered(speech: SpeechSet) -> SpeechSet:
    """With a step of noise, which both systems then hear: a frame of equal samples crashes Julius."""
    rng, paths = np.random.default_rng(0), []
    for path in speech.paths:
        samples, rate = soundfile.read(path, dtype="int16")
        paths.append(path.parent / "dithered" / path.name)
        paths[-1].parent.mkdir(exist_ok=True)
        noise = rng.integers(-1, 2, len(samples), np.int16)
        soundfile.write(paths[-1], samples.clip(-32767, 32766) + noise, rate)
    return replace(speech, paths=paths)


def narrowed(bundle: Path, share: float) -> Path:
    """The bundle with its token limit scaled by `share`, and its beams by the fourth root of that."""
    source = load_bundle(bundle)
    front_end = source.front_ends["mfcc"]
    search, root = front_end.search, share**0.25
    search = replace(
        search,
        beam=search.beam * root,
        word_beam=search.word_beam * root,
        max_tokens=round(search.max_tokens * share),
    )
    path = bundle.with_stem("ptm-narrowed")
    save_bundle(replace(source, front_ends={"mfcc": replace(front_end, search=search)}), path)
    return path


def plot(curves: dict[str, list[tuple[float, float]]], path: Path) -> None:
    """Each curve's points are CPU seconds a second and CER, with the default settings first."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import FormatStrFormatter, LogLocator

    figure = Figure(figsize=(6.4, 3.6), layout="constrained")
    axes = figure.subplots()
    for name, points in curves.items():
        (line,) = axes.plot(*zip(*sorted(points), strict=True), "o-", label=name)
        axes.plot(*points[0], "o", markersize=13, fillstyle="none", color=line.get_color())
    axes.set(xscale="log", xlabel="CPU seconds per second of audio (ringed: default beams)", ylabel="CER, %")
    axes.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=FormatStrFormatter("%g"))
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE, help="whose trigram is used")
    parser.add_argument(
        "--curves",
        action=BooleanOptionalAction,
        default=True,
        help="vary the beams on dev-studio, and plot that",
    )
    args = parser.parse_args()
    if not (program := shutil.which(os.environ.get("JULIUS") or "julius")):
        sys.exit("bench.julius: set JULIUS to the path of Julius 4.6")
    bundle = ptm_bundle(args.data, args.work, args.bundle)
    julius = Julius(Path(program).resolve(), args.data, args.work, bundle)
    sets = {name: dithered(SpeechSet.prepare(args.data, name, args.work)) for name in DEV_SETS}

    def theirs(speech: SpeechSet, beams: str = JULIUS_BEAMS[0]) -> Run:
        return julius.run(speech.paths, f"{beams} {SETTINGS}")

    def ours(speech: SpeechSet, share: float = 1) -> Run:
        return measure([*CAPTIONBOX, "caption", "--bundle", narrowed(bundle, share), *speech.paths])

    rows = []
    for name, speech in sets.items():
        runs = theirs(speech), ours(speech)
        rates = (f"{speech.cer(run.texts):.1f}%" for run in runs)
        memory = " and ".join(f"{run.megabytes:.0f}" for run in runs)
        rows.append([name, *rates, f"{runs[0].cpu_seconds / runs[1].cpu_seconds:.1f}", f"{memory} MB"])
    header = ["Set", "CER, Julius", "CER, captionbox", "Julius's CPU ÷ captionbox's", "Memory"]
    print_table("The same PTM model and trigram, each system at its default beams", header, rows)

    if args.curves:
        speech = sets["dev-studio"]
        by_beams = {
            "Julius 4.6": [theirs(speech, beams) for beams in JULIUS_BEAMS],
            "captionbox": [ours(speech, share) for share in WORK_SHARES],
        }
        curves = {
            system: [(run.cpu_seconds / speech.seconds, speech.cer(run.texts)) for run in varied]
            for system, varied in by_beams.items()
        }
        plot(curves, args.work / "julius.png")
        print(f"\nThe plot is in {args.work / 'julius.png'}")


if __name__ == "__main__":
    main()
