"""The plain types through which the parts meet. Times are seconds on the audio's own clock."""

from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 16_000

Block: TypeAlias = NDArray[np.float32]
"""Mono samples at SAMPLE_RATE, with full scale at 1.0."""


@dataclass(frozen=True, slots=True)
class Word:
    """A word that will not change again. 、 and 。 are words too, with an empty reading."""

    text: str
    reading: str  # katakana, as pronounced: セーフ
    start: float
    end: float
    settled: float  # how much audio had been taken in when it became final
    confidence: float


@dataclass(frozen=True, slots=True)
class Page:
    """What the viewer's screen holds from `shown` until `cleared`."""

    lines: tuple[str, ...]
    shown: float
    cleared: float
