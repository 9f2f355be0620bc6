"""Programmes joined from single sentences, so that the time of every sentence is known."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from appliance.audio.files import read_audio, read_blocks
from appliance.events import SAMPLE_RATE, Block
from appliance.language.reading import Reader
from appliance.workshop.manifest import Recording

LEVEL = 0.05  # RMS of the speech
PAUSES = (0.4, 1.2)  # seconds between sentences
MARGIN = 0.15  # seconds of a recording's own silence that are kept at each end
STORY = 10  # sentences, after which music plays alone
STING = 4.0  # seconds of it
UNCAPTIONED, REPEATED, CUT = 0.2, 0.04, 0.15  # shares of sentences, of sentences, and of words
FRAME = SAMPLE_RATE // 100


@dataclass(frozen=True)
class Sentence:
    text: str
    start: float
    end: float
    captioned: bool
    is_repeat: bool


@dataclass(frozen=True)
class Programme:
    samples: Block
    sentences: list[Sentence]

    def under(self, music: Block, decibels: float) -> "Programme":
        """With music throughout, that far below the speech."""
        bed = np.resize(music, len(self.samples)) * np.float32(LEVEL / 10 ** (decibels / 20))
        return Programme(self.samples + bed, self.sentences)


def read_music(folder: Path, pieces: int = 6, seconds: int = 30) -> Block:
    """Excerpts from inside several pieces, each with an RMS of 1."""
    paths = sorted(folder.glob("*.ogg"))
    excerpts = [
        np.concatenate(list(islice(read_blocks(path), 100, 100 + 10 * seconds)))
        for path in paths[:: max(1, len(paths) // pieces)][:pieces]
    ]
    return np.concatenate([excerpt / excerpt.std() for excerpt in excerpts])


def speech_span(samples: Block) -> tuple[int, int]:
    """The first and last sound of a clean recording, by energy alone, so that no model sets the truth.

    Speech is 80 ms or more within 15 dB of the peak, which no click is, and the weaker sound joined to it.
    """
    frames = samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME)
    levels = 10 * np.log10(frames.var(axis=1) + 1e-12)
    peak, floor = np.percentile(levels, 98), np.percentile(levels, 10)
    loud = np.flatnonzero(np.convolve(levels > peak - 15, np.ones(8), "valid") == 8)
    audible = levels > min(max(peak - 30, floor + 10), peak - 15)
    first, end = int(loud[0]), int(loud[-1]) + 8
    closure = 12  # frames of silence that may lie within a word
    while len(before := np.flatnonzero(audible[max(0, first - closure) : first])):
        first = max(0, first - closure) + int(before[0])
    while len(after := np.flatnonzero(audible[end : end + closure])):
        end += int(after[-1]) + 1
    return first * FRAME, end * FRAME


def join(recordings: Sequence[Recording], music: Block, rng: np.random.Generator) -> Programme:
    uncaptioned = rng.permutation(len(recordings)) < UNCAPTIONED * len(recordings)
    margin = round(MARGIN * SAMPLE_RATE)
    parts: list[Block] = []
    sentences: list[Sentence] = []
    for number, recording in enumerate(recordings):
        if number % STORY == 0:
            length = round(STING * SAMPLE_RATE)
            start = rng.integers(len(music) - length)
            parts.append(LEVEL * music[start : start + length])
        samples = read_audio(recording.path)
        first, end = speech_span(samples)
        samples = np.pad(samples, margin)[first : end + 2 * margin] * (LEVEL / samples[first:end].std())
        for take in range(1 + (not uncaptioned[number] and rng.random() < REPEATED)):
            parts.append(np.zeros(round((rng.uniform(*PAUSES) - 2 * MARGIN) * SAMPLE_RATE), np.float32))
            begins = sum(map(len, parts)) / SAMPLE_RATE + MARGIN
            ends = begins + (end - first) / SAMPLE_RATE
            sentences.append(Sentence(recording.transcript, begins, ends, not uncaptioned[number], take > 0))
            parts.append(samples)
    joined = np.concatenate([*parts, np.zeros(SAMPLE_RATE, np.float32)])
    hiss = rng.standard_normal(len(joined), np.float32) * LEVEL / 300
    return Programme((joined + hiss).astype(np.float32), sentences)


def condensed(text: str, reader: Reader, rng: np.random.Generator) -> str:
    """The text less a run of its words, from anywhere: the first and the last are cut as often as any."""
    words = reader.words(text)
    spoken = [index for index, word in enumerate(words) if word.readings]
    count = int(CUT * len(spoken) + rng.random())
    first = rng.integers(len(spoken) - count + 1)
    cut = spoken[first : first + count]
    return "".join(word.text for index, word in enumerate(words) if index not in cut).lstrip("、")


def starting_alike(text: str, other: str, reader: Reader) -> str:
    """A line that opens with the first third of `text`, and goes on as `other` ends."""
    opening, ending = ([word.text for word in reader.words(line)] for line in (text, other))
    return "".join(opening[: max(2, len(opening) // 3)] + ending[len(ending) // 3 :])
