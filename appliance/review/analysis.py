"""One pass over a recording, which leaves all that cueing needs: words, lattice arcs and phone scores.

The recording is decoded in fixed sections, each from a fresh state. So the lattice never outgrows
the decoder, and a caller who wants one minute of an hour gets the very answer of the whole pass.
"""

import json
import math
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.captions.text import PUNCTUATION, DisplayWriter
from appliance.events import SAMPLE_RATE, Block, Word
from appliance.files import replacing
from appliance.recognizer.core import Frames
from appliance.recognizer.lattice import END, Lattice
from appliance.recognizer.stream import Recognizer
from appliance.review.misfit import FRAME, PhoneScorer

VERSION = 1
SECTION, MARGIN = 40, 4  # seconds; a section is decoded with a margin on each side
LATTICE_BEAM = 40.0  # nats; arcs on no path this close to the best are left out


class Candidate(NamedTuple):
    """A word that the lattice holds."""

    text: str
    start: float
    end: float
    slack: float  # nats by which the best path through it is worse than the best of all


@dataclass(frozen=True)
class Analysis:
    start: float  # of the first row of `misfit`
    end: float
    words: list[Word]  # as they would go to air
    candidates: list[Candidate]
    misfit: NDArray[np.uint8]  # see PhoneScorer
    source: str = ""  # names the recording and the model, in a saved one

    def save(self, path: Path) -> None:
        words = [[word.text, word.reading, word.start, word.end, 0, word.confidence] for word in self.words]
        tables = [VERSION, self.source, self.start, self.end, words, self.candidates]
        with replacing(path) as file:
            np.savez(file, tables=np.frombuffer(json.dumps(tables).encode(), np.uint8), misfit=self.misfit)

    @classmethod
    def load(cls, path: Path) -> "Analysis | None":
        """None for a file that is missing, damaged or of another version: it can be made again."""
        try:
            with path.open("rb") as file, np.load(file) as stored:
                version, source, start, end, words, arcs = json.loads(stored["tables"].tobytes())
                if version != VERSION:
                    return None
                words, arcs = [Word(*row) for row in words], [Candidate(*row) for row in arcs]
                return cls(start, end, words, arcs, stored["misfit"], source)
        except (OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile):
            return None


def analyse(
    recognizer: Recognizer, blocks: Iterable[Block], first: float = 0.0, last: float = math.inf
) -> Analysis:
    """Covers at least the time from `first` to `last`, as far as the recording does."""
    scorer = PhoneScorer(recognizer.decoder.scorer, recognizer.decoder.frame_seconds)
    begin, end = max(0, math.floor((first - MARGIN) / SECTION)) * SECTION, 0.0
    words: list[Word] = []
    candidates: list[Candidate] = []
    misfits = [scorer.misfit([])]
    for start, samples in _sections(blocks):
        origin = max(0, start - MARGIN)
        end = min(start + SECTION, origin + len(samples) / SAMPLE_RATE)
        if start < begin:
            continue
        frames: list[Frames] = []
        recognizer.on_frames = frames.append
        heard = _shifted(_for_display(recognizer.recognize([samples])), origin)
        recognizer.on_frames = None
        words += _joining(words, heard, start)
        arcs = _candidates(recognizer.decoder.lattice(), origin)
        # The lattice spells numbers as they are said, and people type them as they are shown.
        arcs += [Candidate(word.text, word.start, word.end, 0.0) for word in heard if word.text[0].isdigit()]
        candidates += [arc for arc in arcs if start <= arc.start < start + SECTION]
        rows = scorer.misfit(frames)[round((start - origin) / FRAME) :]
        misfits.append(rows[: round(SECTION / FRAME)])
        if end >= last + MARGIN:
            break
    return Analysis(begin, end, words, candidates, np.concatenate(misfits))


def _sections(blocks: Iterable[Block]) -> Iterator[tuple[int, Block]]:
    """Each section's start, and its samples with the margins."""
    source = iter(blocks)
    held: Block = np.empty(0, np.float32)
    for start in count(0, SECTION):
        lead = min(start, MARGIN) * SAMPLE_RATE
        wanted = lead + (SECTION + MARGIN) * SAMPLE_RATE
        pieces, length = [held], len(held)
        while length < wanted and (block := next(source, None)) is not None:
            pieces.append(block)
            length += len(block)
        if length <= lead:
            return
        held = np.concatenate(pieces)
        yield start, held[:wanted]
        held = held[lead + (SECTION - MARGIN) * SAMPLE_RATE :]


def _for_display(words: Iterable[Word]) -> list[Word]:
    writer = DisplayWriter()
    return [shown for word in words for shown in writer.push([word], word.settled)] + writer.flush()


def _shifted(words: list[Word], origin: float) -> list[Word]:
    return [
        Word(w.text, w.reading, round(w.start + origin, 3), round(w.end + origin, 3), 0.0, w.confidence)
        for w in words
    ]


def _joining(before: list[Word], heard: list[Word], start: float) -> list[Word]:
    """The words of `heard` that belong to this section: those after the last word of `before`."""
    spoken_until = before[-1].end if before else start
    words = [
        word
        for word in heard
        if (word.start + word.end) / 2 >= max(spoken_until, start - 1) and word.start < start + SECTION
    ]
    doubles_mark = words and words[0].text in PUNCTUATION and (not before or before[-1].text in PUNCTUATION)
    return words[1:] if doubles_mark else words


def _candidates(lattice: Lattice, origin: float) -> list[Candidate]:
    arcs = sorted(lattice.arcs, key=lambda arc: arc.source)
    to_node: dict[int, float] = {}
    for arc in arcs:
        cost = to_node.setdefault(arc.source, 0.0) + arc.cost
        to_node[arc.target] = min(cost, to_node.get(arc.target, math.inf))
    from_node = {END: 0.0}
    times = {arc.source: arc.start for arc in arcs}
    slacks: dict[tuple[str, float, float], float] = {}
    for arc in reversed(arcs):
        cost = arc.cost + from_node.get(arc.target, math.inf)
        from_node[arc.source] = min(cost, from_node.get(arc.source, math.inf))
        slack = to_node[arc.source] + cost - to_node[END]
        if slack <= LATTICE_BEAM and arc.text and arc.reading:
            key = arc.text, round(origin + arc.start, 3), round(origin + times[arc.target], 3)
            slacks[key] = min(round(slack, 1), slacks.get(key, math.inf))
    return [Candidate(*key, slack) for key, slack in slacks.items()]
