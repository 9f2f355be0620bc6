"""What the newsroom's benchmarks share: Wikinews stories, and speech whose features are made only once."""

import argparse
import json
import lzma
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from appliance.audio.files import read_audio
from appliance.bundles.acoustic import Mfcc
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle
from appliance.captions.text import transcript
from appliance.dictation.mixture import Mixture
from appliance.events import Block, Word
from appliance.recognizer.mfcc import MfccFeatures
from appliance.recognizer.neural import NeuralFeatures
from appliance.workshop.manifest import read_manifest
from appliance.workshop.manuscripts.story import Story, time_of
from appliance.workshop.scoring import Score
from bench.harness import arguments

PIECE = 32  # frames that the decoder takes at a time, as it does from the network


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


class Speech:
    """Recordings as the frames of the bundle's best front end."""

    def __init__(self, bundle: Bundle, texts: Sequence[str], recordings: Iterable[Block]) -> None:
        self.texts = list(texts)
        settings = bundle.front_ends.get("neural", bundle.front_ends.get("mfcc"))
        assert settings, "the bundle has no front end"
        self._clips = []
        if isinstance(settings.features, Mfcc):
            for samples in recordings:
                mfcc = MfccFeatures(settings.features)
                frames, quiet = zip(mfcc.feed(samples), mfcc.finish(), strict=True)
                self._clips.append((np.concatenate(frames), np.concatenate(quiet)))
        else:
            network = NeuralFeatures(settings.features)
            for samples in recordings:
                features = np.concatenate([network.feed(samples), network.finish()])
                self._clips.append((features, np.zeros(len(features), np.uint8)))

    @classmethod
    def of_set(cls, bundle: Bundle, data: Path, name: str) -> "Speech":
        recordings = read_manifest(data / "speech" / name / "manifest.tsv")
        return cls(bundle, [r.transcript for r in recordings], (read_audio(r.path) for r in recordings))

    def words(self, mixture: Mixture) -> list[list[Word]]:
        decoder, heard = mixture.recognizer().decoder, []
        for frames, quiet in self._clips:
            decoder.reset()
            pieces = (slice(at, at + PIECE) for at in range(0, len(frames), PIECE))
            words = [word for piece in pieces for word in decoder.push_features(frames[piece], quiet[piece])]
            heard.append(words + decoder.finish())
        return heard

    def heard(self, mixture: Mixture) -> list[str]:
        return [transcript(words) for words in self.words(mixture)]

    def cer(self, heard: Sequence[str]) -> float:
        score = Score()
        for text, written in zip(self.texts, heard, strict=True):
            score.add(text, written)
        return score.cer
