"""Forced alignment of typed text with both ends open, which finds where in a stretch of sound it stops.

The decoder's own aligner must use up every frame, but here the playhead may be far past the text.
A row of costs says, for each moment, how well the text so far fits if it ends just then. Costs count
from that of "any other speech", so a good fit is negative, and the more text fits the lower it is.
"""

from collections.abc import Sequence
from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.desk.review.misfit import FRAME, PAUSE_COLUMN

Costs: TypeAlias = NDArray[np.float32]
Spoken: TypeAlias = Sequence[Sequence[int]]
"""A word: the misfit columns of each way to say it. A word with no way at all is unclear."""
Phrase: TypeAlias = Sequence[Spoken]

# All in the unit of the misfit, for a frame unless said otherwise.
OTHER_SPEECH = 35
SKIPPED_SPEECH, SKIPPED_PAUSE, UNCLEAR_SPEECH = 20, 0.5, 2
LATE_START, LATEST_START = 4, 200  # for speech between the start and a text that is whole; the most in all
REORDERING = 150  # once
LEAST_GAIN, COLUMNS_JUDGED = 12, 40  # a fit must gain this for each column, up to so many, to be believed
SHORTEST_UNCLEAR = round(0.16 / FRAME)
PHRASES_REORDERED = 6


class Stretch:
    """Some seconds of misfit, summed so that a whole state is aligned by one running minimum."""

    def __init__(self, misfit: NDArray[np.uint8]) -> None:
        is_speech = misfit[:, PAUSE_COLUMN] > OTHER_SPEECH / 2
        other = np.minimum(misfit[:, PAUSE_COLUMN], OTHER_SPEECH).astype(np.float32)
        self._sums = _sums(misfit.T - other)
        self._skipping = _sums(np.where(is_speech, SKIPPED_SPEECH, SKIPPED_PAUSE))
        self._unclear = _sums(np.where(is_speech, UNCLEAR_SPEECH, SKIPPED_PAUSE))
        self.lateness = np.minimum(_sums(is_speech * LATE_START), LATEST_START)

    def after(self, costs: Costs, phrase: Phrase, fresh: Costs) -> Costs:
        """The costs once `phrase` has followed. At any word, the text before may be given up for `fresh`."""
        for word in phrase:
            costs = np.minimum(_through(costs, self._skipping), fresh)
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
            costs[1:] = np.minimum.accumulate(costs[:-1])  # a state lasts at least a frame
            costs[0] = np.inf
            costs += sums
        return costs


def aligned_end(misfit: NDArray[np.uint8], phrases: Sequence[Phrase], whole: bool) -> int | None:
    """The frame at which the phrases have all been said, or None if they are not there.

    `whole` says that nothing was typed before them, so that they should begin near frame 0.
    """
    stretch = Stretch(misfit)
    fresh = stretch.lateness if whole else np.zeros_like(stretch.lateness)
    rows = [fresh]
    for phrase in phrases:
        rows.append(stretch.after(rows[-1], phrase, fresh))
    best = rows[-1]

    # A writer may have moved what was said last to before some of what was said earlier.
    for moved, rest in combinations(range(len(phrases))[-PHRASES_REORDERED:], 2):
        as_said = [word for phrase in (*phrases[rest:], *phrases[moved:rest]) for word in phrase]
        if as_said[-1]:
            best = np.minimum(best, stretch.after(rows[moved], as_said, fresh) + REORDERING)

    columns = sum(len(word[0]) for phrase in phrases for word in phrase if word)
    end = int(best.argmin())
    return end if columns and best[end] <= -LEAST_GAIN * min(columns, COLUMNS_JUDGED) else None


def aligned_start(misfit: NDArray[np.uint8], phrases: Sequence[Phrase]) -> int | None:
    """The frame at which phrases begin that end with `misfit`: the same search, backwards."""
    backwards = [[[way[::-1] for way in word] for word in phrase[::-1]] for phrase in phrases[::-1]]
    end = aligned_end(misfit[::-1], backwards, whole=True)
    return None if end is None else len(misfit) - end


def _sums(costs: NDArray[np.generic]) -> Costs:
    sums = np.zeros((*costs.shape[:-1], costs.shape[-1] + 1), np.float32)
    np.cumsum(costs, axis=-1, dtype=np.float32, out=sums[..., 1:])
    return sums


def _through(costs: Costs, sums: Costs) -> Costs:
    """After any number of frames, even none, of a state with these summed costs."""
    return np.minimum.accumulate(costs - sums) + sums


def _later(costs: Costs, frames: int) -> Costs:
    return np.concatenate([np.full(frames, np.inf, np.float32), costs])[: len(costs)]
