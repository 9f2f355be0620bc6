"""Sound that is not speech: to mix under speech, and to be learnt as silence."""

from pathlib import Path

import numpy as np
from scipy import fft

from appliance.audio.files import read_audio
from appliance.events import SAMPLE_RATE, Block

KEPT_FOR_TESTS = ("city", "coffee-shop")
MUSIC_SUFFIXES = (".ogg", ".opus", ".flac", ".mp3", ".wav")
MUSIC_SECONDS = 150  # of each piece


def read_ambiences(folder: Path) -> list[Block]:
    return [read_audio(path) for path in sorted(folder.iterdir()) if path.stem not in KEPT_FOR_TESTS]


def read_music(folder: Path) -> list[Block]:
    paths = sorted(path for path in folder.rglob("*") if path.suffix.lower() in MUSIC_SUFFIXES)
    return [read_audio(path)[: MUSIC_SECONDS * SAMPLE_RATE].copy() for path in paths]


def excerpt(sound: Block, length: int, rng: np.random.Generator) -> Block:
    """From a random place, looped if need be, and at a random pitch."""
    places = rng.integers(len(sound)) + np.arange(length) * rng.choice([0.7, 0.85, 1, 1, 1.2, 1.5])
    whole = places.astype(np.intp)
    before, after = sound.take(whole, mode="wrap"), sound.take(whole + 1, mode="wrap")
    return np.asarray(before + (after - before) * (places - whole), np.float32)


def coloured_noise(length: int, rng: np.random.Generator) -> Block:
    """Anything from hiss to rumble."""
    size = fft.next_fast_len(length, real=True)
    spectrum = fft.rfft(rng.standard_normal(size, np.float32))
    spectrum *= np.linspace(0.005, 1, len(spectrum), dtype=np.float32) ** rng.uniform(-1.2, 0.2)
    return np.asarray(fft.irfft(spectrum, size)[:length], np.float32)


def _harmonics(pitch: float, count: int, length: int, rng: np.random.Generator) -> Block:
    phases = np.arange(length, dtype=np.float32) * np.float32(2 * np.pi * pitch / SAMPLE_RATE)
    slope = rng.uniform(0.3, 2)
    sound = np.sin(phases)
    for number in range(2, min(count, int(SAMPLE_RATE / 2 / pitch)) + 1):
        sound += np.float32(rng.random() / number**slope) * np.sin(number * phases)
    return np.asarray(sound, np.float32)


def hum(length: int, rng: np.random.Generator) -> Block:
    return _harmonics(rng.choice([50, 60, 100, 120]), rng.integers(1, 25), length, rng)


def tone(length: int, rng: np.random.Generator) -> Block:
    """A line-up tone or a time signal, steady or in pips."""
    pitch = rng.choice([400, 440, 880, 1000, 1000, rng.uniform(100, 5000)])
    sound = _harmonics(pitch, rng.choice([1, 1, 5]), length, rng)
    if rng.random() < 0.5:
        period = rng.integers(SAMPLE_RATE // 4, 3 * SAMPLE_RATE)
        sound *= np.arange(length) % period < period * rng.uniform(0.1, 0.9)
    return sound


def tune(length: int, rng: np.random.Generator) -> Block:
    """Random notes in the range of the voice, which are what a recognizer most readily takes for vowels."""
    sound = np.zeros(length, np.float32)
    beat, overtones, decay = rng.integers(1500, 7000), rng.integers(2, 14), rng.uniform(0, 6)
    for start in range(0, length, beat):
        note = sound[start : start + beat * rng.integers(1, 4)]
        pitch = 110 * 2 ** (rng.integers(36) / 12)
        time = np.linspace(0, 1, len(note), dtype=np.float32)
        envelope = np.exp(-decay * time) * np.minimum(1, 30 * np.minimum(time, 1 - time))
        note += envelope * _harmonics(pitch, overtones, len(note), rng)
    return sound


def knocks(length: int, rng: np.random.Generator) -> Block:
    """Clicks, paper and cutlery: bursts of noise that die away."""
    envelope = np.full(length, 0.01, np.float32)
    for start in rng.integers(length, size=rng.integers(2, 30)):
        burst = envelope[start : start + rng.integers(100, 4000)]
        burst += rng.random() * np.exp(np.linspace(0, -6, len(burst)))
    return envelope * coloured_noise(length, rng)
