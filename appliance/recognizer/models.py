"""A bundle's models as the C core holds them: checked, and shared by any number of decoders."""

from collections.abc import Collection, Sequence
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import COST_PER_NAT, MAX_PHONES, AcousticModel
from appliance.bundles.kana import phones_of
from appliance.bundles.language import UNKNOWN, LanguageModel, Trigram
from appliance.bundles.variants import Variant
from appliance.errors import BoxError
from appliance.recognizer.core import (
    NO_WORD,
    Frames,
    checked_frames,
    choose_kernel,
    create,
    ffi,
    floats,
    lend,
    lib,
)
from appliance.recognizer.variants import Pronunciations, extra_pronunciations


def _arrays_of(model: AcousticModel | Trigram) -> dict[str, object]:
    values = {field.name: getattr(model, field.name) for field in fields(model)}
    return {name: value for name, value in values.items() if isinstance(value, np.ndarray)}


class Scorer:
    """The quantized GMMs, on one kernel set."""

    def __init__(self, model: AcousticModel, kernel: str | None = None) -> None:
        self.model = model
        self.kernel = choose_kernel(kernel)
        arrays = ffi.new("cb_acoustic_arrays *")
        arrays.phones, arrays.hmm_length = len(model.phone_names), model.hmm_states.shape[-1]
        arrays.mixtures, arrays.tied = model.mixtures, model.tied
        self._lent = lend(arrays, **_arrays_of(model))
        self.handle = create(
            "the acoustic model", lib.cb_acoustic_new, lib.cb_acoustic_free, arrays, self.kernel.encode()
        )

    def costs(self, frames: Frames) -> NDArray[np.float32]:
        """[frame, state] in nats, up to a constant. States are numbered as in the model's hmm_states."""
        frames = checked_frames(frames, self.model.dimensions)
        costs = np.empty((len(frames), self.model.group_offsets[-1]), np.int16)
        lib.cb_acoustic_score(self.handle, floats(frames), len(frames), ffi.from_buffer("int16_t[]", costs))
        return costs / np.float32(COST_PER_NAT)


class Language:
    """The lexicon in an acoustic model's phones, and the trigram over it.

    `mixed_in` interpolates further trigrams over the same word ids, each with its weight; the model's
    own takes what is left. A word with an empty spelling is transparent.

    `variants` are the front end's, and `keywords` the kana readings of an event's keywords, to which some
    variants are offered. A decoder takes its variants from here.
    """

    def __init__(
        self,
        model: LanguageModel,
        phone_names: list[str],
        mixed_in: Sequence[tuple[Trigram, float]] = (),
        variants: Sequence[Variant] = (),
        keywords: Collection[str] = (),
    ) -> None:
        self.lexicon = lexicon = model.lexicon
        if lacking := sorted(set(lexicon.phone_names) - set(phone_names)):
            raise BoxError(f"the acoustic model lacks the lexicon's phones {' '.join(lacking)}")
        self.variants: list[Variant] = []  # those that some word is offered
        self._origins = self._kinds = np.zeros(0, np.intp)
        entries: dict[str, Any] = {
            "words": lexicon.words,
            "log_probs": lexicon.log_probs,
            "phone_offsets": lexicon.phone_offsets,
            "phones": lexicon.phones,
            "phone_map": np.array([phone_names.index(name) for name in lexicon.phone_names], np.uint8),
        }
        if wanted := [variant for variant in variants if variant.is_offered(bool(keywords))]:
            entries = self._with_variants(entries["phone_map"], phone_names, wanted, keywords)
        unspelled = np.flatnonzero(np.diff(lexicon.spellings.offsets) == 0)
        arrays = ffi.new("cb_lexicon_arrays *", {"word_count": len(lexicon.spellings)})
        self._lent = lend(arrays, **entries, transparent_words=unspelled[unspelled > UNKNOWN])
        weighted = [(model.trigram, 1 - sum(weight for _, weight in mixed_in)), *mixed_in]
        trigrams = ffi.new("cb_trigram_arrays[]", len(weighted))
        for slot, (trigram, weight) in zip(trigrams, weighted, strict=True):
            slot.weight = weight
            self._lent += lend(slot, **_arrays_of(trigram))
        self.handle = create(
            "the language model", lib.cb_language_new, lib.cb_language_free, arrays, trigrams, len(weighted)
        )

    def _with_variants(
        self,
        phone_map: NDArray[np.uint8],
        phone_names: list[str],
        variants: list[Variant],
        keywords: Collection[str],
    ) -> dict[str, Any]:
        """The lexicon's arrays, with the variants' pronunciations after its own."""
        lexicon, offsets = self.lexicon, self.lexicon.phone_offsets
        if not (
            (offsets.shape, lexicon.log_probs.shape) == ((len(lexicon.words) + 1,), lexicon.words.shape)
            and lexicon.phones.shape == (offsets[-1],)
            and offsets[0] == 0
            and (offsets[:-1] < offsets[1:]).all()
            and lexicon.phones.max() < len(phone_map)
        ):
            raise BoxError("cannot use the language model: the lexicon's arrays do not match")
        said = Pronunciations(phone_map[lexicon.phones], offsets)
        self.variants, self._origins, self._kinds, phones = extra_pronunciations(
            variants, said, phone_names, [phones_of(reading) for reading in keywords]
        )
        log_probs = np.array([variant.log_prob for variant in self.variants])[self._kinds]
        return {
            "words": np.append(lexicon.words, lexicon.words[self._origins]),
            "log_probs": np.append(lexicon.log_probs, lexicon.log_probs[self._origins] + log_probs),
            "phone_offsets": np.append(offsets, offsets[-1] + np.cumsum(np.diff(offsets)[self._origins])),
            "phones": np.append(said.phones, phones.astype(np.uint8)),
            "phone_map": np.arange(MAX_PHONES),
        }

    def origin(self, pronunciation: int) -> tuple[int, str]:
        """For a pronunciation as the core numbers it: the lexicon's, and the name of its variant or ""."""
        extra = pronunciation - len(self.lexicon.words)
        if extra < 0:
            return pronunciation, ""
        return int(self._origins[extra]), self.variants[self._kinds[extra]].name

    def log_prob(self, history: Sequence[int], word: int) -> float:
        """ln P(word | the last two word ids of the history)."""
        before, last = [NO_WORD, NO_WORD, *history][-2:]
        return float(lib.cb_language_log_prob(self.handle, before, last, word))
