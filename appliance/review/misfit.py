"""How badly each half of each phone fits each moment, in a form that is the same for every model."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.kana import PHONES
from appliance.recognizer.core import Frames
from appliance.recognizer.models import Scorer

FRAME = 0.02  # seconds
AVERAGE_MISFIT = 100  # the best phone of a frame has 0
PAUSE_COLUMN = 0
BATCH = 200  # frames scored at a time, to stay in the cache


def columns_of(phones: Sequence[str]) -> list[int]:
    return [2 * PHONES.index(phone) + half for phone in phones for half in (0, 1)]


class PhoneScorer:
    """Each half of a phone scores as the best state that it has in any context."""

    def __init__(self, scorer: Scorer, frame_seconds: float) -> None:
        self._scorer, self._frame_seconds = scorer, frame_seconds
        model = scorer.model
        length = model.hmm_states.shape[-1]
        self._states = []
        for phone in PHONES:
            if phone == PHONES[0]:
                self._states += 2 * [np.unique(model.hmm_states[model.pause_hmms])]
                continue
            # A model without dy, say, is given the nearest that it has.
            known = next((name for name in (phone, phone[0]) if name in model.phone_names), PHONES[0])
            states = model.hmm_states[np.unique(model.contexts[:, model.phone_names.index(known), :])]
            self._states += [np.unique(states[:, : (length + 1) // 2]), np.unique(states[:, length // 2 :])]

    def misfit(self, batches: list[Frames]) -> NDArray[np.uint8]:
        """[FRAME, column], with two columns for each of PHONES."""
        if not batches:
            return np.empty((0, len(self._states)), np.uint8)
        frames = np.concatenate(batches)
        rows = np.arange(int(len(frames) * self._frame_seconds / FRAME + 1e-6))
        frames = frames[(rows * FRAME / self._frame_seconds + 1e-6).astype(int)]
        costs = np.empty((len(frames), len(self._states)), np.float32)
        for first in range(0, len(frames), BATCH):
            by_state = np.ascontiguousarray(self._scorer.costs(frames[first : first + BATCH]).T)
            for column, states in enumerate(self._states):
                costs[first : first + BATCH, column] = by_state[states].min(axis=0)
        costs -= costs.min(axis=1, keepdims=True)
        costs *= AVERAGE_MISFIT / np.maximum(costs.mean(axis=1, keepdims=True), 1e-3)
        return costs.round().clip(0, 255).astype(np.uint8)
