"""The recordings of a manifest, each with the phones that its text may stand for."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from appliance.audio.files import read_audio
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block
from appliance.recognizer.kana import katakana, phones_of
from appliance.workshop.manifest import read_manifest
from appliance.workshop.text.analysis import Analyser

LONGEST_SECONDS = 120
SHORTEST_SECONDS = 0.2
FULL_SCALE = 32767

Words: TypeAlias = list[list[tuple[str, ...]]]
"""For each word, the phone sequences that it may be spoken as."""

Drop: TypeAlias = Callable[[str, str], None]
"""Told the name of a recording that is left out, and why."""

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


def _read_pcm(path: Path) -> NDArray[np.int16]:
    samples = read_audio(path)
    if not SHORTEST_SECONDS <= len(samples) / SAMPLE_RATE <= LONGEST_SECONDS:
        raise BoxError(f"it must last {SHORTEST_SECONDS} to {LONGEST_SECONDS} s; cut it at sentence ends")
    pcm: NDArray[np.int16] = np.round(samples.clip(-1, 1) * FULL_SCALE).astype(np.int16)
    return pcm


def read_clips(manifest: Path, drop: Drop) -> list[Clip]:
    analyser = Analyser()
    clips = []
    for row in tqdm(read_manifest(manifest), desc=f"reading {manifest.resolve().parent.name}"):
        try:
            words = words_of_kana(row.kana) if row.kana else words_of_text(row.transcript, analyser)
            if not words:
                raise BoxError("its text has no words")
            clips.append(Clip(row.id, row.speaker, _read_pcm(row.path), words))
        except (BoxError, OSError) as error:
            drop(row.id, str(error))
    return clips
