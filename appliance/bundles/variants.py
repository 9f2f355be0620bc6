"""A variation model: further HMMs for one way of speaking, which words take as extra pronunciations."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

PLAIN = 0xFFFF
"""In place of a variant's own phone or HMM: the plain model's."""

LISTED, KEYWORDS, ALL = "listed", "keywords", "all"
"""Which words are offered a variant: the listed ones, those and an event's keywords, or every word."""


@dataclass(frozen=True)
class Variant:
    """Phones, HMMs and states are numbered within the variant, unless they are called plain.

    A state is stored as its difference from a plain one, so it follows the plain model into any voice.
    """

    name: str  # what a word that takes it reports: events.FAST or EXCITED
    offered_to: str
    log_prob: float  # of a word's variant, beside its plain pronunciation
    words: dict[str, list[int]]  # "sh u: t o" -> for each of those phones, the variant's or PLAIN
    phones: NDArray[np.uint8]  # [phone] -> plain phone
    contexts: NDArray[np.uint16]  # [plain left, phone, plain right] -> HMM, or PLAIN
    hmm_states: NDArray[np.uint16]  # [HMM, position] -> state
    stay_costs: NDArray[np.int16]  # these three are as in AcousticModel
    leave_costs: NDArray[np.int16]
    skip_costs: NDArray[np.int16]
    parents: NDArray[np.uint16]  # [state] -> plain state
    shifts: NDArray[np.float32]  # [state, dimension]: added to each mean of the parent
    costs: NDArray[np.float32]  # [state]: nats, added to the parent's cost

    def is_offered(self, with_keywords: bool) -> bool:
        """Whether any word could take it."""
        return bool(self.words) or self.offered_to == ALL or (self.offered_to == KEYWORDS and with_keywords)


def variant_summary(variant: Variant) -> str:
    listed = f"{len(variant.words):,} word{'s' * (len(variant.words) != 1)}"
    words = {ALL: "any word", KEYWORDS: f"keywords and {listed}" if variant.words else "keywords"}
    offered = words.get(variant.offered_to, listed)
    return (
        f"{variant.name}, {len(variant.hmm_states):,} HMMs of {len(variant.parents):,} states, for {offered}"
    )
