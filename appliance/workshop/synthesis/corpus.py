"""A folder of synthetic clips with its manifest, which grows a clip at a time and so can resume."""

import random
from pathlib import Path

import soundfile
from tqdm import tqdm

from appliance.events import SAMPLE_RATE
from appliance.workshop.synthesis.sentences import draw_sentences
from appliance.workshop.synthesis.voices import HtsVoices, KokoroVoices

HEADER = "id\tpath\tspeaker\tseconds\ttranscript\tkana\n"
SYNTHESIZERS: dict[str, type[HtsVoices | KokoroVoices]] = {"hts": HtsVoices, "kokoro": KokoroVoices}


def synthesize_corpus(synthesizer: str, text: Path, voices: Path, folder: Path, hours: float) -> Path:
    """Add clips to `folder` until it holds `hours`, and return its manifest."""
    manifest = folder / "manifest.tsv"
    (folder / "audio").mkdir(parents=True, exist_ok=True)
    if not manifest.exists():
        manifest.write_text(HEADER, "utf-8")
    lengths = [float(row.split("\t")[3]) for row in manifest.read_text("utf-8").splitlines()[1:]]
    count, seconds = len(lengths), sum(lengths)
    if seconds >= hours * 3600:
        return manifest

    rng = random.Random(f"{folder.name} {count}")
    sentences = draw_sentences(text, rng)
    speaker = SYNTHESIZERS[synthesizer](voices)
    progress = tqdm(desc=f"synthesizing {folder.name}", total=round(hours * 3600), initial=round(seconds))
    with progress, manifest.open("a", encoding="utf-8", buffering=1) as rows:
        while seconds < hours * 3600:
            sentence = next(sentences)
            speech = speaker.speak(sentence, rng)
            name = f"{folder.name}_{count:05}"
            length = round(len(speech.samples) / SAMPLE_RATE, 2)
            soundfile.write(folder / "audio" / f"{name}.flac", speech.samples, SAMPLE_RATE)
            rows.write(f"{name}\taudio/{name}.flac\t{speech.voice}\t{length}\t{sentence}\t{speech.kana}\n")
            count, seconds = count + 1, seconds + length
            progress.update(round(seconds) - progress.n)
    return manifest
