"""Between the workshop's forms of a language model and the flat, quantized arrays of a bundle."""

from dataclasses import dataclass, fields, is_dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.language import CODE_BITS, PAUSE, Lexicon, Strings, Trigram
from appliance.workshop.language.backoff import BackoffModel, Floats, Level, keys_of

CODES = 1 << CODE_BITS
LOG_ZERO = -99 * np.log(10)  # ARPA's way to write a probability of 0
_GRID = 0.002  # values closer than this, in nats, need not be told apart when the table is designed


class Pronunciation(NamedTuple):
    reading: str
    phones: tuple[str, ...]
    probability: float = 1.0


@dataclass(frozen=True)
class Entry:
    """A word of the lexicon."""

    spelling: str
    pronunciations: tuple[Pronunciation, ...] = ()


HEARD_AS_PAUSE = (Pronunciation("", (PAUSE,)),)
FIXED_ENTRIES = (Entry("<s>"), Entry("</s>", HEARD_AS_PAUSE), Entry("<unk>"))


def pack_lexicon(entries: list[Entry]) -> Lexicon:
    said = [pronunciation for entry in entries for pronunciation in entry.pronunciations]
    phones = [phone for pronunciation in said for phone in pronunciation.phones]
    names = [PAUSE, *sorted(set(phones) - {PAUSE})]
    numbers = {name: number for number, name in enumerate(names)}
    return Lexicon(
        phone_names=names,
        spellings=Strings.of([entry.spelling for entry in entries]),
        readings=Strings.of([pronunciation.reading for pronunciation in said]),
        words=np.repeat(np.arange(len(entries), dtype=np.uint32), [len(e.pronunciations) for e in entries]),
        log_probs=_log(np.array([pronunciation.probability for pronunciation in said])).astype(np.float32),
        phone_offsets=np.cumsum([0, *(len(one.phones) for one in said)]).astype(np.uint32),
        phones=np.array([numbers[phone] for phone in phones], np.uint8),
    )


def unpack_lexicon(lexicon: Lexicon) -> list[Entry]:
    said: list[list[Pronunciation]] = [[] for _ in range(len(lexicon.spellings))]
    phones = [lexicon.phone_names[phone] for phone in lexicon.phones.tolist()]
    offsets, probs = lexicon.phone_offsets.tolist(), np.exp(lexicon.log_probs).tolist()
    for index, word in enumerate(lexicon.words.tolist()):
        own_phones = tuple(phones[offsets[index] : offsets[index + 1]])
        said[word].append(Pronunciation(lexicon.readings[index], own_phones, probs[index]))
    return [Entry(lexicon.spellings[word], tuple(ways)) for word, ways in enumerate(said)]


def pack_trigram(model: BackoffModel) -> Trigram:
    bigram_codes, bigram_table = quantize(_log(model.bigrams.probs))
    trigram_codes, trigram_table = quantize(_log(model.trigrams.probs))
    backoff_codes, backoff_table = quantize(_log(model.trigrams.backoffs))
    return Trigram(
        unigram_log_probs=_log(model.unigrams).astype(np.float32),
        unigram_backoffs=_log(model.bigrams.backoffs).astype(np.float32),
        bigram_offsets=_offsets(model.bigrams),
        bigrams=(model.bigrams.words << CODE_BITS | bigram_codes).astype(np.uint32),
        bigram_backoff_codes=backoff_codes,
        trigram_offsets=_offsets(model.trigrams),
        trigrams=(model.trigrams.words << CODE_BITS | trigram_codes).astype(np.uint32),
        bigram_log_probs=bigram_table,
        bigram_backoffs=backoff_table,
        trigram_log_probs=trigram_table,
    )


def unpack_trigram(trigram: Trigram) -> BackoffModel:
    bigram_backoffs = trigram.bigram_backoffs[trigram.bigram_backoff_codes]
    return BackoffModel(
        _exp(trigram.unigram_log_probs),
        _level(trigram.bigram_offsets, trigram.bigrams, trigram.bigram_log_probs, trigram.unigram_backoffs),
        _level(trigram.trigram_offsets, trigram.trigrams, trigram.trigram_log_probs, bigram_backoffs),
    )


def array_bytes(part: object) -> int:
    """The size of all the arrays in a language model, or in a part of one."""
    if is_dataclass(part):
        return sum(array_bytes(getattr(part, field.name)) for field in fields(part))
    return part.nbytes if isinstance(part, np.ndarray) else 0


def quantize(values: Floats) -> tuple[NDArray[np.uint8], NDArray[np.float32]]:
    """A code for each value, and the table of CODES values. Up to CODES distinct values stay exact.

    Levels are spaced by the cube root of the density, which gives the least squared error (Panter
    and Dite, 1951). A value far from all others gets a level to itself.
    """
    table = np.unique(values.astype(np.float32)).astype(np.float64)
    if len(table) > CODES:
        cells, counts = np.unique(np.round(values / _GRID), return_counts=True)
        gaps = np.diff(cells, prepend=cells[0] - 1)
        widths = np.cbrt(counts * gaps**2)
        reach = np.cumsum(np.minimum(widths, 2 * widths.sum() / CODES))
        levels = np.minimum(reach / reach[-1] * CODES, CODES - 1).astype(np.int64)
        totals = np.bincount(levels, counts)
        table = np.bincount(levels, counts * cells * _GRID)[totals > 0] / totals[totals > 0]
    codes = np.searchsorted((table[1:] + table[:-1]) / 2, values).astype(np.uint8)
    padding = np.full(CODES - len(table), table[-1] if len(table) else 0.0)
    return codes, np.append(table, padding).astype(np.float32)


def _log(probs: Floats) -> Floats:
    logs: Floats = np.log(np.maximum(probs, np.exp(LOG_ZERO)))
    return logs


def _exp(logs: NDArray[np.float32]) -> Floats:
    probs: Floats = np.exp(logs.astype(np.float64))
    return probs


def _offsets(level: Level) -> NDArray[np.uint32]:
    return np.append(0, np.cumsum(np.bincount(level.contexts, minlength=len(level.backoffs)))).astype(
        np.uint32
    )


def _level(
    offsets: NDArray[np.uint32],
    entries: NDArray[np.uint32],
    table: NDArray[np.float32],
    backoffs: NDArray[np.float32],
) -> Level:
    contexts = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    keys = keys_of(contexts, (entries >> CODE_BITS).astype(np.int64))
    return Level(keys, _exp(table)[entries % CODES], _exp(backoffs))
