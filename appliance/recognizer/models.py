"""A bundle's models as the C core holds them: checked, and shared by any number of decoders."""

from collections.abc import Sequence
from dataclasses import fields

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import COST_PER_NAT, AcousticModel
from appliance.bundles.language import UNKNOWN, LanguageModel, Trigram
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
    """

    def __init__(
        self, model: LanguageModel, phone_names: list[str], mixed_in: Sequence[tuple[Trigram, float]] = ()
    ) -> None:
        self.lexicon = lexicon = model.lexicon
        if lacking := sorted(set(lexicon.phone_names) - set(phone_names)):
            raise BoxError(f"the acoustic model lacks the lexicon's phones {' '.join(lacking)}")
        unspelled = np.flatnonzero(np.diff(lexicon.spellings.offsets) == 0)
        arrays = ffi.new("cb_lexicon_arrays *", {"word_count": len(lexicon.spellings)})
        self._lent = lend(
            arrays,
            words=lexicon.words,
            log_probs=lexicon.log_probs,
            phone_offsets=lexicon.phone_offsets,
            phones=lexicon.phones,
            phone_map=[phone_names.index(name) for name in lexicon.phone_names],
            transparent_words=unspelled[unspelled > UNKNOWN],
        )
        weighted = [(model.trigram, 1 - sum(weight for _, weight in mixed_in)), *mixed_in]
        trigrams = ffi.new("cb_trigram_arrays[]", len(weighted))
        for slot, (trigram, weight) in zip(trigrams, weighted, strict=True):
            slot.weight = weight
            self._lent += lend(slot, **_arrays_of(trigram))
        self.handle = create(
            "the language model", lib.cb_language_new, lib.cb_language_free, arrays, trigrams, len(weighted)
        )

    def log_prob(self, history: Sequence[int], word: int) -> float:
        """ln P(word | the last two word ids of the history)."""
        before, last = [NO_WORD, NO_WORD, *history][-2:]
        return float(lib.cb_language_log_prob(self.handle, before, last, word))
