"""A station's archive mixed into the factory trigram: the update's size, and errors on both kinds of speech.

The factory trigram has read the test sentences and the archive has not, which is to the factory's advantage.
"""

import random
import re
from pathlib import Path

from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.language.mixture import mix
from appliance.workshop.synthesis.voices import HtsVoices
from appliance.workshop.text.documents import read_packed_text
from appliance.workshop.text.sentences import sentences_of
from bench.harness import CAPTIONBOX, DEV_SETS, arguments, measure, print_table
from bench.newsroom import Speech

ARCHIVE_CHARACTERS = 5_000_000
TEST_SENTENCES = 150
PLAIN = re.compile("[ぁ-んァ-ー一-鿿、]{20,45}")  # what a synthesizer can be trusted to read


def archive_and_later_sentences(source: Path, archive: Path) -> list[str]:
    text = read_packed_text(source)
    cut = text.index("\n", ARCHIVE_CHARACTERS)
    archive.write_text(text[:cut], "utf-8")
    lines = random.Random(0).sample(text[cut:].splitlines(), 20 * TEST_SENTENCES)
    later = (sentence for line in lines for sentence in sentences_of(line) if PLAIN.fullmatch(sentence))
    return [sentence for sentence in later if sentence not in text[:cut]][:TEST_SENTENCES]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument("--archive", default="wikipedia-kyoto", help="a text of the data folder")
    parser.add_argument("--sets", nargs="*", default=DEV_SETS)
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    archive, station = args.work / "archive.txt", args.work / "station.cbx"
    sentences = archive_and_later_sentences(args.data / "text" / f"{args.archive}.txt.xz", archive)
    run = measure([*CAPTIONBOX, "bundle", "build", "--base", args.bundle, "--text", archive, "-o", station])
    print(f"{run.output}built in   {run.cpu_seconds:.0f} CPU s and {run.megabytes:.0f} MB", flush=True)

    voices, rng = HtsVoices(args.data / "voices"), random.Random(0)
    own = Speech(sentences, [voices.speak(sentence, rng).samples for sentence in sentences])
    sets = {name: Speech.of_set(args.data, name) for name in args.sets} | {"its own kind, synthetic": own}
    mixtures = [mix(load_bundle(path)) for path in (args.bundle, station)]
    rows = [
        [name, *(f"{speech.cer(speech.heard(mixture)):.1f}" for mixture in mixtures)]
        for name, speech in sets.items()
    ]
    print_table(f"CER, % (archive: {args.archive})", ["Speech", "Factory", "Station"], rows)


if __name__ == "__main__":
    main()
