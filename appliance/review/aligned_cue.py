"""Forced alignment of typed text with both ends open, which finds where in a stretch of sound it stops.

The decoder's own aligner must use up every frame, but here the playhead may be far past the text.
A row of costs says, for each moment, how well the text so far fits if it ends just then. Costs count
from that of "any other speech", so a good fit is negative, and the more text fits the lower it is.
"""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.review.misfit import FRAME, PAUSE_COLUMN

Costs: TypeAlias = NDArray[np.float32]
Spoken: TypeAlias = Sequence[Sequence[int]]
"""A word: the misfit columns of each way to say it. A word with no way at all is unclear."""
Phrase: TypeAlias = Sequence[Spoken]

# All in the unit of the misfit, for a frame unless said otherwise.
OTHER_SPEECH, BLUR_WEIGHT = 7, 1.5
WORST_FIT = 70  # so that one wrong reading does not sink its phrase
PAUSE_BELOW = 17
SKIPPED_SPEECH, SKIPPED_PAUSE, UNCLEAR_SPEECH = 30, 0.5, 2
JUMP, JUMPED_SPEECH = 40, 2  # once, and for each frame: speech between two phrases that is not typed there
MOVED, MOVED_SPEECH = 100, 0.5  # likewise: a phrase that was said earlier than it is typed, or not at all
OVERDUE_SPEECH, MOST_OVERDUE = 3, 300  # for speech beyond what the text could take, and its cap
LEAST_GAIN, COLUMNS_JUDGED = 3, 40  # a fit must gain this for each column, up to so many, to be believed
SHARP, GAIN_FOR_BLUR = 6, 4  # blur above SHARP, as with MFCC, fits any text, so it must gain more
SHORTEST_UNCLEAR = round(0.16 / FRAME)


class Stretch:
    """Some seconds of misfit, summed so that a whole state is aligned by one running minimum."""

    def __init__(self, misfit: NDArray[np.uint8]) -> None:
        is_speech = misfit[:, PAUSE_COLUMN] > PAUSE_BELOW
        capped = np.minimum(misfit, WORST_FIT).astype(np.float32)
        # How badly even the best column fits three frames on end. Where that is high, so is the true text.
        padded = np.concatenate([capped[:1], capped, capped[-1:]])
        blur = (padded[:-2] + capped + padded[2:]).min(axis=1) / 3
        self._sums = _sums(capped.T - np.minimum(misfit[:, PAUSE_COLUMN], OTHER_SPEECH + BLUR_WEIGHT * blur))
        self._skipping = _sums(np.where(is_speech, SKIPPED_SPEECH, SKIPPED_PAUSE))
        self._jumping = _sums(np.where(is_speech, JUMPED_SPEECH, SKIPPED_PAUSE))
        self._unclear = _sums(np.where(is_speech, UNCLEAR_SPEECH, SKIPPED_PAUSE))
        self.speech = _sums(is_speech)  # frames of it so far
        usual_blur = blur[is_speech].sum() / max(self.speech[-1], 1)
        self.chance_gain = LEAST_GAIN + GAIN_FOR_BLUR * max(0, usual_blur - SHARP)

    def after_jump(self, costs: Costs) -> Costs:
        return np.minimum(costs, _through(costs, self._jumping) + JUMP)

    def after(self, costs: Costs, phrase: Phrase) -> Costs:
        """Each row of costs, once `phrase` has followed."""
        for word in phrase:
            costs = _through(costs, self._skipping)
            if word:
                costs = np.minimum.reduce([self._after_columns(costs, columns) for columns in word])
            else:
                costs = _through(_later(costs, SHORTEST_UNCLEAR), self._unclear)
        return costs

    def _after_columns(self, costs: Costs, columns: Sequence[int]) -> Costs:
        costs = costs.copy()
        for column in columns:
            sums = self._sums[column]
            costs -= sums
            costs[:, 1:] = np.minimum.accumulate(costs[:, :-1], axis=1)  # a state lasts at least a frame
            costs[:, 0] = np.inf
            costs += sums
        return costs


def aligned_end(misfit: NDArray[np.uint8], phrases: Sequence[Phrase], most_speech: float) -> int | None:
    """The frame at which the phrases have all been said, or None if they are not there.

    They are expected to end within `most_speech` seconds of speech, though a clear fit may lie later.
    """
    stretch = Stretch(misfit)
    costs = anywhere = np.zeros_like(stretch.speech)
    for phrase in phrases:
        costs = np.minimum(costs, MOVED)  # all the text so far may lie before the stretch
        in_place, alone = stretch.after(np.stack([stretch.after_jump(costs), anywhere]), phrase)
        said_earlier = np.minimum(_through(alone, MOVED_SPEECH * stretch.speech), 0)
        costs = np.minimum(in_place, costs + MOVED + said_earlier)
    overdue = np.clip(OVERDUE_SPEECH * (stretch.speech - most_speech / FRAME), 0, MOST_OVERDUE)
    end = int((costs + overdue).argmin())
    columns = sum(len(word[0]) for phrase in phrases for word in phrase if word)
    # A short text gains little even where it fits, so it is given credit for ending when expected.
    credit = MOVED if columns < COLUMNS_JUDGED and not overdue[end] else 0
    return (
        end if columns and credit - costs[end] >= stretch.chance_gain * min(columns, COLUMNS_JUDGED) else None
    )


def aligned_start(misfit: NDArray[np.uint8], phrases: Sequence[Phrase], most_speech: float) -> int | None:
    """The frame at which phrases begin that end with `misfit`: the same search, backwards."""
    backwards = [[[way[::-1] for way in word] for word in phrase[::-1]] for phrase in phrases[::-1]]
    end = aligned_end(misfit[::-1], backwards, most_speech)
    return None if end is None else len(misfit) - end


def _sums(costs: NDArray[np.generic]) -> Costs:
    sums = np.zeros((*costs.shape[:-1], costs.shape[-1] + 1), np.float32)
    np.cumsum(costs, axis=-1, dtype=np.float32, out=sums[..., 1:])
    return sums


def _through(costs: Costs, sums: Costs) -> Costs:
    """After any number of frames, even none, of a state with these summed costs."""
    entered: Costs = np.minimum.accumulate(costs - sums, axis=-1)
    return entered + sums


def _later(costs: Costs, frames: int) -> Costs:
    return np.pad(costs, ((0, 0), (frames, 0)), constant_values=np.inf)[:, :-frames]
