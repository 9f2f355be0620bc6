"""Character error rate by condition, for each front end of a bundle."""

import random
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.events import SAMPLE_RATE
from appliance.recognizer.stream import Recognizer
from appliance.workshop.scoring import Score
from appliance.workshop.variation.factory import calm_voices, excited_voices
from bench.harness import arguments, print_table
from bench.nonspeech import MUSIC
from bench.styles import Utterance, filtered, in_noise, real_speech

# 300 to 3,400 Hz, with 8-bit mu-law's noise
TELEPHONE = "highpass=300,highpass=300,aresample=8000,lowpass=3400,acrusher=bits=8:mode=log:mix=1:aa=0"
SECONDS_A_TRACK = 30


def real_conditions(
    speech: list[Utterance], data: Path, music: Path
) -> Iterator[tuple[str, list[Utterance]]]:
    tracks = [
        read_audio(track)[: SECONDS_A_TRACK * SAMPLE_RATE] for track in sorted(music.glob("*.ogg"))[::3]
    ]
    if not tracks:
        raise SystemExit(f"bench.conditions: no music in {music}; install hyperrogue-music or give --music")
    noises = {
        "Restaurant": read_audio(data / "speech/noise/audio/coffee-shop.opus"),
        "Street": read_audio(data / "speech/noise/audio/city.opus"),
        "Music": np.concatenate(tracks),
    }
    yield "Clean", speech
    for pace in (1.2, 1.4):
        yield f"{pace} times the pace", filtered(speech, f"atempo={pace}")
    for name, noise in noises.items():
        for decibels in (15, 5):
            yield f"{name}, {decibels} dB", in_noise(speech, noise, decibels)
    yield "Telephone band", filtered(speech, TELEPHONE)


def synthetic_conditions(speech: list[Utterance], data: Path) -> Iterator[tuple[str, list[Utterance]]]:
    for name, voices in {
        "Calm": calm_voices(data / "voices"),
        "Excited": excited_voices(data / "voices"),
    }.items():
        rng = random.Random(0)
        yield f"{name} (synthetic)", [Utterance(text, voices.speak(text, rng).samples) for text, _ in speech]


def cer(recognizer: Recognizer, speech: list[Utterance]) -> float:
    score = Score()
    for text, samples in speech:
        score.add(text, "".join(word.text for word in recognizer.recognize([samples])))
    return score.cer


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument("--music", type=Path, default=MUSIC)
    parser.add_argument("--sets", nargs="+", default=["dev-studio"])
    args = parser.parse_args()
    bundle, speech = load_bundle(args.bundle), real_speech(args.data, args.sets)
    recognizers = {name: Recognizer(bundle, name) for name in sorted(bundle.front_ends, reverse=True)}
    rows = []
    for conditions in (
        real_conditions(speech, args.data, args.music),
        synthetic_conditions(speech, args.data),
    ):
        first: list[float] = []
        for name, changed in conditions:
            rates = [cer(recognizer, changed) for recognizer in recognizers.values()]
            first = first or rates
            pairs = zip(rates, first, strict=True)
            rows.append(
                [name, *(cell for rate, base in pairs for cell in (f"{rate:.1f}%", f"{rate / base:.2f}"))]
            )
    header = [
        "Condition",
        *(cell for name in recognizers for cell in (f"CER, {name}", "Times clean or calm")),
    ]
    print_table(f"By condition: {' and '.join(args.sets)}, {len(speech)} sentences", header, rows)


if __name__ == "__main__":
    main()
