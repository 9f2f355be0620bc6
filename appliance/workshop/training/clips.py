"""The recordings of a manifest, each with the phones that its text may stand for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from appliance.audio.files import AUTOMATIC, Selection, read_audio
from appliance.bundles.kana import katakana, phones_of
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block
from appliance.workshop.manifest import Recording, read_manifest
from appliance.workshop.text.analysis import Analyser

LONGEST_SECONDS = 120
SHORTEST_SECONDS = 0.2
FULL_SCALE = 32767

Words: TypeAlias = list[list[tuple[str, ...]]]
"""For each word, the phone sequences that it may be spoken as."""

Drop: TypeAlias = Callable[[str, str], None]
"""Told the name of a recording that is left out, and why."""

_BRACES = str.maketrans("｛｝", "{}")

# A vowel that, in kana as spelled, usually just lengthens the one before it.
_LENGTHENING = re.compile(
    "(?<=[アカガサザタダナハバパマヤラワャ])ア|(?<=[イキギシジチヂニヒビピミリエケゲセゼテデネヘベペメレ])イ|"
    "(?<=[ウクグスズツヅヌフブプムユルュ])ウ|(?<=[エケゲセゼテデネヘベペメレ])エ|"
    "(?<=[オコゴソゾトドノホボポモヨロョ])[ウオ]"
)


@dataclass(frozen=True)
class Clip:
    name: str
    speaker: str
    pcm: NDArray[np.int16]  # half the memory of a Block, which matters for tens of hours
    words: Words
    shouted: frozenset[int] = frozenset()  # the places in `words` of those that the text has in {braces}

    @property
    def samples(self) -> Block:
        return self.pcm.astype(np.float32) / FULL_SCALE


def words_of_kana(kana: str) -> Words:
    """Katakana is taken as pronounced. Hiragana is taken as spelled, so とう may be トー."""
    joined = re.sub(r"\s+(?=[ーァィゥェォャュョ])", "", kana)
    words = []
    for word in re.findall(r"[^\s、。，．,.？！?!・「」]+", joined):
        reading = katakana(word)
        readings = [reading] if reading == word else [_LENGTHENING.sub("ー", reading), reading]
        words.append(list(dict.fromkeys(map(phones_of, readings))))
    return words


def words_of_text(text: str, analyser: Analyser) -> Words:
    words = []
    for token in analyser.words(text):
        if token.readings:
            words.append(list(dict.fromkeys(map(phones_of, token.readings))))
        elif any(char.isalnum() for char in token.text):
            raise BoxError(f"'{token.text}' has no known reading; fill in the kana column")
    return words


def _marked_words(row: Recording, analyser: Analyser) -> tuple[Words, frozenset[int]]:
    text, transcript = (column.translate(_BRACES) for column in (row.kana or row.transcript, row.transcript))
    if "{" in transcript and "{" not in text:
        raise BoxError("its kana lack the transcript's {braces}; mark the shouted words there too")
    words: Words = []
    shouted: set[int] = set()
    for number, piece in enumerate(re.split(r"\{([^{}]*)\}", text)):
        if "{" in piece or "}" in piece:
            raise BoxError("its braces do not pair up; mark shouted words as in 中村の{シュート}")
        before = len(words)
        words += words_of_kana(piece) if row.kana else words_of_text(piece, analyser)
        shouted.update(range(before, len(words)) if number % 2 else ())
    return words, frozenset(shouted)


def _read_pcm(row: Recording) -> NDArray[np.int16]:
    samples = read_audio(row.path, selection=row.selection)
    if not SHORTEST_SECONDS <= len(samples) / SAMPLE_RATE <= LONGEST_SECONDS:
        raise BoxError(f"it must last {SHORTEST_SECONDS} to {LONGEST_SECONDS} s; cut it at sentence ends")
    return pcm_of(samples)


def pcm_of(samples: Block) -> NDArray[np.int16]:
    pcm: NDArray[np.int16] = np.round(samples.clip(-1, 1) * FULL_SCALE).astype(np.int16)
    return pcm


def read_clips(manifest: Path, drop: Drop, selection: Selection = AUTOMATIC) -> list[Clip]:
    return clips_of(read_manifest(manifest, selection), drop, f"reading {manifest.resolve().parent.name}")


def clips_of(recordings: list[Recording], drop: Drop, title: str) -> list[Clip]:
    analyser = Analyser()
    clips = []
    for row in tqdm(recordings, desc=title):
        try:
            words, shouted = _marked_words(row, analyser)
            if not words:
                raise BoxError("its text has no words")
            clips.append(Clip(row.id, row.speaker, _read_pcm(row), words, shouted))
        except (BoxError, OSError) as error:
            drop(row.id, str(error))
    return clips
