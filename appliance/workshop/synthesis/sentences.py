"""Sentences worth speaking, drawn from the data folder's text."""

import json
import lzma
import random
import re
from collections.abc import Iterator
from itertools import islice
from pathlib import Path

SHARES = {
    "wikinews.jsonl.xz": 3,
    "news-translated.txt.xz": 1,
    "wikipedia.txt.xz": 2,
    "chat.txt.xz": 6,
    "economy.txt.xz": 1,
    "weather.txt.xz": 0.3,
}
LINES_READ = 60_000  # of each file: ample for some 20,000 clips

# Latin letters and symbols are left out, because their readings are guesses.
SPEAKABLE = re.compile(r"[ぁ-んァ-ヴー一-龥々0-9０-９、]{8,60}[。？！]")


def _sentences_of(path: Path) -> list[str]:
    found: list[str] = []
    with lzma.open(path, "rt", encoding="utf-8") as lines:
        for line in islice(lines, LINES_READ):
            text = json.loads(line)["text"] if ".jsonl" in path.suffixes else line
            pieces = re.split(r"(?<=[。？！])|\s", re.sub("[「」『』・]", "", text))
            found += filter(SPEAKABLE.fullmatch, pieces)
    return sorted(set(found))


def draw_sentences(text_folder: Path, rng: random.Random) -> Iterator[str]:
    """An endless mixture of the sources, in the proportions of SHARES."""
    sources = [_sentences_of(text_folder / name) for name in SHARES]
    while True:
        (source,) = rng.choices(sources, list(SHARES.values()))
        yield rng.choice(source)
