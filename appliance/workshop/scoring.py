"""Character error rate: the measure behind every accuracy figure of the project.

Both texts get NFKC, lose punctuation, symbols and spaces, and have their numbers put in digits, so
that 二千五百 equals 2,500. Nothing else is forgiven: kana for a word written in kanji is an error.
"""

import re
import unicodedata
from collections import Counter, deque
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

_DIGITS = {
    char: value for row in ("〇一二三四五六七八九", "0123456789", "零") for value, char in enumerate(row)
}
_PLACES = {"十": 10, "百": 100, "千": 1000}
_MYRIADS = {"万": 10**4, "億": 10**8, "兆": 10**12}
_OPENERS = "".join([*_DIGITS, *_PLACES])
_NUMBER = re.compile(f"[{_OPENERS}][{_OPENERS}{''.join(_MYRIADS)}]{{0,999}}")

MAX_TRACED_CELLS = 50_000_000  # of the edit table; longer pairs are counted, but their errors not listed


def _value_of(number: str) -> int:
    myriads = places = digits = 0
    for char in number:
        if char in _MYRIADS:
            myriads += (places + digits) * _MYRIADS[char]
            places = digits = 0
        elif char in _PLACES:
            places += max(digits, 1) * _PLACES[char]
            digits = 0
        else:
            digits = 10 * digits + _DIGITS[char]
    return myriads + places + digits


def normalized(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).lower().replace("%", "パーセント")
    text = re.sub(r"(?<=\d),(?=\d{3})", "", text)
    text = _NUMBER.sub(lambda number: str(_value_of(number[0])), text)
    text = re.sub(r"(?<=\d)点(?=\d)", "", text)
    return "".join(char for char in text if unicodedata.category(char).startswith(("L", "N")))


def _rows(reference: str, heard: str, free_start: bool = False) -> Iterator[NDArray[np.int32]]:
    """The edit table: for each prefix of the reference, its distance to each prefix of what was heard."""
    codes = np.array([ord(char) for char in heard], np.int32)
    steps = np.arange(len(heard) + 1, dtype=np.int32)
    above = np.zeros_like(steps) if free_start else steps
    yield above
    for char in reference:
        row = above + 1
        row[1:] = np.minimum(row[1:], above[:-1] + (codes != ord(char)))
        # Insertions chain along the row, which a running minimum does in one pass.
        above = np.minimum.accumulate(row - steps) + steps
        yield above


def best_stretch(reference: str, heard: str) -> slice:
    """The part of `heard` that is nearest to the reference; of equally near ones, the longest."""

    def last_best(row: NDArray[np.int32]) -> int:
        return int(np.flatnonzero(row == row.min())[-1])

    end = last_best(deque(_rows(reference, heard, free_start=True), 1)[0])
    length = last_best(deque(_rows(reference[::-1], heard[:end][::-1]), 1)[0])
    return slice(end - length, end)


def edits(reference: str, heard: str) -> tuple[int, list[tuple[str, str]]]:
    """The edit distance, and each run of errors as (what was said, what was written)."""
    traced = len(reference) * len(heard) <= MAX_TRACED_CELLS
    rows = list(deque(_rows(reference, heard), None if traced else 1))

    runs = []
    said, written = ends = (len(reference), len(heard)) if traced else (0, 0)
    while True:
        matches = said and written and reference[said - 1] == heard[written - 1]
        if (matches or not (said or written)) and (said, written) != ends:
            runs.append((reference[said : ends[0]], heard[written : ends[1]]))
        if not (said or written):
            return int(rows[-1][-1]), runs[::-1]
        if matches:
            said, written = ends = said - 1, written - 1
        elif said and written and rows[said - 1][written - 1] < rows[said][written]:
            said, written = said - 1, written - 1
        elif said and rows[said - 1][written] < rows[said][written]:
            said -= 1
        else:
            written -= 1


@dataclass
class Score:
    """Errors summed over recordings.

    `free_ends` is for clips cut out of a broadcast, which hold scraps of the neighbouring sentences:
    text before and after the part that best matches the transcript then costs nothing.
    """

    errors: int = 0
    characters: int = 0
    recordings: int = 0
    confusions: Counter[tuple[str, str]] = field(default_factory=Counter)
    free_ends: bool = False

    def add(self, reference: str, heard: str) -> None:
        reference, heard = normalized(reference), normalized(heard)
        if self.free_ends:
            heard = heard[best_stretch(reference, heard)]
        distance, runs = edits(reference, heard)
        self.errors += distance
        self.characters += len(reference)
        self.recordings += 1
        self.confusions.update(runs)

    @property
    def cer(self) -> float:
        """Per cent."""
        return 100 * self.errors / self.characters
