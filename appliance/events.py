"""The plain types through which the parts meet. Times are seconds on the audio's own clock."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

SAMPLE_RATE = 16_000
COLUMNS, ROWS = 15, 2  # of the viewer's screen; every character takes one cell
WHITE = "white"
COLOURS = (WHITE, "yellow", "cyan", "green")  # of the text; the four that Japanese broadcasters use
FRONT_ENDS = ("mfcc", "neural")
FAST, EXCITED = "fast", "excited"  # the ways of speaking that a variation model can stand for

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
    alternatives: tuple[str, ...] = ()  # other spellings that the lattice held for it, likeliest first
    line: int = 0  # the script line that it comes from, from 1; 0 for recognized speech
    heard: str = ""  # what the recognizer wrote, if that was changed; with no `text`, it was deleted
    variant: str = ""  # FAST or EXCITED, if a variation model fitted it better than the plain one
    speaker: str = ""  # a voice's name, or "guest 1"; empty while speakers are not told apart
    crowd: float = 0.0  # how many paths the search kept near the best one over it; 0 if not known
    checked: bool = False  # a person corrected it, or sent it by hand
    hidden: bool = False  # it was too doubtful to air: `heard` has it, and `text` is … or nothing
    foreseen: bool = False  # a 。 that the words before it make likelier than not, as a manuscript's do


@dataclass(frozen=True, slots=True)
class Outlook:
    """What is known of the speech beyond the words that have been given. It may still change."""

    words: tuple[Word, ...]
    until: float  # how far the search has come, which is behind the audio
    in_word: bool  # whether a further word is being spoken there


@dataclass(frozen=True, slots=True)
class Keyword:
    """One of an event's keywords was spoken."""

    text: str
    start: float
    end: float
    confidence: float
    shouted: bool


@dataclass(frozen=True, slots=True)
class Highlight:
    """A run of shouted keywords."""

    keywords: tuple[str, ...]
    start: float
    end: float


Mark: TypeAlias = Keyword | Highlight


@dataclass(frozen=True, slots=True)
class Page:
    """What the viewer's screen holds from `shown` until `cleared`."""

    lines: tuple[str, ...]
    shown: float
    cleared: float
    line: int = 0  # the script line that it begins in, from 1; 0 for recognized speech
    speaker: str = ""  # as for Word
    colour: str = WHITE


@dataclass(frozen=True, slots=True)
class Screen:
    """The viewer's screen changes to `lines` at `shown`. No lines is a cleared screen.

    This is what goes on air; it becomes a Page once the next Screen says when it ended.
    """

    lines: tuple[str, ...]
    shown: float
    spoken: tuple[float, float] | None = None  # start and end of the speech that this change adds
    line: int = 0  # as for Page
    speaker: str = ""  # as for Word
    colour: str = WHITE


@dataclass(frozen=True, slots=True)
class Status:
    """The box at one moment, for whatever displays it."""

    seconds: float = 0.0
    lines: tuple[str, ...] = ()
    level: float = float("-inf")  # peak of the latest audio, dBFS
    listening: bool = False
    backlog: float = 0.0  # seconds of audio waiting for the decoder
    overruns: int = 0
    pages_sent: int = 0
    pages_dropped: int = 0
    alarms: tuple[str, ...] = ()  # each is one line: cause and remedy
    on_air: bool = True  # off air, `lines` is what would have been sent
    delay: float = 0.0  # seconds from the start of the latest screen's first new word to its showing
    model: str = ""  # the bundle's name; empty while no decoder is running
    model_built: str = ""  # ISO 8601
    front_end: str = ""
    notes: Mapping[str, str] = field(default_factory=dict)  # a short line from each feature that has one
