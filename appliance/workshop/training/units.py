"""A frame's label before tying: a triphone and a position in its HMM, packed in one integer."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.kana import PHONES

POSITIONS = 3  # states of every HMM
UNIT_SHAPE = (len(PHONES), len(PHONES), len(PHONES), POSITIONS)  # left, centre, right, position

DOUBTED = -1  # in place of a label, or of a state, that is not to be learnt from

Units: TypeAlias = NDArray[np.int32]


def pack_units(triphones: NDArray[np.integer[Any]], positions: NDArray[np.integer[Any]]) -> Units:
    return np.asarray(np.ravel_multi_index((*triphones.T, positions), UNIT_SHAPE), np.int32)


def is_speech(units: Units) -> NDArray[np.bool_]:
    return np.asarray(np.unravel_index(units, UNIT_SHAPE)[1] != 0)


def centre_phones(units: Units) -> Units:
    """The pause's for a label that is DOUBTED."""
    return np.asarray(np.maximum(units, 0) // (POSITIONS * len(PHONES)) % len(PHONES), np.int32)
