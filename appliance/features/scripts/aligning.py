"""Timing a script to a recording: recognize, place each passage, then refine its edges."""

import tempfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import IO

import numpy as np

from appliance.bundles.acoustic import FrontEnd
from appliance.events import Block, Page, Word
from appliance.features.scripts.edges import PageTimer
from appliance.features.scripts.loudness import Loudness
from appliance.features.scripts.phones import Heard, PhoneScores, heard_in
from appliance.features.scripts.placing import place_passages
from appliance.features.scripts.script import Passage
from appliance.recognizer.core import Frames
from appliance.recognizer.stream import Recognizer

# Seconds.
SHORTEST_PAGE = 0.8  # where the next one leaves room
BRIDGE = 1.5  # the longest pause between two pages of a line through which the first stays
_LEAST_STEP = 0.02

Progress = Callable[[str, float], None]
"""Told a stage's name and the share of it that is done."""


@dataclass(frozen=True)
class Unspoken:
    line: int
    text: str


@dataclass(frozen=True)
class Timing:
    pages: list[Page]
    unspoken: list[Unspoken]


class HeardRecording:
    """A recording's phones, with its feature frames in a temporary file. Close it to delete that."""

    def __init__(self, front_end: FrontEnd) -> None:
        self.front_end = front_end
        self.heard: list[Heard] = []
        self.loudness = Loudness()
        self._file: IO[bytes] = tempfile.TemporaryFile()  # noqa: SIM115

    def listen(self, recognizer: Recognizer, blocks: Iterable[Block]) -> None:
        recognizer.on_frames = self.keep_frames
        try:
            self.keep_words(recognizer.recognize(self._measured(blocks)))
        finally:
            recognizer.on_frames = None

    def _measured(self, blocks: Iterable[Block]) -> Iterator[Block]:
        for block in blocks:
            self.loudness.add(block)
            yield block

    def keep_words(self, words: Iterable[Word]) -> None:
        self.heard = list(heard_in(words, 0.0))

    def keep_frames(self, frames: Frames) -> None:
        self._file.write(frames.astype(np.float32).tobytes())

    def frames(self, first: int, end: int) -> Frames:
        width = self.front_end.acoustic.dimensions
        size = width * np.dtype(np.float32).itemsize
        self._file.seek(first * size)
        return np.frombuffer(self._file.read(max(0, end - first) * size), np.float32).reshape(-1, width)

    def close(self) -> None:
        self._file.close()


def time_script(
    passages: Sequence[Passage],
    recording: HeardRecording,
    scores: PhoneScores,
    progress: Progress = lambda stage, share: None,
    refine: bool = True,
) -> Timing:
    heard = recording.heard
    phones = [sound.phone for sound in heard]
    places = place_passages(passages, phones, scores, lambda share: progress("matching", share))
    timer = PageTimer(heard, scores, recording.front_end, recording.frames, refine)
    timed: dict[tuple[int, int], Page] = {}  # by passage and page
    for index, place in enumerate(places):
        progress("refining", index / len(places))
        room_start = places[index - 1].end if index else 0
        room_end = places[index + 1].first if index + 1 < len(places) else len(heard)
        passage = passages[place.passage]
        for number, span in timer.time(passage, place, (room_start, room_end)).items():
            span = recording.loudness.trimmed(*span) if refine else span
            timed[place.passage, number] = Page(
                passage.pages[number].rows, *span, passage.line, passage.speaker
            )
    timed |= _moved_with_their_neighbours(passages, timed)
    unspoken: list[Unspoken] = []
    for index, passage in enumerate(passages):
        text = "".join(page.text for number, page in enumerate(passage.pages) if (index, number) not in timed)
        if text and unspoken and unspoken[-1].line == passage.line:
            text = unspoken.pop().text + text
        if text:
            unspoken.append(Unspoken(passage.line, text))
    return Timing(_one_at_a_time(timed.values()), unspoken)


def _moved_with_their_neighbours(
    passages: Sequence[Passage], timed: dict[tuple[int, int], Page]
) -> dict[tuple[int, int], Page]:
    """A cue with nothing to hear, such as ♪, moves as far as the nearest spoken cue did."""
    shifts = [
        (passage.times[0], timed[index, 0].shown - passage.times[0])
        for index, passage in enumerate(passages)
        if passage.times and (index, 0) in timed and (not index or passages[index - 1].line != passage.line)
    ]
    moved = {}
    for index, passage in enumerate(passages):
        if passage.times and shifts and not passage.is_speech and len(passage.pages) == 1:
            start, end = passage.times
            _, shift = min((abs(old - start), shift) for old, shift in shifts)
            start, end = max(0.0, start + shift), end + shift
            for page in timed.values():
                if page.shown <= start < page.cleared:
                    start = page.cleared
            if end > start:
                moved[index, 0] = Page(passage.pages[0].rows, start, end, passage.line, passage.speaker)
    return moved


def _one_at_a_time(unordered: Iterable[Page]) -> list[Page]:
    pages: list[Page] = []
    for page in sorted(unordered, key=lambda page: page.shown):
        shown = round(max(page.shown, pages[-1].shown + _LEAST_STEP) if pages else page.shown, 3)
        pages.append(replace(page, shown=shown, cleared=round(max(page.cleared, shown + SHORTEST_PAGE), 3)))
    for index, (page, following) in enumerate(pairwise(pages)):
        if following.shown - page.cleared < (BRIDGE if following.line == page.line else 0):
            pages[index] = replace(page, cleared=following.shown)
    return pages
