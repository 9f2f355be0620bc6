"""From a passage's place among the heard phones to the times of its pages, by forced alignment."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import groupby, pairwise

import numpy as np

from appliance.bundles.acoustic import FrontEnd
from appliance.bundles.kana import PHONES
from appliance.features.scripts.phones import PAUSE, Heard, PhoneScores
from appliance.features.scripts.placing import Place
from appliance.features.scripts.script import Passage
from appliance.features.scripts.trellis import Trellis
from appliance.features.scripts.unsaid import unsaid_pages
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.core import Frames

# Seconds.
LONGEST_CUT = 2.0  # so much speech at a caption's edge may be words that were cut from its text
FULL_STOP = 0.45  # a pause as long as this is an edge, whatever lies beyond it
MARGIN = 0.4  # of room around the speech
LAST_PHONE = 0.2  # the longest that a word's last phone lasts; the rest of it is silence

SHORTEST_ASIDE = 3  # phones; fewer are slips of the recognizer
LONGEST_SLIP = 4  # phones of the script; a longer run that was not heard was not said
_CONTEXT = -1  # in place of a page, for speech beside the passage

Span = tuple[float, float]


@dataclass(frozen=True)
class _Stretch:
    """A word of the script, or speech that the script leaves out."""

    page: int
    pronunciations: list[tuple[str, ...]]
    span: Span | None  # as the recognizer heard it, if it did


class PageTimer:
    def __init__(
        self,
        heard: Sequence[Heard],
        scores: PhoneScores,
        front_end: FrontEnd,
        frames: Callable[[int, int], Frames],
        refine: bool,
    ) -> None:
        """`frames` gives those from a first to an end, or fewer. Unrefined, times stay as heard."""
        self._heard, self._scores, self._refine = heard, scores, refine
        self._aligner, self._language_weight = Aligner(front_end.acoustic), front_end.search.language_weight
        self._frames, self._frame_seconds = frames, front_end.frame_seconds

    def time(self, passage: Passage, place: Place, room: tuple[int, int]) -> dict[int, Span]:
        """The times of each page that was spoken. `room` is the heard phones that no other passage has."""
        first = self._widened(place.first, room[0], -1)
        end = self._widened(place.end, room[1], +1)
        inner = self._stretches(passage, place, lambda: self._misfit(passage, first, end))
        if not inner:
            return {}
        stretches = [
            *self._aside(inner[0].page, first, place.first),
            *inner,
            *self._aside(inner[-1].page, place.end, end),
        ]
        spans = [stretch.span for stretch in stretches]
        if self._refine:
            spans = self._forced(stretches, first, end) or spans
        pages: dict[int, Span] = {}
        heard_pages = {stretch.page for stretch in inner if stretch.span}
        for stretch, span in zip(stretches, spans, strict=True):
            if span and stretch.page in heard_pages:
                pages[stretch.page] = pages.get(stretch.page, span)[0], span[1]
        return pages

    def _widened(self, edge: int, limit: int, step: int) -> int:
        """Moves an edge out to a nearby pause, so that a caption spans the words that were cut from it."""
        heard, behind = self._heard, step < 0
        origin = heard[edge].start if behind else heard[edge - 1].end
        best, widest = edge, 0.0
        for place in range(edge, limit + step, step):
            if not 0 <= place - behind < len(heard):
                return place
            beyond = heard[place - behind]
            if abs((beyond.end if behind else beyond.start) - origin) > LONGEST_CUT:
                break
            if beyond.phone == PAUSE and beyond.end - beyond.start > widest:
                best, widest = place, beyond.end - beyond.start
                if widest >= FULL_STOP:
                    break
        return best

    def _misfit(self, passage: Passage, first: int, end: int) -> float:
        """How much worse the passage fits this sound than the heard phones do, in the trigram's nats."""
        times = max(0.0, self._heard[first].start - LAST_PHONE), self._heard[end - 1].end + LAST_PHONE
        frames = self._frames(*(round(time / self._frame_seconds) for time in times))
        heard = self._aligner.align(frames, [own.pronunciations for own in self._aside(_CONTEXT, first, end)])
        written = self._aligner.align(
            frames, [word.pronunciations for word in passage.words if word.readings]
        )
        if not heard or not written:
            return math.inf
        return float(written.costs.sum() - heard.costs.sum()) / self._language_weight

    def _stretches(self, passage: Passage, place: Place, misfit: Callable[[], float]) -> list[_Stretch]:
        trellis = Trellis([passage.words], self._scores)
        heard = self._heard[place.first : place.end]
        path = trellis.pair([sound.phone for sound in heard])
        unsaid = unsaid_pages(passage, trellis, [sound.phone for sound in heard], path, misfit)
        pages = [number for number, page in enumerate(passage.pages) for _ in page.words]
        stretches = []
        for page, word, (start, end) in zip(
            pages, passage.words, pairwise(trellis.word_nodes[0]), strict=True
        ):
            if start == end or page in unsaid:
                continue
            own = [
                sound
                for sound, (node, paired) in zip(heard, path, strict=True)
                if paired and start < node <= end
            ]
            stretches.append(
                _Stretch(page, word.pronunciations, (own[0].start, own[-1].end) if own else None)
            )
            after = [index for index, step in enumerate(path, place.first) if step == (end, False)]
            if after and sum(self._heard[index].phone != PAUSE for index in after) >= SHORTEST_ASIDE:
                stretches += self._aside(page, after[0], after[-1] + 1)
        said = []
        for is_heard, group in groupby(stretches, lambda stretch: stretch.span is not None):
            run = list(group)
            if is_heard or sum(len(stretch.pronunciations[0]) for stretch in run) <= LONGEST_SLIP:
                said += run
        return said

    def _aside(self, page: int, first: int, end: int) -> list[_Stretch]:
        stretches = []
        for is_pause, group in groupby(self._heard[first:end], lambda sound: sound.phone == PAUSE):
            sounds = list(group)
            if not is_pause:
                names = tuple(PHONES[sound.phone] for sound in sounds)
                stretches.append(_Stretch(page, [names], (sounds[0].start, sounds[-1].end)))
        return stretches

    def _forced(self, stretches: list[_Stretch], first: int, end: int) -> list[Span | None] | None:
        before, start = self._context(first, -1)
        after, stop = self._context(end, +1)
        offset = max(0, round(start / self._frame_seconds))
        frames = self._frames(offset, round(stop / self._frame_seconds))
        words = [stretch.pronunciations for stretch in (*before, *stretches, *after)]
        alignment = self._aligner.align(frames, words) if len(frames) else None
        if alignment is None:
            return None
        longest = round(LAST_PHONE / self._frame_seconds)
        spans = []
        for a, b in alignment.spans[len(before) :][: len(stretches)]:
            centres = alignment.triphones[a:b, 1]
            last_phone = a + int(np.flatnonzero(centres != centres[-1]).max(initial=-1)) + 1
            spans.append((a, min(b, last_phone + longest)))
        return [((offset + a) * self._frame_seconds, (offset + b) * self._frame_seconds) for a, b in spans]

    def _context(self, edge: int, step: int) -> tuple[list[_Stretch], float]:
        """The speech just beyond an edge, and the time where it stops. Aligning it lets the edge move."""
        heard, behind = self._heard, step < 0
        origin = heard[edge].start if behind else heard[edge - 1].end
        place, reach = edge, origin + step * MARGIN
        while 0 <= place - behind < len(heard):
            beyond = heard[place - behind]
            far = beyond.start if behind else beyond.end
            if beyond.phone == PAUSE:
                near = beyond.end if behind else beyond.start
                reach = near + step * min(MARGIN, beyond.end - beyond.start)
                break
            place, reach = place + step, far
            following = heard[place - behind].word if 0 <= place - behind < len(heard) else None
            if abs(far - origin) >= MARGIN and following is not beyond.word:
                break
        return self._aside(_CONTEXT, min(edge, place), max(edge, place)), reach
