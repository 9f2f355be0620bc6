"""What the newsroom's benchmarks share: Wikinews stories, and speech with its text."""

import argparse
import json
import lzma
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.captions.text import transcript
from appliance.events import Block
from appliance.language.mixture import Mixture
from appliance.workshop.manifest import read_manifest
from appliance.workshop.manuscripts.story import Story, time_of
from appliance.workshop.scoring import Score
from bench.harness import TELEVISION, arguments


def options(description: str | None) -> argparse.Namespace:
    parser = arguments(description)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    args = parser.parse_args()
    args.work.mkdir(parents=True, exist_ok=True)
    return args


def wikinews(data: Path) -> list[Story]:
    """Those that have a date, oldest first."""
    with lzma.open(data / "text/wikinews.jsonl.xz", "rt", encoding="utf-8") as lines:
        dated = [record for record in map(json.loads, lines) if record["date"]]
    records = sorted(dated, key=lambda record: record["date"])
    return [Story("wikinews", f"{r['title']}\n\n{r['text']}", time_of(r["date"])) for r in records]


@dataclass(frozen=True)
class Speech:
    texts: list[str]
    clips: list[Block]
    free_ends: bool = False

    @classmethod
    def of_set(cls, data: Path, name: str) -> "Speech":
        recordings = read_manifest(data / "speech" / name / "manifest.tsv")
        return cls(
            [r.transcript for r in recordings], [read_audio(r.path) for r in recordings], name == TELEVISION
        )

    def heard(self, mixture: Mixture) -> list[str]:
        recognizer = mixture.recognizer()
        return [transcript(recognizer.recognize([clip])) for clip in self.clips]

    def cer(self, heard: Sequence[str]) -> float:
        score = Score(free_ends=self.free_ends)
        for text, written in zip(self.texts, heard, strict=True):
            score.add(text, written)
        return score.cer
