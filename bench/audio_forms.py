"""The error rate of the same speech in each form that it may come in, from files and on the line input."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile

from appliance.events import SAMPLE_RATE
from appliance.workshop.scoring import Score
from bench.harness import CAPTIONBOX, SpeechSet, arguments, print_table
from bench.sound_server import DEVICE, SoundServer, missing_for_sound_server

ALLOWED = 1.0  # points of CER above the clean recording's
GAP = 0.5  # seconds between sentences
TAIL = 4.0  # seconds for the last word to settle


@dataclass(frozen=True)
class Form:
    name: str
    suffix: str
    options: str  # ffmpeg's
    wide_band: bool = True
    piped: bool = False
    on_line: bool = False


STUDIO = "-ar 48000 -c:a pcm_s24le"
FORMS = [
    Form("16 kHz 16-bit WAV (clean)", "wav", "", on_line=True),
    Form("Broadcast WAV, 48 kHz 24-bit stereo", "wav", f"{STUDIO} -ac 2 -write_bext 1"),
    Form("RF64, 96 kHz float", "wav", "-ar 96000 -c:a pcm_f32le -rf64 always"),
    Form("FLAC, 22.05 kHz", "flac", "-ar 22050"),
    Form("MP3, 44.1 kHz, 128 kbit/s", "mp3", "-ar 44100 -b:a 128k"),
    Form("Opus, 48 kbit/s", "opus", "-b:a 48k -compression_level 3"),
    Form("MP4 video with AAC, 96 kbit/s", "mp4", "-map 0:v -c:v mpeg4 -ar 48000 -b:a 96k -aac_coder fast"),
    Form("Raw samples on standard input", "raw", "-f s16le", piped=True),
    Form("48 kHz WAV on standard input", "wav", "-ar 48000 -ac 2", piped=True),
    Form("Right channel only", "wav", f"{STUDIO} -af pan=stereo|c0=0*c0|c1=c0", on_line=True),
    Form("Channels out of phase", "wav", f"{STUDIO} -af pan=stereo|c0=c0|c1=-1*c0", on_line=True),
    Form("40 dB too low, 24-bit", "wav", f"{STUDIO} -af volume=-40dB", on_line=True),
    Form("30 dB too low, 16-bit", "wav", "-af volume=-30dB"),
    Form("DC offset of 20%", "wav", f"{STUDIO} -af dcshift=0.2", on_line=True),
    Form("8 kHz WAV (narrow band)", "wav", "-ar 8000", wide_band=False),
]


def converted(form: Form, sources: list[Path], folder: Path) -> list[Path]:
    """One run of ffmpeg for all the files. They get Japanese names."""
    paths = [folder / f"収録　{number}.{form.suffix}" for number in range(len(sources))]
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", "-f", "lavfi", "-i", "color=s=32x32:r=1:d=1"]
    command += [argument for source in sources for argument in ("-i", str(source))]
    for number, path in enumerate(paths, 1):
        command += ["-map", f"{number}:a", *form.options.split(), str(path)]
    subprocess.run(command, check=True)
    return paths


def joined(form: Form, speech: SpeechSet, folder: Path) -> Path:
    """All the sentences as one programme, for the inputs that are streams."""
    gap = np.zeros(int(GAP * SAMPLE_RATE))
    samples = np.concatenate([part for path in speech.paths for part in (soundfile.read(path)[0], gap)])
    soundfile.write(folder / "joined.wav", samples, SAMPLE_RATE)
    return converted(form, [folder / "joined.wav"], folder)[0]


def joined_cer(speech: SpeechSet, heard: str) -> float:
    score = Score()
    score.add("。".join(recording.transcript for recording in speech.recordings), heard)
    return score.cer


def from_files(form: Form, speech: SpeechSet, front_end: str) -> float:
    def texts(*paths: Path | str, given: bytes | None = None) -> list[str]:
        command = [*CAPTIONBOX, "caption", "--front-end", front_end, *map(str, paths)]
        output = subprocess.run(command, input=given, stdout=subprocess.PIPE, check=True).stdout
        return [line.partition("\t")[2] for line in output.decode().splitlines()]

    with tempfile.TemporaryDirectory() as folder:
        if form.piped:
            return joined_cer(speech, texts("-", given=joined(form, speech, Path(folder)).read_bytes())[0])
        heard = texts(*converted(form, speech.paths, Path(folder)))
    return speech.cer({each.id: text for each, text in zip(speech.recordings, heard, strict=True)})


def from_line(form: Form, speech: SpeechSet, front_end: str) -> float | None:
    """The sentences played in real time to `captionbox run`, through PortAudio. None if it fell behind."""
    with tempfile.TemporaryDirectory() as name, SoundServer() as line:
        folder = Path(name)
        programme = joined(form, speech, folder)
        (folder / "box.toml").write_text(f'audio.device = "{DEVICE}"\nmodel.front_end = "{front_end}"\n')
        command = [*CAPTIONBOX, "run", "--config", f"{folder}/box.toml", "--state", f"{folder}/state"]
        line.plug()
        with (
            (folder / "events").open("wb") as events,
            subprocess.Popen(command, env=line.env, stdout=events, stderr=subprocess.PIPE, text=True) as box,
        ):
            try:
                assert box.stderr
                if not any("ready for audio" in message for message in box.stderr):
                    sys.exit("bench.audio_forms: the box did not start")
                line.play(programme)
                time.sleep(TAIL)
            finally:
                box.terminate()
            if any("overrun" in message or "CPU is short" in message for message in box.stderr):
                print(f"{form.name}: left out, since the box fell behind; free the CPU", file=sys.stderr)
                return None
        aired = map(json.loads, (folder / "events").read_bytes().splitlines())
    return joined_cer(speech, "".join(event["text"] for event in aired if event["type"] == "word"))


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--sentences", type=int, default=50, help="of dev-studio")
    parser.add_argument("--front-end", default="neural")
    parser.add_argument("--only", choices=("files", "line"), help="the line input needs an idle machine")
    args = parser.parse_args()
    if missing := "ffmpeg" if not shutil.which("ffmpeg") else missing_for_sound_server():
        sys.exit(f"bench.audio_forms: install {missing}")
    whole = SpeechSet.prepare(args.data, "dev-studio", args.work)
    speech = replace(
        whole, recordings=whole.recordings[: args.sentences], paths=whole.paths[: args.sentences]
    )
    clean = FORMS[0]
    as_files = [clean] if args.only == "line" else FORMS

    files = {form: from_files(form, speech, args.front_end) for form in as_files}
    on_line = [form for form in FORMS if form.on_line and args.only != "files"]
    with ThreadPoolExecutor(4 * len(os.sched_getaffinity(0)) + 1) as pool:  # a box needs a fraction of a core
        rates = pool.map(lambda form: from_line(form, speech, args.front_end), on_line)
        line = {form: rate for form, rate in zip(on_line, rates, strict=True) if rate is not None}

    def cell(form: Form, rates: dict[Form, float]) -> str:
        return f"{rates[form]:.1f}% ({rates[form] - files[clean]:+.1f})" if form in rates else ""

    rows = [[form.name, cell(form, files), cell(form, line)] for form in FORMS]
    title = f"CER on {len(speech.paths)} sentences of dev-studio, {args.front_end} front end"
    print_table(title, ["Form", "File", "Line input"], rows)
    worst = max(rate for form, rate in [*files.items(), *line.items()] if form.wide_band) - files[clean]
    print(f"\nThe worst wide-band form is {worst:.1f} points above the clean file; the aim is {ALLOWED:.1f}.")


if __name__ == "__main__":
    main()
