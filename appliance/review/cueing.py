"""Automatic cueing (Ashikawa et al.): where to play from, so that the next word heard is the next to type.

The lattice answers first, then forced alignment, then a fixed step back.
"""

import re
import unicodedata
from bisect import bisect_right
from itertools import accumulate
from typing import Literal, NamedTuple

import budoux
import numpy as np
from numpy.typing import NDArray

from appliance.language.reading import Reader
from appliance.review.aligned_cue import Phrase, Spoken, aligned_end, aligned_start
from appliance.review.analysis import Analysis
from appliance.review.lattice_cue import REGION, UNCLEAR, LatticeIndex
from appliance.review.misfit import FRAME, columns_of

STEP_BACK = 3.0  # seconds
# The last so many characters are: looked up in the lattice; aligned; enough for a match not to be chance.
CHAINED, ALIGNED, SURE = 120, 48, 14
LONGEST_ALIGNED = 4 * REGION  # seconds
EDGE = 0.12  # seconds by which two estimates of one word's edge may differ
SHORT_TEXT_START = 1.0  # seconds; a few characters that begin later than this are a chance match
SHORTEST_WORD, USUAL_WORD = 0.15, 0.45  # seconds
SLOW_CHARACTER = 0.2  # seconds
MOST_READINGS = 3

# Where a phrase may begin. BudouX misses many such places in text that is out of order.
_PHRASE_EDGE = re.compile("(?<=[ぁ-ゖ])(?=[^ぁ-ゖー])|(?=[^ぁ-ゖー]{2})|(?=[、。,])")
_UNCLEAR_MARKS = re.compile("[●⚫⬤〓]+")

Method = Literal["start", "lattice", "alignment", "step back"]


class Cue(NamedTuple):
    seconds: float
    method: Method


class Cuer:
    def __init__(self, analysis: Analysis, reader: Reader) -> None:
        self.analysis, self.reader = analysis, reader
        self._lattice = LatticeIndex(analysis.candidates, self._speech_between)
        self._spoken = [word for word in analysis.words if word.reading]
        self._speech_so_far = [0.0, *accumulate(word.end - word.start for word in self._spoken)]
        self._split_phrases = budoux.load_default_japanese_parser().parse
        self.speech_end = self._spoken[-1].end - EDGE if self._spoken else 0.0

    def cue(self, typed: str, start: float, playhead: float) -> Cue:
        """`typed` is what has been written of the speech between `start` and `playhead`."""
        playhead = min(playhead, self.analysis.end)
        start = min(start, playhead)
        found = self.end_of(typed, start, playhead)
        if found is None:
            return Cue(round(max(start, playhead - STEP_BACK), 2), "step back")
        seconds = start if found.method == "start" else self.speech_after(found.seconds)
        return Cue(round(min(max(seconds, start), playhead), 2), found.method)

    def end_of(self, typed: str, start: float, end: float) -> Cue | None:
        """When the last of the text has been said."""
        text = _plain(typed[-2 * CHAINED :])[-CHAINED:]
        clear = text[: max((at + 1 for at, char in enumerate(text) if char.isalnum()), default=0)]
        if not clear:
            found = Cue(start, "start")
        elif (seconds := self._by_lattice(clear, start, end)) is not None:
            found = Cue(seconds, "lattice")
        elif (seconds := self._by_alignment(clear, start, end, _most_speech(typed))) is not None:
            found = Cue(seconds, "alignment")
        else:
            return None
        if UNCLEAR in text[len(clear) :]:
            return Cue(self._after_one_word(found.seconds), found.method if clear else "lattice")
        return found

    def start_of(self, typed: str, earliest: float, end: float) -> float:
        """When a short text begins that is known to stop at `end`."""
        text = _plain(typed)
        first = max(earliest, end - LONGEST_ALIGNED)
        phrases = self._phrases(text[:ALIGNED].lstrip(UNCLEAR))
        frame = aligned_start(self._misfit(first, end), phrases, _most_speech(text))
        if frame is None or len(text) > ALIGNED:
            return min(self.speech_after(earliest), end)
        return max(earliest, first + frame * FRAME - USUAL_WORD * text.startswith(UNCLEAR))

    def speech_after(self, seconds: float) -> float:
        """The same time, or the end of the pause that begins there."""
        following = bisect_right(self._spoken, seconds + EDGE, key=lambda word: word.end)
        return max(seconds, self._spoken[following].start) if following < len(self._spoken) else seconds

    def _speech_between(self, start: float, end: float) -> float:
        return self._speech_until(end) - self._speech_until(start)

    def _speech_until(self, seconds: float) -> float:
        whole = bisect_right(self._spoken, seconds, key=lambda word: word.end)
        begun = max(0.0, seconds - self._spoken[whole].start) if whole < len(self._spoken) else 0.0
        return self._speech_so_far[whole] + begun

    def _after_one_word(self, seconds: float) -> float:
        """The end of the next recognized word, which stands for one that the typist marked as unclear."""
        begins = self.speech_after(seconds)
        first = bisect_right(self._spoken, begins + SHORTEST_WORD, key=lambda word: word.end)
        ends = [word.end for word in self._spoken[first : first + 1] if word.end < begins + 2 * USUAL_WORD]
        return ends[0] if ends else begins + USUAL_WORD

    def _by_lattice(self, text: str, start: float, end: float) -> float | None:
        """Only if the whole last sentence is there in order, for otherwise it may have been reordered."""
        letters = _letters(text)
        sentence = _letters(re.split(r"[。!?\n]", text)[-1])
        needed = min(len(letters), ALIGNED, max(SURE, len(sentence)))
        found = self._lattice.chain_to_end(letters, needed, start, end)
        if found is None:
            return None
        chain, seconds = found
        by_chance = needed < SURE and chain.start > self.speech_after(start) + SHORT_TEXT_START
        return None if by_chance else seconds

    def _by_alignment(self, text: str, start: float, end: float, most_speech: float) -> float | None:
        text, first = text[-ALIGNED:], start
        if end - start > LONGEST_ALIGNED:
            middle = self._lattice.likeliest_region(_letters(text), start, end)
            if len(text) == ALIGNED or (middle or 0) > start + LONGEST_ALIGNED:
                latest = end - LONGEST_ALIGNED
                first = latest if middle is None else min(latest, max(start, middle - LONGEST_ALIGNED / 2))
            end = first + LONGEST_ALIGNED
        misfit = self._misfit(first, end + EDGE)  # a typist may stop the sound in the last syllable
        frame = aligned_end(misfit, self._phrases(text), most_speech - self._speech_between(start, first))
        return None if frame is None else first + frame * FRAME

    def _misfit(self, start: float, end: float) -> NDArray[np.uint8]:
        first, last = (max(0, round((time - self.analysis.start) / FRAME)) for time in (start, end))
        return self.analysis.misfit[first:last]

    def _phrases(self, text: str) -> list[Phrase]:
        starts = set(accumulate(map(len, self._split_phrases(text))))
        starts.update(edge.start() for edge in _PHRASE_EDGE.finditer(text))
        phrases: list[list[Spoken]] = [[]]
        offset = 0
        for word in self.reader.words(text):
            if phrases[-1] and (offset in starts or len(text) < SURE):  # a short text is too little to parse
                phrases.append([])
            offset += len(word.text)
            ways = [columns_of(phones) for phones in word.pronunciations[:MOST_READINGS] if phones]
            if word.text == UNCLEAR or (word.text.isalnum() and not ways):
                phrases[-1].append([])
            elif ways:
                phrases[-1].append(ways)
        return [phrase for phrase in phrases if phrase]


def _plain(typed: str) -> str:
    return _UNCLEAR_MARKS.sub(UNCLEAR, unicodedata.normalize("NFKC", typed))


def _most_speech(text: str) -> float:
    """Seconds."""
    return SLOW_CHARACTER * len(text) + USUAL_WORD * (1 + text.count(UNCLEAR))


def _letters(text: str) -> str:
    return "".join(char for char in text if char.isalnum() or char == UNCLEAR)
