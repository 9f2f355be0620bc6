"""What goes on air when nobody speaks, and whether the first word afterwards is heard."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from appliance.audio.files import read_audio
from appliance.events import SAMPLE_RATE, Block
from appliance.workshop.scoring import normalized
from bench.harness import CAPTIONBOX, SpeechSet, arguments, measure, print_table

MINUTES = 10
LEAD_SECONDS = 5
LEVEL = 0.05  # RMS: -26 dBFS, about that of speech
MUSIC = Path("/usr/share/hyperrogue/music")  # Debian's hyperrogue-music, which no model was trained on


def sounds(data: Path, music: Path) -> Iterator[tuple[str, Block]]:
    length = MINUTES * 60 * SAMPLE_RATE
    phase = 2 * np.pi * np.arange(SAMPLE_RATE) / SAMPLE_RATE
    tracks = sorted(music.glob("*.ogg"))
    if not tracks:
        raise SystemExit(f"bench.nonspeech: no music in {music}; install hyperrogue-music or give --music")
    made = {
        "silence": np.zeros(1),
        "1 kHz tone": np.sin(1000 * phase),
        "50 Hz hum": np.sum([np.sin(50 * harmonic * phase) / harmonic for harmonic in range(1, 12)], axis=0),
        "white noise": np.random.default_rng(0).normal(size=length),
        "street": read_audio(data / "speech/noise/audio/city.opus"),
        "coffee shop": read_audio(data / "speech/noise/audio/coffee-shop.opus"),
        "music": np.concatenate([read_audio(track)[: length // len(tracks)] for track in tracks]),
    }
    for name, samples in made.items():
        levelled = samples * LEVEL / (samples.std() or 1)
        yield name, np.resize(np.clip(levelled, -1, 1), length).astype(np.float32)


def first_characters_right(speech: SpeechSet, heard: dict[str, str]) -> str:
    pairs = [(normalized(r.transcript), normalized(heard[r.id])) for r in speech.recordings]
    return f"{sum(said[0] == written[:1] for said, written in pairs)} of {len(pairs)}"


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--music", type=Path, default=MUSIC)
    parser.add_argument("--front-end", default="neural")
    args = parser.parse_args()
    caption = [*CAPTIONBOX, "caption", "--front-end", args.front_end]
    speech = SpeechSet.prepare(args.data, "dev-studio", args.work)
    folder = args.work / "nonspeech"
    folder.mkdir(exist_ok=True)

    heard = measure([*caption, *speech.paths]).texts
    rows = [["nothing (boot)", "", f"{speech.cer(heard):.1f}%", first_characters_right(speech, heard)]]
    for name, sound in sounds(args.data, args.music):
        soundfile.write(folder / "alone.wav", sound, SAMPLE_RATE)
        for path, lead in zip(speech.paths, sound.reshape(-1, LEAD_SECONDS * SAMPLE_RATE), strict=False):
            soundfile.write(folder / path.name, np.concatenate([lead, read_audio(path)]), SAMPLE_RATE)
        heard = measure(
            [*caption, folder / "alone.wav", *(folder / path.name for path in speech.paths)]
        ).texts
        rows.append(
            [
                name,
                str(len(heard["alone"])),
                f"{speech.cer(heard):.1f}%",
                first_characters_right(speech, heard),
            ]
        )
    after = f"after {LEAD_SECONDS} s of it"
    header = ["Sound", f"Characters in {MINUTES} min", f"dev-studio CER {after}", "First character right"]
    print_table(f"Non-speech, {args.front_end} front end", header, rows)


if __name__ == "__main__":
    main()
