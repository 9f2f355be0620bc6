"""Analysed text as arrays, made on every core and kept on disk if asked."""

import hashlib
import json
import os
from array import array
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import cache
from multiprocessing import get_context
from pathlib import Path
from zipfile import BadZipFile

import numpy as np
from numpy.typing import NDArray
from tqdm import tqdm

from appliance.files import replacing
from appliance.language import spoken_numbers
from appliance.workshop.text.analysis import Analyser
from appliance.workshop.text.documents import documents_of
from appliance.workshop.text.sentences import sentences_of
from appliance.workshop.text.tokens import SIGN, Token

FULL_STOP = Token("。", (), SIGN)
BATCH = 20_000  # sentences a job: a second or two


@dataclass(frozen=True)
class Corpus:
    tokens: list[Token]  # each distinct token once; the first is FULL_STOP
    ids: NDArray[np.int32]  # the running text, with a 0 after every sentence

    @classmethod
    def of(cls, sentences: Iterable[list[Token]]) -> "Corpus":
        numbering = _Numbering({FULL_STOP: 0})
        ids = array("i")
        for sentence in sentences:
            ids.extend(map(numbering.__getitem__, sentence))
            ids.append(0)
        return cls(list(numbering), np.array(ids, np.int32))

    @classmethod
    def joined(cls, parts: Iterable["Corpus"]) -> "Corpus":
        numbering = _Numbering({FULL_STOP: 0})
        ids = [np.array([numbering[token] for token in part.tokens], np.int32)[part.ids] for part in parts]
        return cls(list(numbering), np.concatenate([np.zeros(0, np.int32), *ids]))

    def counts(self) -> NDArray[np.int64]:
        """How often each of `tokens` occurs."""
        return np.bincount(self.ids, minlength=len(self.tokens))

    def ends(self) -> NDArray[np.int64]:
        """For each sentence, the position after its full stop."""
        return np.flatnonzero(self.ids == 0) + 1

    def select(self, keep: NDArray[np.bool_]) -> "Corpus":
        """The sentences for which `keep` is true."""
        return Corpus(self.tokens, self.ids[np.repeat(keep, np.diff(self.ends(), prepend=0))])

    def sentences(self) -> Iterator[list[Token]]:
        for ids in np.split(self.ids, self.ends())[:-1]:
            yield [self.tokens[index] for index in ids[:-1]]


class _Numbering(dict[Token, int]):
    def __missing__(self, token: Token) -> int:
        self[token] = len(self)
        return self[token]


@cache
def _analyser() -> Analyser:
    return Analyser()


def analyse(sentences: list[str]) -> Corpus:
    return Corpus.of(map(_analyser().words, sentences))


def read_corpus(files: list[Path], cache_folder: Path | None = None) -> Corpus:
    """Analyse text files. With a cache folder, the same files are analysed only once."""
    if cache_folder is None:
        return _analyse_files(files)
    path = cache_folder / f"{_fingerprint(files)}.npz"
    try:
        return load_corpus(path)
    except (OSError, ValueError, EOFError, BadZipFile):
        corpus = _analyse_files(files)
    save_corpus(corpus, path)
    return corpus


def load_corpus(path: Path) -> Corpus:
    with np.load(path) as stored:
        rows = json.loads(stored["tokens"].tobytes())
        return Corpus([Token(text, tuple(said), *rest) for text, said, *rest in rows], stored["ids"])


def save_corpus(corpus: Corpus, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    tokens = json.dumps(corpus.tokens, ensure_ascii=False).encode()
    with replacing(path) as file:
        np.savez(file, tokens=np.frombuffer(tokens, np.uint8), ids=corpus.ids)


def _fingerprint(files: list[Path]) -> str:
    """Of the text and of the code that analyses it, which thus serves as the cache's version."""
    digest = hashlib.sha256()
    for file in [*files, Path(spoken_numbers.__file__), *sorted(Path(__file__).parent.glob("*.py"))]:
        digest.update(hashlib.sha256(file.read_bytes()).digest())
    return digest.hexdigest()[:20]


def _analyse_files(files: list[Path]) -> Corpus:
    sentences = [sentence for file in files for text in documents_of(file) for sentence in sentences_of(text)]
    batches = [sentences[start : start + BATCH] for start in range(0, len(sentences), BATCH)]
    if len(batches) <= 1:
        return analyse(sentences)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    name = files[0].name if len(files) == 1 else f"{len(files)} files"
    pool = ProcessPoolExecutor(cores, mp_context=get_context("spawn"))
    try:
        return Corpus.joined(
            tqdm(pool.map(analyse, batches), f"Analysing {name}", len(batches), disable=None)
        )
    finally:
        pool.shutdown(cancel_futures=True)
