"""A toy language whose phones are chords, so that every true boundary is known."""

from dataclasses import dataclass

import numpy as np
import pytest
import soundfile

from appliance.bundles.bundle import Bundle, save_bundle
from appliance.bundles.kana import phones_of
from appliance.workshop.language.julius import import_julius

CHORDS = {
    "a": (800, 1250), "i": (300, 2400), "u": (350, 1400), "e": (500, 1900), "o": (480, 850),
    "k": (1700, 3100), "s": (4500, 6200), "m": (220, 1050),
}  # fmt: skip
WORDS = {"朝": "アサ", "池": "イケ", "海": "ウミ", "駅": "エキ", "雲": "クモ", "店": "ミセ"}


@dataclass
class Spoken:
    text: str
    kana: str
    samples: np.ndarray
    phones: list  # the true phone of every 10 ms


def speak(words, rng):
    phones = ["sil"] * rng.integers(15, 30)
    for word in words:
        for phone in phones_of(WORDS[word]):
            phones += [phone] * rng.integers(7, 14)
        phones += ["sil"] * rng.choice([0, 0, 15])
    phones += ["sil"] * 20
    pitches = np.repeat([CHORDS.get(phone, (0, 0)) for phone in phones], 160, axis=0) * rng.uniform(
        0.96, 1.04
    )
    chords = np.sin(2 * np.pi * np.cumsum(pitches, axis=0) / 16_000) * (pitches > 0)
    samples = 0.2 * chords.sum(axis=1) + rng.normal(0, 0.003, len(chords))
    return Spoken("".join(words), " ".join(WORDS[word] for word in words), samples.astype(np.float32), phones)


@pytest.fixture(scope="session")
def toy_speech():
    rng = np.random.default_rng(1)
    return [speak(rng.choice(list(WORDS), 5), rng) for _ in range(70)]


@pytest.fixture(scope="session")
def toy_folder(toy_speech, tmp_path_factory):
    """train.tsv with 60 good rows and three bad ones, test.tsv with ten others, and base.cbx."""
    folder = tmp_path_factory.mktemp("toy")
    rows = []
    for number, spoken in enumerate(toy_speech):
        soundfile.write(folder / f"{number}.wav", spoken.samples, 16_000)
        rows.append(f"good{number}\t{number}.wav\t{spoken.text}\t{spoken.kana}\n")
    bad = [
        "wrong\t0.wav\t雲雲雲雲雲\tクモ クモ クモ クモ クモ\n",
        "lost\tnone.wav\t朝\tアサ\n",
        "latin\t1.wav\t朝\tasa\n",
    ]
    header = "id\tpath\ttranscript\tkana\n"
    (folder / "train.tsv").write_text("".join([header, *rows[:60], *bad]), "utf-8")
    (folder / "test.tsv").write_text("".join([header, *rows[60:]]), "utf-8")

    unigrams = "".join(f"-1 {word} 0\n" for word in ["<s>", "</s>", *WORDS])
    arpa = f"\\data\\\nngram 1=8\nngram 2=1\n\n\\1-grams:\n{unigrams}\n\\2-grams:\n-1 <s> 朝\n\n\\end\\\n"
    (folder / "toy.arpa").write_text(arpa, "utf-8")
    entries = [f"{word} [{word}] {' '.join(phones_of(kana))}\n" for word, kana in WORDS.items()]
    (folder / "toy.dict").write_text("".join(entries), "utf-8")
    save_bundle(
        Bundle("base", {}, import_julius(folder / "toy.arpa", folder / "toy.dict")), folder / "base.cbx"
    )
    return folder
