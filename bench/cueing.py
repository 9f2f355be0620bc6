"""How near the review editor's cue key lands to the next word, and how well it tells voices apart.

Programmes are joined from real recordings. True word times come from the decoder's forced alignment
of each recording alone with its whole transcript, which shares no search with cueing.
"""

import asyncio
import random
import secrets
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import accumulate, islice, pairwise
from typing import NamedTuple

import budoux
import numpy as np
import soundfile
from aiohttp.test_utils import TestClient, TestServer

from appliance.audio.files import read_audio
from appliance.cli.model import add_model_options, open_mixture
from appliance.events import SAMPLE_RATE, Block
from appliance.features.desk.access import REQUESTS_PER_SECOND, Guard
from appliance.language.reading import Reader
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.core import Frames
from appliance.recognizer.stream import Recognizer
from appliance.review.cueing import STEP_BACK, Cuer
from appliance.review.speakers import Utterance, suggest_speakers
from appliance.review.web import Editor
from appliance.review.workspace import Workspace
from appliance.workshop.manifest import Recording, read_manifest
from bench.harness import arguments, on_one_core, print_table

SETS = ("dev-studio", "dev-crowd", "dev-short")
PROGRAMME_SECONDS, GAP = 150, 0.3
TRIALS = 100  # for each set and way of typing
FURTHEST_AHEAD = 20.0
NOISE_BELOW = 10  # dB
SENTENCES_IN_TURN = 3
PHRASES = budoux.load_default_japanese_parser()


class TimedWord(NamedTuple):
    text: str  # with the punctuation that follows it
    reading: str
    start: float


@dataclass(frozen=True)
class Sentence:
    speaker: str
    start: float
    end: float
    words: list[TimedWord]  # none if it does not align


class Trial(NamedTuple):
    text: str
    start: float
    playhead: float
    truth: float


class Answer(NamedTuple):
    speech: str
    typing: str
    method: str
    error: float
    fixed_error: float
    milliseconds: float


def join_programme(
    recordings: list[Recording], recognizer: Recognizer, reader: Reader
) -> tuple[Block, list[Sentence]]:
    """Speakers take turns of a few sentences."""
    counts: Counter[str] = Counter()
    turns = []
    for recording in recordings:
        turns.append((counts[recording.speaker] // SENTENCES_IN_TURN, recording.speaker))
        counts[recording.speaker] += 1
    aligner = Aligner(recognizer.decoder.scorer.model)
    sentences, pieces, start = [], [], 0.0
    for index in sorted(range(len(recordings)), key=turns.__getitem__):
        recording, samples = recordings[index], read_audio(recordings[index].path)
        frames: list[Frames] = []
        recognizer.on_frames = frames.append
        recognizer.reset()
        recognizer.decoder.narrow(0.1)  # only the frames are wanted
        recognizer.feed(samples)
        recognizer.finish()
        words = reader.words(recording.transcript)
        spoken = [at for at, word in enumerate(words) if word.readings]
        alignment = aligner.align(np.concatenate(frames), [words[at].pronunciations for at in spoken])
        texts = ["".join(word.text for word in words[a:b]) for a, b in pairwise([0, *spoken[1:], len(words)])]
        readings = [words[at].readings[0] for at in spoken]
        starts = (
            [start + first * recognizer.decoder.frame_seconds for first, _ in alignment.spans]
            if alignment
            else []
        )
        end = start + len(samples) / SAMPLE_RATE
        sentences.append(
            Sentence(recording.speaker, start, end, list(map(TimedWord, texts, readings, starts)))
        )
        pieces += [samples, np.zeros(round(GAP * SAMPLE_RATE), np.float32)]
        start = end + GAP
        if start > PROGRAMME_SECONDS:
            break
    recognizer.decoder.narrow(1.0)
    return np.concatenate(pieces), sentences


def as_spoken(words: list[TimedWord], _: random.Random) -> str | None:
    return "".join(word.text for word in words)


def with_unclear_word(words: list[TimedWord], chance: random.Random) -> str | None:
    """● for one of the last five words, which may be the very last."""
    if len(words) < 3:
        return None
    unclear = chance.randrange(max(0, len(words) - 5), len(words))
    return "".join("●" if at == unclear else word.text for at, word in enumerate(words))


def reordered(words: list[TimedWord], _: random.Random) -> str | None:
    """The last two phrases change places."""
    texts = [word.text for word in words]
    phrases: list[str] = PHRASES.parse("".join(texts))
    *before, first, second = ["", "", *phrases]
    whole_words = len("".join(texts)) - len(second) in accumulate(map(len, texts))
    return "".join(before) + second.rstrip("。") + first if first and whole_words else None


def in_kana(words: list[TimedWord], _: random.Random) -> str | None:
    """Spelled as the lattice never spells it."""
    return "".join(word.reading for word in words)


Typist = Callable[[list[TimedWord], random.Random], str | None]
TYPISTS: dict[str, Typist] = {
    "as spoken": as_spoken,
    "with ●": with_unclear_word,
    "reordered": reordered,
    "in kana": in_kana,
}
IN_NOISE: dict[str, Typist] = {"as spoken, in café noise": as_spoken}


def trials(sentences: list[Sentence], typist: Typist) -> Iterator[Trial]:
    """The typist stops after any word of a turn that began up to two sentences before."""
    chance = random.Random(1)
    stops = [(at, count + 1) for at, s in enumerate(sentences[:-1]) for count in range(len(s.words))]
    chance.shuffle(stops)
    for at, count in stops:
        turn = sentences[max(0, at - chance.randrange(SENTENCES_IN_TURN)) : at + 1]
        following = turn[-1].words[count:] or sentences[at + 1].words
        earlier = "".join(word.text for sentence in turn[:-1] for word in sentence.words)
        text = typist(turn[-1].words[:count], chance)
        if text and following:
            truth = following[0].start
            playhead = min(truth + chance.uniform(0, FURTHEST_AHEAD), sentences[-1].end)
            yield Trial(earlier + text, turn[0].start, playhead, truth)


async def answers_of(
    editor: Editor, name: str, sentences: list[Sentence], typists: dict[str, Typist]
) -> list[Answer]:
    """Asks the editor's server as its page does. The time is this process's CPU time, client included."""
    answers, token = [], secrets.token_urlsafe()
    server = TestServer(editor.application(Guard(token)))
    async with TestClient(server, headers={"Authorization": f"Bearer {token}"}) as page:
        for typing, typist in typists.items():
            for text, start, playhead, truth in islice(trials(sentences, typist), TRIALS):
                began = time.process_time()
                reply = await page.post("/cue", json={"text": text, "from": start, "playhead": playhead})
                cue = await reply.json()
                milliseconds = 1000 * (time.process_time() - began)
                errors = abs(cue["seconds"] - truth), abs(max(start, playhead - STEP_BACK) - truth)
                answers.append(Answer(name, typing, cue["method"], *errors, milliseconds))
                await asyncio.sleep(1 / REQUESTS_PER_SECOND)
    return answers


def cue_row(answers: list[Answer]) -> list[object]:
    _, _, methods, errors, fixed_errors, milliseconds = zip(*answers, strict=True)
    by_set = [np.mean([answer.error for answer in answers if answer.speech == name]) for name in SETS]
    figures = [*by_set, np.mean(errors), np.quantile(errors, 0.95), np.mean(fixed_errors)]
    shares = [methods.count(method) / len(methods) for method in ("lattice", "alignment", "step back")]
    return [
        *(f"{figure:.2f}" for figure in figures),
        " / ".join(f"{100 * share:.0f}" for share in shares),
        f"{np.mean(milliseconds):.0f} / {max(milliseconds):.0f}",
    ]


def voice_row(voices: list[Utterance], sentences: list[Sentence]) -> list[object]:
    """A suggested speaker stands for at most one true one, paired greedily by the time that they share."""
    shared: Counter[tuple[int, str]] = Counter()
    for voice in voices:
        for sentence in sentences:
            overlap = min(voice.end, sentence.end) - max(voice.start, sentence.start)
            shared[voice.speaker, sentence.speaker] += max(0, round(100 * overlap))
    paired: dict[int, str] = {}
    for (suggested, true), _ in shared.most_common():
        if suggested not in paired and true not in paired.values():
            paired[suggested] = true
    right = sum(shared[pair] for pair in paired.items()) / shared.total()
    return [len({s.speaker for s in sentences}), len({voice.speaker for voice in voices}), f"{right:.0%}"]


def main() -> None:
    parser = arguments(__doc__)
    add_model_options(parser)
    args = parser.parse_args()
    on_one_core()
    recognizer = open_mixture(args).recognizer(args.front_end, keep_lattice=True)
    reader = Reader(recognizer.decoder.language)
    noise = read_audio(args.data / "speech/noise/audio/coffee-shop.opus")
    answers: list[Answer] = []
    speakers = []
    for name in SETS:
        recordings = read_manifest(args.data / "speech" / name / "manifest.tsv")
        sound, sentences = join_programme(recordings, recognizer, reader)
        noisy = sound + np.resize(noise, len(sound)) * sound.std() / noise.std() / 10 ** (NOISE_BELOW / 20)
        for samples, typists in ((sound, TYPISTS), (noisy, IN_NOISE)):
            with closing(Workspace(args.work / "cueing")) as workspace:
                soundfile.write(
                    path := workspace.folder / "programme.wav", np.clip(samples, -1, 1), SAMPLE_RATE
                )
                analysis = workspace.analysis_of(path, recognizer, "", lambda _: None)
                voices = suggest_speakers(analysis.words, workspace.listen)
                editor = Editor(workspace, Cuer(analysis, reader), voices, name)
                answers += asyncio.run(answers_of(editor, name, sentences, typists))
            if samples is sound:
                speakers.append([name, *voice_row(voices, sentences)])
    print_table(
        f"Mean cue error in seconds, the playhead 0 to {FURTHEST_AHEAD:.0f} s ahead ({recognizer.front_end})",
        [
            "Typed",
            *SETS,
            "All",
            "95% within",
            "Fixed 3 s step",
            "Lattice / alignment / step, %",
            "Mean / longest, ms",
        ],
        [
            [typing, *cue_row([answer for answer in answers if answer.typing == typing])]
            for typing in TYPISTS | IN_NOISE
        ],
    )
    print_table(
        "Suggested speakers", ["Set", "Speakers", "Suggested", "Speech given to the right one"], speakers
    )


if __name__ == "__main__":
    main()
