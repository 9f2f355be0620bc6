"""Learns which phones a bundle hears for which, by recognizing recordings whose text is known."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

import numpy as np
import soxr
from numpy.typing import NDArray

from appliance.audio.conditioning import BLOCKS_PER_SECOND
from appliance.audio.files import read_audio, read_blocks
from appliance.bundles.bundle import Bundle
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block
from appliance.features.scripts.phones import NOTHING, PAUSE, PhoneScores, heard_in
from appliance.features.scripts.trellis import Trellis
from appliance.language.reading import Reader, ReadWord
from appliance.recognizer.stream import Recognizer
from appliance.workshop.manifest import Recording

MINUTES = 6.0  # of speech, or about 3,000 phones
SNR_RANGE = (0.0, 15.0)  # dB; a model makes too few errors on its own training speech when that is clean
SPEEDS = (0.85, 0.92, 1.08, 1.15)  # they shift the pitch too, and so give other voices
LEAD = SAMPLE_RATE // 2  # samples of the background before and after the speech
BACKGROUND_SECONDS = 30  # of each sound
SOUND_SUFFIXES = (".ogg", ".opus", ".flac", ".mp3", ".wav")
MOST_SOUNDS = 8
LONGEST_TEXT = 200  # characters


def learn_confusions(
    bundle: Bundle, recordings: Sequence[Recording], backgrounds: Sequence[Block], minutes: float = MINUTES
) -> Bundle:
    """The bundle with the counts from that many minutes of the recordings, taken at random."""
    recognizer = Recognizer(bundle)
    reader = Reader(recognizer.decoder.language)
    rng = np.random.default_rng(0)
    pairs, seconds = [], 0.0
    for index in rng.permutation(len(recordings)):
        recording = recordings[index]
        words = reader.words(recording.transcript)
        if recording.kana:
            words = [ReadWord(part, (part,)) for part in recording.kana.split("、") if part]
        if len(recording.transcript) > LONGEST_TEXT or any(word.guessed for word in words):
            continue
        speech = read_audio(recording.path)
        heard = heard_in(recognizer.recognize([_disguised(speech, backgrounds, rng)]), 0.0)
        pairs.append((words, [sound.phone for sound in heard if sound.phone != PAUSE]))
        seconds += len(speech) / SAMPLE_RATE
        if seconds >= minutes * 60:
            break
    counts = count_confusions(pairs, PhoneScores.plain())
    if not counts[:NOTHING, :NOTHING].any():
        raise BoxError("nothing was recognized in the recordings; give sentences with their transcripts")
    # The first counts pair the phones better than plain scores can.
    return replace(bundle, confusions=count_confusions(pairs, PhoneScores.of(counts)))


def count_confusions(
    pairs: Iterable[tuple[Sequence[ReadWord], Sequence[int]]], scores: PhoneScores
) -> NDArray[np.float32]:
    """[said, heard], from texts and the phones heard for each."""
    counts = np.zeros((NOTHING + 1, NOTHING + 1), np.float32)
    for words, heard in pairs:
        trellis = Trellis([words], scores, verbatim=True)
        if not heard or len(trellis.phones) == 1:
            continue
        unheard = set(range(1, len(trellis.phones)))
        for phone, (node, paired) in zip(heard, trellis.pair(heard), strict=True):
            counts[trellis.phones[node] if paired else NOTHING, phone] += 1
            unheard -= {node} if paired else set()
        np.add.at(counts[:, NOTHING], trellis.phones[sorted(unheard)], 1)
    return counts


def read_backgrounds(paths: Iterable[Path]) -> list[Block]:
    """The start of each file, and of a few of the sounds in each folder."""
    return [_start_of(file) for path in paths for file in _sounds(path)]


def _sounds(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    files = sorted(file for file in path.rglob("*") if file.suffix.lower() in SOUND_SUFFIXES)
    if not files:
        raise BoxError(f"{path} holds no recordings; give a folder of music or noise")
    return files[:MOST_SOUNDS]


def _start_of(path: Path) -> Block:
    return np.concatenate(list(islice(read_blocks(path), BACKGROUND_SECONDS * BLOCKS_PER_SECOND)))


def _disguised(speech: Block, backgrounds: Sequence[Block], rng: np.random.Generator) -> Block:
    speech = soxr.resample(speech, SAMPLE_RATE * rng.choice(SPEEDS), SAMPLE_RATE)
    length = len(speech) + 2 * LEAD
    if backgrounds:
        sound = backgrounds[rng.integers(len(backgrounds))]
        noise = sound.take(rng.integers(len(sound)) + np.arange(length), mode="wrap")
    else:
        noise = rng.standard_normal(length, np.float32)
    gain = np.std(speech) / (np.std(noise) + 1e-9) / 10 ** (rng.uniform(*SNR_RANGE) / 20)
    return np.asarray(np.pad(speech, LEAD) + gain * noise, np.float32)
