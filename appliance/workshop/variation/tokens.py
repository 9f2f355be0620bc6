"""Every phone and word of the training speech, as forced alignment finds them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import AcousticModel
from appliance.bundles.variants import PLAIN, Variant
from appliance.errors import BoxError
from appliance.recognizer.alignment import PAUSE_PHONE, Aligner
from appliance.recognizer.core import Frames
from appliance.recognizer.variants import varied_model, varied_words
from appliance.workshop.training.gmm import Example

Numbers = NDArray[np.intp]


@dataclass(frozen=True)
class Tokens:
    """Pauses are left out. Phones and frames lie in the order in which they were spoken."""

    said: list[tuple[str, ...]]  # [word] -> its plain phones
    shouted: NDArray[np.bool_]  # [word] -> whether the text marks it
    words: Numbers  # [phone] -> word
    triphones: Numbers  # [phone] -> plain left, centre and right
    own_phones: Numbers  # [phone] -> the variant's phone that it was aligned as, or PLAIN
    phones: Numbers  # [frame] -> phone
    positions: Numbers  # [frame] -> which state of the HMM
    frames: Frames
    unaligned: list[str]  # the names of recordings whose text does not fit

    def plain_states(self, model: AcousticModel) -> Numbers:
        """By frame."""
        hmms = model.contexts[tuple(self.triphones.T)]
        return np.array(model.hmm_states[hmms[self.phones], self.positions], np.intp)

    def strides(self, model: AcousticModel) -> Numbers:
        """After each frame: 0 if it stayed in its state, 1 if it left, 2 if it skipped any."""
        last_frames = np.diff(self.phones, append=-1) != 0
        reached = np.where(last_frames, model.hmm_states.shape[1], np.roll(self.positions, -1))
        return np.array(np.minimum(reached - self.positions, 2), np.intp)

    def in_words(self, chosen: NDArray[np.bool_]) -> NDArray[np.bool_]:
        """For each word, whether any of its phones is chosen."""
        return np.bincount(self.words, chosen) > 0


def align_tokens(
    model: AcousticModel, examples: Sequence[Example], variant: Variant | None = None, cost: float = 0
) -> Tokens:
    """With a variant, each word that is offered it takes it if it gains more than `cost` nats by that."""
    plain_count = len(model.phone_names)
    vocabulary = sorted({way for clip, _ in examples for word in clip.words for way in word})
    varied = varied_words(variant, vocabulary, model.phone_names) if variant else {}
    model = varied_model(model, [variant] if variant else [])
    aligner, plain = Aligner(model), np.array(model.plain_phones)
    said: list[tuple[str, ...]] = []
    shouted, triphones, durations, positions, kept, unaligned = [], [], [], [], [], []
    for clip, frames in examples:
        offered = [[way for way in word if way in varied] for word in clip.words]
        pairs = list(zip(clip.words, offered, strict=True))
        words = [[*word, *(varied[way] for way in more)] for word, more in pairs]
        costs = [[0] * len(word) + [cost] * len(more) for word, more in pairs] if varied else []
        found = aligner.align(frames, words, costs=costs)
        if found is None:
            unaligned.append(clip.name)
            continue
        ways = [[*word, *more][choice] for (word, more), choice in zip(pairs, found.choices, strict=True)]
        speech = found.triphones[:, 1] != PAUSE_PHONE
        changes = np.diff(found.triphones, axis=0, prepend=-1).any(axis=1)
        starts = np.flatnonzero((changes | (np.diff(found.positions, prepend=0) < 0))[speech])
        if len(starts) == sum(map(len, ways)):  # a one-state HMM may hide a phone that repeats
            said += ways
            shouted += [place in clip.shouted for place in range(len(ways))]
            triphones.append(found.triphones[speech][starts])
            durations.append(np.diff(starts, append=speech.sum()))
            positions.append(found.positions[speech])
            kept.append(frames[speech])
    if not said:
        raise BoxError("no recording matches its text; check the manifest's transcripts and paths")
    heard = np.concatenate(triphones).astype(np.intp)
    return Tokens(
        said=said,
        shouted=np.array(shouted),
        words=np.repeat(np.arange(len(said)), list(map(len, said))),
        triphones=plain[heard],
        own_phones=np.where(heard[:, 1] < plain_count, PLAIN, heard[:, 1] - plain_count),
        phones=np.repeat(np.arange(len(heard)), np.concatenate(durations)),
        positions=np.concatenate(positions).astype(np.intp),
        frames=np.concatenate(kept),
        unaligned=unaligned,
    )
