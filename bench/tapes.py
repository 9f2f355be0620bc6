"""What a recognizer gave, block by block, kept on disk so that the caption path can be run on it again."""

import pickle
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from difflib import SequenceMatcher
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

import appliance.recognizer
from appliance.audio.conditioning import BLOCK_SAMPLES
from appliance.audio.files import read_audio
from appliance.bundles.bundle import load_bundle
from appliance.captions.pipeline import Event, Pipeline
from appliance.captions.playout import play
from appliance.captions.settings import CaptionSettings
from appliance.events import SAMPLE_RATE, Block, Outlook, Word
from appliance.language.mixture import mix
from appliance.recognizer.stream import Recognizer
from appliance.workshop.manifest import Recording, read_manifest
from appliance.workshop.scoring import best_stretch
from bench.programmes import LEVEL, MARGIN, PAUSES, speech_span

NOTHING = Outlook((), 0.0, in_word=False)


class Step(NamedTuple):
    seconds: float
    settled: list[Word]
    outlook: Outlook


class Said(NamedTuple):
    text: str
    start: float
    end: float


@dataclass
class Tape:
    """Stands in for the recognizer. The last step is what the end of the audio settled."""

    said: list[Said]
    steps: list[Step] = field(default_factory=list)
    front_end: str = "tape"
    _played: int = 0

    @property
    def seconds(self) -> float:
        return self.steps[self._played - 1].seconds if self._played else 0.0

    def feed(self, block: Block) -> list[Word]:
        return self.finish()

    def finish(self) -> list[Word]:
        self._played += 1
        return self.steps[self._played - 1].settled

    def reset(self) -> None:
        self._played = 0

    def outlook(self) -> Outlook:
        return self.steps[self._played - 1].outlook if self._played else NOTHING

    def record(self, recognizer: Recognizer, samples: Block) -> Iterator[Step]:
        """Gives each step while the recognizer is still at it, so that the caller can ask it more."""
        recognizer.reset()
        for start in range(0, len(samples), BLOCK_SAMPLES):
            words = recognizer.feed(samples[start : start + BLOCK_SAMPLES])
            self.steps.append(Step(recognizer.seconds, words, recognizer.outlook()))
            yield self.steps[-1]
        self.steps.append(Step(recognizer.seconds, recognizer.finish(), NOTHING))
        yield self.steps[-1]

    def played(self, pipeline: Pipeline) -> Iterator[Event]:
        return play(pipeline, [np.zeros(1, np.float32)] * (len(self.steps) - 1))

    def events(self, settings: CaptionSettings) -> list[Event]:
        return list(self.played(Pipeline(self, settings)))


class Studio:
    """Makes the tapes of one bundle, each only once for each version of the recognizer."""

    def __init__(self, data: Path, bundle: Path, work: Path) -> None:
        self._data, self._bundle = data, load_bundle(bundle)
        package = Path(appliance.recognizer.__file__).parent
        code = b"".join(path.read_bytes() for path in sorted([*package.glob("*.py"), *package.glob("*.so")]))
        self._folder = work / "tapes" / f"{self._bundle.digest[:12]}-{zlib.crc32(code):08x}"
        self._folder.mkdir(parents=True, exist_ok=True)

    def clips(self, name: str, manifest: Path | None = None) -> list[Tape]:
        """Each recording of a set from a fresh state, as `caption` hears it."""

        def record() -> Iterator[Tape]:
            for recording in self._recordings(name, manifest):
                samples = read_audio(recording.path)
                yield self._record(samples, [Said(recording.transcript, 0.0, len(samples) / SAMPLE_RATE)])

        return self._kept(f"{name}-clips", record)

    def programme(self, name: str) -> Tape:
        """The whole set as one stream, with a reader's pauses between its recordings."""
        return self._kept(name, lambda: [self._record(*_joined(self._recordings(name)))])[0]

    @cached_property
    def _recognizer(self) -> Recognizer:
        return mix(self._bundle).recognizer()

    def _recordings(self, name: str, manifest: Path | None = None) -> list[Recording]:
        return read_manifest(manifest or self._data / "speech" / name / "manifest.tsv")

    def _kept(self, name: str, record: Callable[[], Iterable[Tape]]) -> list[Tape]:
        path = self._folder / f"{name}.pickle"
        if not path.exists():
            path.write_bytes(pickle.dumps(list(record())))
        tapes: list[Tape] = pickle.loads(path.read_bytes())
        return tapes

    def _record(self, samples: Block, said: list[Said]) -> Tape:
        tape = Tape(said)
        list(tape.record(self._recognizer, samples))
        return tape


def _joined(recordings: Sequence[Recording]) -> tuple[Block, list[Said]]:
    rng = np.random.default_rng(0)
    margin = round(MARGIN * SAMPLE_RATE)
    parts, said, length = [], [], 0
    for recording in recordings:
        samples = read_audio(recording.path)
        first, end = speech_span(samples)
        speech = np.pad(samples, margin)[first : end + 2 * margin] * (LEVEL / samples[first:end].std())
        parts.append(np.pad(speech, (0, round(rng.uniform(*PAUSES) * SAMPLE_RATE) - 2 * margin)))
        start = (length + margin) / SAMPLE_RATE
        said.append(Said(recording.transcript, start, start + (end - first) / SAMPLE_RATE))
        length += len(parts[-1])
    hiss = rng.standard_normal(length, np.float32) * LEVEL / 300
    return (np.concatenate(parts) + hiss).astype(np.float32), said


class Place(NamedTuple):
    said: int | None  # where in the transcript a character belongs; None in a scrap beyond its ends
    is_right: bool


def aligned(reference: str, heard: str, free_ends: bool) -> list[Place]:
    """For each character that was heard. Both texts are normalized."""
    part = best_stretch(reference, heard) if free_ends else slice(0, len(heard))
    places = [Place(None, is_right=False)] * len(heard)
    for change, first, end, start, stop in SequenceMatcher(None, reference, heard[part], False).get_opcodes():
        for step in range(stop - start):
            places[part.start + start + step] = Place(min(first + step, end), change == "equal")
    return places
