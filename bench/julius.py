"""captionbox beside Julius 4.6, with the same acoustic model, trigram and recordings.

JULIUS is the path of the julius program. Its mkbingram must be on PATH or in the same build tree.
"""

import os
import re
import shutil
import sys
from pathlib import Path

from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle, save_bundle
from appliance.workshop.acoustic.importer import import_front_ends
from bench.harness import CAPTIONBOX, Run, SpeechSet, arguments, measure, print_table

SETS = ("dev-studio", "dev-short")
SETTINGS = "-b 1500 -b2 100 -s 500 -m 10000 -n 30 -lmp 8 -2 -lmp2 8 -2 -zmeanframe"


def ptm_bundle(data: Path, work: Path, source: Path = FACTORY_BUNDLE) -> Path:
    """Julius's tied-mixture model with the trigram of `source`."""
    work.mkdir(parents=True, exist_ok=True)
    front_ends = import_front_ends(data / "acoustic" / "julius-ptm")
    save_bundle(Bundle("ptm", front_ends, load_bundle(source).language), work / "ptm.cbx")
    return work / "ptm.cbx"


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

    def run(self, paths: list[Path], settings: str = SETTINGS) -> Run:
        listing = self._work / "files.txt"
        listing.write_text("".join(f"{path}\n" for path in paths))
        run = measure([*self._command, *settings.split(), "-input", "rawfile", "-filelist", listing])
        lines = []
        for report in run.output.split("input speechfile: ")[1:]:
            # When its second pass fails, Julius is given the first pass's result.
            found = re.search("^sentence1:(.*)", report, re.M) or re.search("^pass1_best:(.*)", report, re.M)
            lines.append(f"{Path(report.splitlines()[0]).stem}\t{found[1].replace(' ', '') if found else ''}")
        return Run("\n".join(lines), run.cpu_seconds, run.megabytes)


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE, help="whose trigram is used")
    args = parser.parse_args()
    if not (program := shutil.which(os.environ.get("JULIUS") or "julius")):
        sys.exit("bench.julius: set JULIUS to the path of Julius 4.6")
    bundle = ptm_bundle(args.data, args.work, args.bundle)
    julius = Julius(Path(program).resolve(), args.data, args.work, bundle)
    sets = [SpeechSet.prepare(args.data, name, args.work) for name in SETS]
    paths = [path for speech in sets for path in speech.paths]
    seconds = sum(speech.seconds for speech in sets)
    peer = julius.run(paths)
    ours = measure([*CAPTIONBOX, "caption", "--bundle", bundle, *paths])
    print_table(
        f"The same PTM model and trigram, {seconds:.0f} s of speech",
        ["System", *(f"CER {name}" for name in SETS), "CPU s per audio s", "Julius's CPU ÷ this", "Memory"],
        (
            [
                name,
                *(f"{speech.cer(run.texts):.1f}%" for speech in sets),
                f"{run.cpu_seconds / seconds:.4f}",
                f"{peer.cpu_seconds / run.cpu_seconds:.1f}",
                f"{run.megabytes:.0f} MB",
            ]
            for name, run in (("Julius 4.6, whole files", peer), ("captionbox, streaming", ours))
        ),
    )


if __name__ == "__main__":
    main()
