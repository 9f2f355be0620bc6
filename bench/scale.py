"""Time and memory, as whole processes, at ten times the audio and with a trigram ten times as large."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle, save_bundle
from appliance.bundles.language import Trigram
from appliance.events import SAMPLE_RATE
from appliance.workshop.language.packing import pack_trigram, unpack_trigram
from appliance.workshop.language.pruning import BIGRAM_BYTES, TRIGRAM_BYTES, prune
from bench.harness import CAPTIONBOX, SpeechSet, arguments, measure, print_table

RECORDINGS = 25


def tenth_of(trigram: Trigram) -> Trigram:
    model = unpack_trigram(trigram)
    size = BIGRAM_BYTES * len(trigram.bigrams) + TRIGRAM_BYTES * len(trigram.trigrams)
    return pack_trigram(prune(model, model.unigrams, size // 10))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    args = parser.parse_args()
    speech = SpeechSet.prepare(args.data, "dev-studio", args.work)
    samples = np.concatenate([read_audio(path) for path in speech.paths[:RECORDINGS]])
    for times in (1, 10):
        soundfile.write(args.work / f"times-{times}.wav", np.tile(samples, times), SAMPLE_RATE)
    bundle, small = load_bundle(args.bundle), args.work / "tenth.cbx"
    pruned = tenth_of(bundle.language.trigram)
    save_bundle(replace(bundle, language=replace(bundle.language, trigram=pruned)), small)

    rows, first = [], None
    for path, trigram, times in (
        (small, pruned, 1),
        (args.bundle, bundle.language.trigram, 1),
        (args.bundle, bundle.language.trigram, 10),
    ):
        run = measure([*CAPTIONBOX, "caption", "--bundle", path, args.work / f"times-{times}.wav"])
        first = first or run
        rows.append(
            [
                f"{len(trigram.bigrams) + len(trigram.trigrams):,}",
                f"{times * len(samples) / SAMPLE_RATE:.0f} s",
                f"{run.cpu_seconds:.1f} s ({run.cpu_seconds / first.cpu_seconds:.2f}×)",
                f"{run.megabytes:.0f} MB ({run.megabytes / first.megabytes:.2f}×)",
            ]
        )
    print_table("Scaling, against the first row", ["N-grams", "Audio in one file", "CPU", "Memory"], rows)


if __name__ == "__main__":
    main()
