"""Timing a script to a recording, and following one live, on programmes joined from real sentences."""

import json
import re
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.captions.pipeline import Event, Pipeline
from appliance.captions.settings import CaptionSettings
from appliance.events import SAMPLE_RATE, Block, Screen, Word
from appliance.features.scripts.aligning import HeardRecording, time_script
from appliance.features.scripts.caption import Caption
from appliance.features.scripts.listening import middle, present_guess
from appliance.features.scripts.live import LiveScript
from appliance.features.scripts.phones import PhoneScores
from appliance.features.scripts.script import Passage, prepare
from appliance.language.mixture import mix
from appliance.language.reading import Reader
from appliance.recognizer.stream import Recognizer
from appliance.workshop.manifest import read_manifest
from bench.harness import CAPTIONBOX, arguments, measure, print_table
from bench.programmes import STORY, Programme, Sentence, condensed, join, read_music, starting_alike
from bench.tapes import Tape

SETS = {"dev-studio": 50, "dev-short": 60, "dev-crowd": 30}  # sentences of each, a programme a set
MUSIC = Path("/usr/share/hyperrogue/music")  # no model is trained on it
MUSIC_BELOW = 10.0  # dB
DECOYS = 0.2  # never-spoken lines for each spoken one; half of them start like their neighbour


class ScriptTape(Tape):
    """With what scripts need too, so that many can be tried on one recognition."""

    def __init__(self, programme: Programme, recognizer: Recognizer, bundle: Bundle) -> None:
        super().__init__(said=[])
        self.sentences = programme.sentences
        self.recording = HeardRecording(bundle.front_ends[recognizer.front_end])
        recognizer.on_frames = self.recording.keep_frames
        self._guesses = [present_guess(recognizer, 0.0) for _ in self.record(recognizer, programme.samples)]
        recognizer.on_frames = None
        self.words = [word for step in self.steps for word in step.settled]
        self.recording.keep_words(self.words)
        self.recording.loudness.add(programme.samples)

    def ask(self, question: Callable[..., object], origin: float) -> object:
        if question is present_guess:
            return self._guesses[self._played - 1] if self._played else None
        return question(self, origin)

    def follow(self, script: LiveScript) -> Iterator[Event]:
        pipeline = Pipeline(self, CaptionSettings())
        pipeline.set_stage("script", script.follower(pipeline.ask))
        return self.played(pipeline)


class Line(NamedTuple):
    text: str
    sentence: Sentence | None  # None if it is never spoken


@dataclass
class Writer:
    reader: Reader
    unspoken: Sequence[str]
    rng: np.random.Generator

    def script(self, sentences: Sequence[Sentence], cut: bool, live: bool, traps: bool = True) -> list[Line]:
        """Live, a repeat is written once. Traps are unspoken lines and, live, two stories out of order."""
        lines: list[Line] = []
        for sentence in sentences:
            if sentence.captioned and not (live and sentence.is_repeat):
                text = condensed(sentence.text, self.reader, self.rng) if cut else sentence.text
                if traps and self.rng.random() < DECOYS:
                    lines.append(self._decoy(text if self.rng.random() < 0.5 else ""))
                lines.append(Line(text, sentence))
            elif traps and not sentence.captioned and not live and self.rng.random() < 2 * DECOYS:
                lines.append(self._decoy(sentence.text))
        if traps and live:
            lines[STORY : 3 * STORY] = lines[2 * STORY : 3 * STORY] + lines[STORY : 2 * STORY]
        return lines

    def _decoy(self, like: str) -> Line:
        other = self.unspoken[self.rng.integers(len(self.unspoken))]
        return Line(starting_alike(like, other, self.reader) if like else other, None)

    def passages(self, texts: Sequence[str]) -> list[Passage]:
        return prepare([Caption(number, (text,)) for number, text in enumerate(texts, 1)], self.reader)


@dataclass
class Aligned:
    starts: list[float] = field(default_factory=list)
    ends: list[float] = field(default_factory=list)
    missed: int = 0
    decoys: int = 0
    forced_in: int = 0

    def add(
        self, tape: ScriptTape, lines: Sequence[Line], writer: Writer, scores: PhoneScores, refine: bool
    ) -> None:
        passages = writer.passages([line.text for line in lines])
        pages = time_script(passages, tape.recording, scores, refine=refine).pages
        for number, line in enumerate(lines, 1):
            own = [page for page in pages if page.line == number]
            if line.sentence is None:
                self.decoys += 1
                self.forced_in += bool(own)
            elif own:
                self.starts.append(abs(own[0].shown - line.sentence.start))
                self.ends.append(abs(own[-1].cleared - line.sentence.end))
            else:
                self.missed += 1

    def row(self) -> list[str]:
        errors = np.mean(self.starts), np.median(self.starts), np.mean(self.ends), np.median(self.ends)
        counts = f"{self.missed} of {self.missed + len(self.starts)}", f"{self.forced_in} of {self.decoys}"
        return [*(f"{error:.3f}" for error in errors), *counts]


@dataclass
class Followed:
    delays: list[float] = field(default_factory=list)
    missed: int = 0
    wrong: int = 0
    twice: int = 0
    doubled: int = 0  # lines that aired, and some of whose speech aired as recognized words too
    ad_lib_words: int = 0
    lost_words: int = 0

    def add(self, tape: ScriptTape, lines: Sequence[Line], script: LiveScript) -> None:
        events = list(tape.follow(script))
        screens = [event for event in events if isinstance(event, Screen) and event.line]
        passed = [event for event in events if isinstance(event, Word) and event.reading and not event.line]
        for number, line in enumerate(lines, 1):
            own = [screen for screen in screens if screen.line == number]
            self.twice += len({screen.lines for screen in own}) < len(own)
            sentence = line.sentence
            takes = [take for take in tape.sentences if sentence and take.text == sentence.text]
            if not all(any(take.start < page.shown < take.end + 4 for take in takes) for page in own):
                self.wrong += 1
            elif own and sentence:
                self.delays.append(own[0].shown - sentence.start)
                self.doubled += any(_within(word, sentence) for word in passed)
            elif sentence:
                self.missed += 1
        for sentence in tape.sentences:
            if not sentence.captioned:
                heard = [
                    word for word in tape.words if word.reading and word.text and _within(word, sentence)
                ]
                self.ad_lib_words += len(heard)
                self.lost_words += sum(not any(_within(word, other) for other in passed) for word in heard)

    def row(self) -> list[object]:
        aired = len(self.delays) + self.wrong
        delays = (f"{delay:.2f}" for delay in (np.mean(self.delays), *np.percentile(self.delays, [50, 95])))
        lost = f"{self.lost_words} of {self.ad_lib_words}"
        return [*delays, f"{self.wrong} of {aired}", self.missed, self.twice, self.doubled, lost]


def _within(word: Word, span: Sentence | Word) -> bool:
    return span.start <= middle(word) <= span.end


def report_aligning(tapes: dict[str, list[ScriptTape]], writer: Writer, learned: PhoneScores) -> None:
    methods = {
        "with the matrix": (learned, True),
        "without the matrix": (PhoneScores.plain(), True),
        "with the matrix, edges not refined": (learned, False),
    }
    scripts = [writer.script(tape.sentences, cut=True, live=False) for tape in tapes["clean"]]
    rows = []
    for sound, own in tapes.items():
        for method, (scores, refine) in methods.items():
            result = Aligned()
            for tape, lines in zip(own, scripts, strict=True):
                result.add(tape, lines, writer, scores, refine)
            rows.append([sound, method, *result.row()])
    errors = ["Start, mean", "median", "End, mean", "median"]
    header = ["Sound", "Method", *errors, "Spoken but left out", "Unspoken but timed"]
    print_table("align: errors in seconds", header, rows)


def report_following(tapes: dict[str, list[ScriptTape]], writer: Writer, learned: PhoneScores) -> None:
    rows = []
    kinds = {"as read": (False, False), "words cut": (True, False)}
    kinds |= {f"{wording}, with traps": (cut, True) for wording, (cut, _) in kinds.items()}
    for wording, (cut, traps) in kinds.items():
        scripts = [writer.script(tape.sentences, cut, live=True, traps=traps) for tape in tapes["clean"]]
        for sound, own in tapes.items():
            result = Followed()
            for tape, lines in zip(own, scripts, strict=True):
                result.add(tape, lines, LiveScript(writer.passages([line.text for line in lines]), learned))
            rows.append([sound, wording, *result.row()])
    counts = ["Wrong lines", "Left to recognition", "Aired twice", "Also as words", "Ad-lib words lost"]
    header = ["Sound", "Script", "Delay, mean", "median", "95%", *counts]
    print_table("caption --script: seconds from a line's first sound to its page", header, rows)


def report_long(data: Path, bundle: Path, work: Path, repeats: Sequence[int]) -> None:
    """The command itself, on a book's reading with a sentence a line, played that many times over."""
    (reading,) = read_manifest(data / "speech" / "dev-long" / "manifest.tsv")
    samples, sentences = read_audio(reading.path), re.findall("[^。]+。?」?", reading.transcript)
    audio, script = work / "long.wav", work / "long.txt"
    work.mkdir(parents=True, exist_ok=True)
    rows = []
    for count in repeats:
        soundfile.write(audio, np.tile(samples.clip(-1, 1), count), SAMPLE_RATE)
        script.write_text("\n".join(sentences * count), "utf-8")
        run = measure([*CAPTIONBOX, "align", "--bundle", bundle, "--format", "jsonl", audio, script])
        records = [json.loads(line) for line in run.output.splitlines()]
        pages = [record for record in records if record["type"] == "page"]
        lines = [page["line"] for page in pages]
        rows.append(
            [
                f"{count * len(samples) / SAMPLE_RATE / 60:.1f}",
                f"{len(set(lines))} of {count * len(sentences)}",
                len(records) - len(pages),
                "yes" if lines == sorted(lines) else "no",
                f"{lines[0]} at {pages[0]['shown']:.1f} s",
                f"{lines[-1]} at {pages[-1]['cleared']:.1f} s",
                f"{run.cpu_seconds:.0f}",
                f"{run.megabytes:.0f}",
            ]
        )
    header = ["Minutes", "Lines timed", "With text left out", "In order", "First", "Last", "CPU s", "MB"]
    print_table("align: dev-long", header, rows)


def make_programmes(data: Path, music: Block, rng: np.random.Generator) -> tuple[list[Programme], list[str]]:
    """A programme for each set, and the sentences that none of them speaks."""
    programmes, unspoken = [], []
    for name, count in SETS.items():
        recordings = read_manifest(data / "speech" / name / "manifest.tsv")
        shuffled = [recordings[index] for index in rng.permutation(len(recordings))]
        programmes.append(join(shuffled[:count], music, rng))
        unspoken += [recording.transcript for recording in shuffled[count:]]
    spoken = {sentence.text for programme in programmes for sentence in programme.sentences}
    return programmes, [text for text in unspoken if text not in spoken]


def main() -> None:
    parser = arguments(__doc__)
    parser.add_argument("--bundle", type=Path, default=FACTORY_BUNDLE)
    parser.add_argument(
        "--music", type=Path, default=MUSIC, help="a folder of Ogg files; default: %(default)s"
    )
    parser.add_argument("--seed", type=int, default=2, help="chooses the sentences, the pauses and the cuts")
    parser.add_argument("--hour", action="store_true", help="also align an hour's recording")
    args = parser.parse_args()
    bundle = load_bundle(args.bundle)
    if not bundle.confusions.size:
        sys.exit(f"{args.bundle} has no confusion matrix; add one with 'captionbox bundle confusions'")
    if not any(args.music.glob("*.ogg")):
        sys.exit(f"there is no music in {args.music}; install hyperrogue-music, or give --music")
    rng, music = np.random.default_rng(args.seed), read_music(args.music)
    recognizer = mix(bundle).recognizer()
    programmes, unspoken = make_programmes(args.data, music, rng)
    tapes = {
        "clean": [ScriptTape(programme, recognizer, bundle) for programme in programmes],
        f"music at {MUSIC_BELOW:g} dB": [
            ScriptTape(p.under(music, MUSIC_BELOW), recognizer, bundle) for p in programmes
        ],
    }
    writer = Writer(Reader(recognizer.decoder.language), unspoken, rng)
    report_aligning(tapes, writer, PhoneScores.of(bundle.confusions))
    report_following(tapes, writer, PhoneScores.of(bundle.confusions))
    report_long(args.data, args.bundle, args.work, [1, 13] if args.hour else [1])


if __name__ == "__main__":
    main()
