"""ARPA back-off files: rows of a log10 probability, the words, and perhaps a log10 back-off weight."""

import math
import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from appliance.errors import BoxError
from appliance.workshop.language.backoff import BackoffModel, Floats, Integers, Level, find, keys_of, take

ORDER = 3
_LOG_ZERO = -99.0
_CHUNK = 1 << 16  # rows formatted at a time
_ALIASES = {"<UNK>": "<unk>"}


@dataclass(frozen=True)
class Rows:
    """The n-grams of one order, in any sequence."""

    words: Integers  # one row for each n-gram
    probs: Floats
    backoffs: Floats

    def at(self, places: Integers) -> "Rows":
        return Rows(self.words[places], self.probs[places], self.backoffs[places])


def arpa_text(model: BackoffModel, names: list[str]) -> Iterator[str]:
    """The file, piece by piece."""
    bigrams, trigrams = model.bigrams, model.trigrams
    pairs = np.column_stack([bigrams.contexts, bigrams.words])
    orders = [
        Rows(np.arange(len(names))[:, None], model.unigrams, bigrams.backoffs),
        Rows(pairs, bigrams.probs, trigrams.backoffs),
        Rows(np.column_stack([pairs[trigrams.contexts], trigrams.words]), trigrams.probs, trigrams.probs),
    ]
    yield "\\data\\\n"
    yield "".join(f"ngram {order}={len(rows.probs)}\n" for order, rows in enumerate(orders, 1))
    name_array = np.array(names, dtype=object)
    for order, rows in enumerate(orders, 1):
        yield f"\n\\{order}-grams:\n"
        for start in range(0, len(rows.probs), _CHUNK):
            part = slice(start, start + _CHUNK)
            columns = [_logs(rows.probs[part]), list(map(" ".join, name_array[rows.words[part]].tolist()))]
            if order < ORDER:
                columns.append(_logs(rows.backoffs[part]))
            yield "".join("\t".join(row) + "\n" for row in zip(*columns, strict=True))
    yield "\n\\end\\\n"


def _logs(probs: Floats) -> list[str]:
    distinct, places = np.unique(probs, return_inverse=True)
    logs = np.log10(np.maximum(distinct, 10**_LOG_ZERO))
    written: list[str] = np.array([f"{log:.6f}" for log in logs.tolist()], dtype=object)[places].tolist()
    return written


def read_arpa(text: str, source: str) -> tuple[list[str], list[Rows]]:
    """The words' names, and the rows of the three orders. A bigram or unigram file is accepted too."""
    numbers: dict[str, int] = {}
    promised: dict[int, int] = {}
    columns = [(array("q"), array("d"), array("d")) for _ in range(ORDER)]
    order = 0
    # Only ASCII white space separates fields: a full-width space can be a word.
    for number, line in enumerate(text.replace("\t", " ").split("\n"), 1):
        fields = [field for field in line.split(" ") if field]
        if not fields:
            continue
        if fields[0] == "\\end\\":
            break
        if heading := fields[0][0] == "\\" and re.fullmatch(r"\\([1-3])-grams:", fields[0]):
            order = int(heading[1])
        elif order:
            try:
                _read_row(fields, order, numbers, *columns[order - 1])
            except ValueError as error:
                raise BoxError(f"{source}, line {number}: {error}; export the ARPA file again") from error
        elif count := re.fullmatch(r"ngram(\d{1,3})=(\d{1,15})", "".join(fields)):
            promised[int(count[1])] = int(count[2])
            if not 1 <= int(count[1]) <= ORDER:
                raise BoxError(f"{source} is a {count[1]}-gram model; make one of order {ORDER}")
    if not promised or not numbers:
        raise BoxError(f"{source} is not an ARPA file; convert a Julius binary N-gram with binlm2arpa")
    orders = []
    for order, (words, probs, backoffs) in enumerate(columns, 1):
        if len(probs) != promised.get(order, 0):
            held = f"{len(probs)} of its {promised.get(order, 0)} {order}-grams"
            raise BoxError(f"{source} holds {held}; copy or export it again")
        orders.append(
            Rows(np.array(words).reshape(-1, order), 10 ** np.array(probs), 10 ** np.array(backoffs))
        )
    return list(numbers), orders


def _read_row(
    fields: list[str],
    order: int,
    numbers: dict[str, int],
    words: "array[int]",
    probs: "array[float]",
    backoffs: "array[float]",
) -> None:
    if not order + 1 <= len(fields) <= order + 2:
        raise ValueError(f"expected a probability, {order} words and at most a back-off weight")
    prob, backoff = float(fields[0]), float(fields[-1]) if len(fields) > order + 1 else 0.0
    if not prob <= 1e-4 or math.isnan(backoff) or backoff > -_LOG_ZERO:
        raise ValueError("a number is not the logarithm of a probability or a back-off weight")
    for field in fields[1 : order + 1]:
        name = _ALIASES.get(field, field)
        if (name in numbers) == (order == 1):
            raise ValueError(f"'{name}' is {'listed twice' if order == 1 else 'not among the 1-grams'}")
        words.append(numbers.setdefault(name, len(numbers)))
    probs.append(min(max(prob, _LOG_ZERO), 0.0))
    backoffs.append(max(backoff, _LOG_ZERO))


def model_of(orders: list[Rows], size: int) -> BackoffModel:
    """The model over `size` words. Bigrams that are only implied by a trigram are filled in."""
    singles, pairs, triples = orders
    unigrams, unigram_backoffs = np.zeros(size), np.ones(size)
    unigrams[singles.words[:, 0]] = singles.probs
    unigram_backoffs[singles.words[:, 0]] = singles.backoffs

    listed, rows = np.unique(keys_of(pairs.words[:, 0], pairs.words[:, 1]), return_index=True)
    contexts = keys_of(triples.words[:, 0], triples.words[:, 1])
    keys = np.union1d(listed, contexts)
    places = find(listed, keys)
    bigrams = Level(keys, np.zeros(len(keys)), unigram_backoffs)
    bigrams.probs[:] = take(
        pairs.probs[rows], places, unigram_backoffs[bigrams.contexts] * unigrams[bigrams.words]
    )
    bigram_backoffs = take(pairs.backoffs[rows], places, 1.0)

    trigram_keys, rows = np.unique(keys_of(find(keys, contexts), triples.words[:, 2]), return_index=True)
    return BackoffModel(unigrams, bigrams, Level(trigram_keys, triples.probs[rows], bigram_backoffs))
