"""Test speech beyond the studio: real recordings made fast, noisy or narrow, and synthetic commentary."""

import itertools
import random
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.audio.files import read_audio
from appliance.bundles.acoustic import FrontEnd, Mfcc
from appliance.bundles.pack import NewWord
from appliance.events import SAMPLE_RATE, Block, Word
from appliance.recognizer.core import Frames
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.mfcc import MfccFeatures
from appliance.recognizer.neural import NeuralFeatures
from appliance.workshop.manifest import read_manifest
from appliance.workshop.scoring import Score
from appliance.workshop.synthesis.voices import HtsVoices

TERMS = (
    "シュート ゴール クロス ヘディング オフサイド コーナーキック フリーキック ファウル ドリブル カウンター "
    "キーパー クリア パス ポスト チャンス"
)
NAMES = (
    "中村=ナカムラ 遠藤=エンドー 久保=クボ 三笘=ミトマ 冨安=トミヤス 鎌田=カマダ "
    "浅野=アサノ 板倉=イタクラ 吉田=ヨシダ 長谷部=ハセベ 本田=ホンダ 伊東=イトー"
)
PLAYERS = dict(pair.split("=") for pair in NAMES.split())
KEYWORDS = [
    NewWord(word, (kana,)) for word, kana in ({term: term for term in TERMS.split()} | PLAYERS).items()
]
CALLS = (
    "{}、シュート、ゴール。|{}のクロス、{}のヘディング。|{}から{}へパスが通った、チャンスです。|"
    "{}、ドリブルで持ち込んでシュート。|これはオフサイド、{}が早かった。|{}のフリーキック、ポストに当たった。|"
    "キーパーがはじいた、{}がクリア。|{}が奪ってカウンター、前には{}。|{}が倒された、ファウルです。|"
    "右からのコーナーキック、蹴るのは{}。|{}のゴールで同点に追いつきました。|{}が落として、{}のシュート。"
)


class Utterance(NamedTuple):
    text: str
    samples: Block


def real_speech(data: Path, names: Sequence[str]) -> list[Utterance]:
    rows = [row for name in names for row in read_manifest(data / "speech" / name / "manifest.tsv")]
    return [Utterance(row.transcript, read_audio(row.path)) for row in rows]


def commentary(voices: HtsVoices, count: int, seed: str) -> list[Utterance]:
    """The same seed gives the same sentences in any voice. Names are spoken from their kana."""
    words, sounds = random.Random(seed), random.Random(seed)
    speech = []
    for call in itertools.islice(itertools.cycle(CALLS.split("|")), count):
        names = words.sample(list(PLAYERS), 2)
        spoken = voices.speak(call.format(*(PLAYERS[name] for name in names)), sounds)
        speech.append(Utterance(call.format(*names), spoken.samples))
    return speech


def filtered(speech: list[Utterance], filters: str) -> list[Utterance]:
    """Through one run of ffmpeg, whose methods no model was trained on, and cut up again in proportion."""
    margin = SAMPLE_RATE // 20  # a change of pace keeps time only to within this
    pieces = [np.pad(samples, margin) for _, samples in speech]
    raw = ["-f", "f32le", "-ac", "1", "-ar", str(SAMPLE_RATE)]
    command = ["ffmpeg", "-v", "error", *raw, "-i", "-", "-af", filters, *raw, "-"]
    output = subprocess.run(command, input=np.concatenate(pieces).tobytes(), capture_output=True, check=True)
    samples = np.frombuffer(output.stdout, np.float32)
    ends = np.cumsum([len(piece) for piece in pieces])
    cut = np.split(samples, ends[:-1] * len(samples) // ends[-1])
    return [Utterance(text, piece) for (text, _), piece in zip(speech, cut, strict=True)]


def _speaking_power(samples: Block) -> float:
    """Over the 20 ms frames within 30 dB of the loudest, so that pauses do not flatter the ratio."""
    powers = np.square(samples[: len(samples) // 320 * 320]).reshape(-1, 320).mean(axis=1)
    return float(powers[powers > powers.max() / 1000].mean())


def in_noise(speech: list[Utterance], noise: Block, decibels: float) -> list[Utterance]:
    rng = np.random.default_rng(0)
    mixed = []
    for text, samples in speech:
        piece = noise.take(rng.integers(len(noise)) + np.arange(len(samples)), mode="wrap")
        gain = np.sqrt(_speaking_power(samples) / (np.square(piece).mean() + 1e-12) / 10 ** (decibels / 10))
        mixed.append(Utterance(text, samples + np.float32(gain) * piece))
    return mixed


class Heard(NamedTuple):
    """An utterance's features, which can be decoded by any number of models."""

    text: str
    frames: Frames
    quiet: NDArray[np.uint8] | None


def heard_by(front_end: FrontEnd, speech: list[Utterance]) -> list[Heard]:
    settings = front_end.features
    extractor = MfccFeatures(settings) if isinstance(settings, Mfcc) else NeuralFeatures(settings)

    def of(text: str, samples: Block) -> Heard:
        extractor.reset()
        if isinstance(extractor, NeuralFeatures):
            return Heard(text, np.concatenate([extractor.feed(samples), extractor.finish()]), None)
        (frames, quiet), (last_frames, last_quiet) = extractor.feed(samples), extractor.finish()
        return Heard(text, np.concatenate([frames, last_frames]), np.concatenate([quiet, last_quiet]))

    return [of(*utterance) for utterance in speech]


def decode(decoder: Decoder, speech: list[Heard]) -> list[list[Word]]:
    """Each from a fresh state."""
    sentences = []
    for _, frames, quiet in speech:
        decoder.reset()
        sentences.append(decoder.push_features(frames, quiet) + decoder.finish())
    return sentences


def score(speech: list[Heard], sentences: list[list[Word]], free_ends: bool = False) -> Score:
    total = Score(free_ends=free_ends)
    for heard, words in zip(speech, sentences, strict=True):
        total.add(heard.text, "".join(word.text for word in words))
    return total
