"""Recordings joined from the lines of the built-in bulletin (synthetic speech), whose times are known."""

import json
from functools import cache

import numpy as np
import soundfile

from appliance.audio.files import read_audio
from appliance.events import SAMPLE_RATE
from appliance.factory import bulletin

LINES = bulletin.RECORDING.with_suffix(".txt").read_text("utf-8").split()
GREETING, RAIN, ROADS, NEXT, WEATHER = LINES
PRICES = "政府は今日、物価の見通しを引き上げると発表しました。"  # starts as RAIN does, and is never spoken
MUSIC = "music"
FRAME = SAMPLE_RATE // 100


@cache
def _speech():
    """The longest silences are those between the lines."""
    samples = read_audio(bulletin.RECORDING)
    powers = samples[: len(samples) // FRAME * FRAME].reshape(-1, FRAME).var(axis=1)
    sounding = np.flatnonzero(powers > powers.max() / 3000)
    gaps = np.sort(np.argsort(np.diff(sounding))[1 - len(LINES) :])
    starts, ends = sounding[np.append(0, gaps + 1)], sounding[np.append(gaps, -1)] + 1
    return {line: samples[a * FRAME : b * FRAME] for line, a, b in zip(LINES, starts, ends, strict=True)}


def _chords():
    time = np.arange(SAMPLE_RATE // 2) / SAMPLE_RATE
    notes = [sum(np.sin(2 * np.pi * root * n * time) / n for n in (2, 3, 4, 5)) for root in (131, 175, 196)]
    return 0.1 * np.concatenate([note * np.exp(-3 * time) for note in 2 * notes])


def record(path, *parts):
    """Gives the start and end of each part."""
    pause, pieces, spans = np.zeros(SAMPLE_RATE * 4 // 5), [], []
    for part in parts:
        pieces += [pause, _chords() if part == MUSIC else _speech()[part]]
        end = sum(map(len, pieces))
        spans.append(((end - len(pieces[-1])) / SAMPLE_RATE, end / SAMPLE_RATE))
    samples = np.concatenate([*pieces, pause])
    soundfile.write(path, samples + np.random.default_rng(0).normal(0, 1e-4, len(samples)), SAMPLE_RATE)
    return spans


def write_script(path, *lines, encoding="utf-8"):
    path.write_bytes("".join(f"{line}\r\n" for line in lines).encode(encoding))
    return path


def records(output, kind="page"):
    return [record for record in map(json.loads, output.splitlines()) if record["type"] == kind]


def text_of(pages):
    return "".join(row for page in pages for row in page["lines"])
