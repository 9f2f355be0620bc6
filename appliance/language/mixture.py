"""A bundle with its packs, a station's own words and the fillers: what the recognizer is given."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.bundle import Bundle
from appliance.bundles.language import CODE_BITS, LanguageModel, Trigram
from appliance.bundles.pack import NewWord, Pack
from appliance.bundles.voice import Voice, by_kind
from appliance.errors import BoxError
from appliance.language.fillers import with_fillers
from appliance.language.lexicon import Addition, extended
from appliance.language.pack_words import ABSENT, Numbering, renumbered
from appliance.recognizer.stream import Recognizer

MAX_PACKS = 13  # the C core mixes 16 trigrams: these, the bundle's, the station's words and the keywords
_SURE = 0.7  # the probability of a trigram whose context a pack has seen only once

WORD_CHANCE = 3e-4  # of a word added by hand, anywhere: about that of the 300th commonest word
ALL_WORDS_CHANCE = 0.05  # what they take together at most


class Mixture(NamedTuple):
    bundle: Bundle  # with the union of the vocabularies
    mixed_in: list[tuple[Trigram, float]]
    voices: Sequence[Voice] = ()
    voice: str = ""  # as for Voicing.choose
    keywords: Sequence[str] = ()  # their readings

    def recognizer(self, front_end: str | None = None, keep_lattice: bool = False) -> Recognizer:
        recognizer = Recognizer(
            self.bundle, front_end, keep_lattice, self.mixed_in, self.keywords, self.voices
        )
        recognizer.voicing.choose(self.voice)
        return recognizer


def mix(bundle: Bundle, packs: Sequence[Pack | Voice] = (), words: Sequence[NewWord] = ()) -> Mixture:
    """Each pack keeps the odds against the bundle that it has alone, however many there are."""
    for each in packs:
        each.check_fits(bundle)
    word_packs, voices = by_kind(packs)
    if len(word_packs) > MAX_PACKS:
        raise BoxError(f"{len(word_packs)} packs are too many; use at most {MAX_PACKS} at a time")
    lexicon = bundle.language.lexicon
    numbering = Numbering(bundle, phones_heard(bundle))
    odds = [pack.weight / (1 - pack.weight) for pack in word_packs]
    words_share = min(WORD_CHANCE * len(words), ALL_WORDS_CHANCE)
    mixed_in = []
    for pack, own in zip(word_packs, odds, strict=True):
        share = own / (1 + sum(odds))
        # A heavy topic must not take the emphasis off the news.
        emphasis = pack.emphasis * pack.weight / share if pack.emphasis > 1 else 1.0
        trigram = renumbered(_emphasized(pack.trigram, emphasis), numbering.ids_of(pack))
        mixed_in.append((trigram, share * (1 - words_share)))
    if words:
        first = len(lexicon.spellings) + len(numbering.added)
        mixed_in.append((uniform(range(first, first + len(words))), words_share))
    lexicon = extended(lexicon, [Addition.of(word) for word in [*numbering.added, *words]])
    language = LanguageModel(with_fillers(lexicon, phones_heard(bundle)), bundle.language.trigram)
    return Mixture(replace(bundle, language=language), mixed_in, voices)


def phones_heard(bundle: Bundle) -> set[str]:
    """The phones that every front end of the bundle has."""
    phone_sets = [set(front_end.acoustic.phone_names) for front_end in bundle.front_ends.values()]
    return set.intersection(*phone_sets) if phone_sets else set(bundle.language.lexicon.phone_names)


def _emphasized(trigram: Trigram, emphasis: float) -> Trigram:
    """A pack's trigram with its sure n-grams raised, so that it no longer adds up to 1.

    A heavy pack follows a reader well but mishears other speech. A light one that is raised only where the
    last words have led into one of its sentences does both.
    """

    def raised(log_probs: NDArray[np.float32], factor: float) -> NDArray[np.float32]:
        sureness = np.exp(np.minimum(log_probs - np.log(_SURE), 0))
        return np.array(log_probs + np.log(factor) * sureness, np.float32)

    return replace(
        trigram,
        bigram_log_probs=raised(trigram.bigram_log_probs, emphasis ** (1 / 3)),
        trigram_log_probs=raised(trigram.trigram_log_probs, emphasis),
    )


def uniform(words: Sequence[int]) -> Trigram:
    """A model in which these words are equally likely, whatever came before."""
    log_probs = np.full(max(words) + 1, ABSENT, np.float32)
    log_probs[list(words)] = -np.log(len(words))
    nothing, table = np.zeros(0, np.uint32), np.zeros(1 << CODE_BITS, np.float32)
    return Trigram(
        unigram_log_probs=log_probs,
        unigram_backoffs=np.zeros_like(log_probs),
        bigram_offsets=np.zeros(len(log_probs) + 1, np.uint32),
        bigrams=nothing,
        bigram_backoff_codes=np.zeros(0, np.uint8),
        trigram_offsets=np.zeros(1, np.uint32),
        trigrams=nothing,
        bigram_log_probs=table,
        bigram_backoffs=table,
        trigram_log_probs=table,
    )
