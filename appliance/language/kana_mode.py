"""Kana mode: a language whose words are single morae, so that anything can be spelled by voice.

Its trigram is counted from the sounds of the bundle's own words, which takes a moment and suits any bundle.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.bundle import Bundle
from appliance.bundles.kana import PHONES, VOWELS, phones_of, reading_of
from appliance.bundles.language import (
    CODE_BITS,
    PAUSE,
    SENTENCE_END,
    SENTENCE_START,
    UNKNOWN,
    LanguageModel,
    Lexicon,
    Strings,
    Trigram,
)
from appliance.errors import BoxError
from appliance.language.lexicon import Addition, extended
from appliance.language.mixture import Mixture

FLATNESS = 0.6  # the power of each probability: names are less regular than words
_DISCOUNT = 0.75
_STEP = 0.08  # nats between two codes
_TABLE = (-_STEP * np.arange(1 << CODE_BITS)).astype(np.float32)
_FIRST_MORA = UNKNOWN + 1

_Integers = NDArray[np.int64]
_Floats = NDArray[np.float64]


def kana_mixture(bundle: Bundle) -> Mixture:
    morae, text = _as_morae(bundle.language.lexicon)
    if not morae:
        raise BoxError(f"the bundle {bundle.name} has phones that kana cannot name; leave kana mode off")
    fixed = Lexicon(
        phone_names=[PAUSE],
        spellings=Strings.of(["<s>", "</s>", "<unk>"]),
        readings=Strings.of([""]),
        words=np.array([SENTENCE_END], np.uint32),
        log_probs=np.zeros(1, np.float32),
        phone_offsets=np.array([0, 1], np.uint32),
        phones=np.zeros(1, np.uint8),
    )
    lexicon = extended(fixed, [Addition(mora, {mora: 1.0}) for mora in morae])
    language = LanguageModel(lexicon, _trigram(text, _FIRST_MORA + len(morae)))
    return Mixture(replace(bundle, language=language), [])


def _as_morae(lexicon: Lexicon) -> tuple[list[str], _Integers]:
    """The morae that occur, and every pronunciation as their ids, in sentences of two."""
    names = lexicon.phone_names
    nuclei = [phone for phone in PHONES if phone.removesuffix(":") in (*VOWELS, "N", "q")]
    phones = lexicon.phones.astype(np.int64) % len(names)
    is_nucleus = np.isin(names, nuclei)[phones]
    before = np.where(np.roll(is_nucleus, 1), 0, np.roll(phones, 1))  # 0, the pause: no consonant
    places = np.flatnonzero(is_nucleus)
    pairs = before[places] * len(names) + phones[places]

    morae: list[str] = []
    ids = np.full(len(names) ** 2, UNKNOWN)
    for pair in np.flatnonzero(np.bincount(pairs)).tolist():
        sound = tuple(names[phone] for phone in divmod(pair, len(names)) if phone)
        if phones_of(mora := reading_of(sound)) == sound:
            ids[pair] = _FIRST_MORA + len(morae)
            morae.append(mora)
    ends = np.unique(np.searchsorted(places, lexicon.phone_offsets[2::2]))
    text = np.insert(ids[pairs], np.repeat(ends, 2), np.tile([SENTENCE_END, SENTENCE_START], len(ends)))
    return morae, np.append(SENTENCE_START, text[text != UNKNOWN])


def _trigram(text: _Integers, size: int) -> Trigram:
    """Interpolated absolute discounting. There are few enough morae to list every bigram."""
    unigrams = (np.bincount(text, minlength=size) + 1) / (len(text) + size)
    pairs = text[:-1] * size + text[1:]
    pair_counts = np.bincount(pairs, minlength=size * size)
    followers = np.tile(np.arange(size), size)
    bigrams, _ = _smoothed(np.repeat(np.arange(size), size), pair_counts, unigrams[followers], size)

    inside = text[1:-1] > SENTENCE_END
    triples, counts = np.unique((pairs[:-1] * size + text[2:])[inside], return_counts=True)
    contexts, words = np.divmod(triples, size)
    trigrams, backoffs = _smoothed(contexts, counts, bigrams[triples % (size * size)], size * size)
    return Trigram(
        unigram_log_probs=(FLATNESS * np.log(unigrams)).astype(np.float32),
        unigram_backoffs=np.full(size, _TABLE[-1]),
        bigram_offsets=np.arange(size + 1, dtype=np.uint32) * np.uint32(size),
        bigrams=(followers << CODE_BITS | _codes(bigrams)).astype(np.uint32),
        bigram_backoff_codes=_codes(backoffs),
        trigram_offsets=np.searchsorted(contexts, np.arange(size * size + 1)).astype(np.uint32),
        trigrams=(words << CODE_BITS | _codes(trigrams)).astype(np.uint32),
        bigram_log_probs=_TABLE,
        bigram_backoffs=_TABLE,
        trigram_log_probs=_TABLE,
    )


def _smoothed(contexts: _Integers, counts: _Integers, lower: _Floats, size: int) -> tuple[_Floats, _Floats]:
    """Each n-gram's probability, and each context's back-off weight."""
    totals = np.bincount(contexts, counts, size)
    reserved = np.bincount(contexts, np.minimum(counts, _DISCOUNT), size)
    backoffs = np.divide(reserved, totals, out=np.ones(size), where=totals > 0)
    own = np.maximum(counts - _DISCOUNT, 0) / np.maximum(totals, 1)[contexts]
    return own + backoffs[contexts] * lower, backoffs


def _codes(probs: _Floats) -> NDArray[np.uint8]:
    codes: NDArray[np.uint8] = np.round(-FLATNESS * np.log(probs) / _STEP).clip(0, 255).astype(np.uint8)
    return codes
