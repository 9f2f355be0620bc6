"""What viewers get from real speech: the full stops, the delay, and the pages.

Delays are on the audio's clock, with the time that a page's bytes take at 9600 baud.
"""

import re
from bisect import bisect
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from appliance.captions.grammar import ENCLITICS
from appliance.captions.pipeline import Event
from appliance.captions.settings import DOUBT, MODES, CaptionSettings
from appliance.captions.timing import timed_to_speech
from appliance.encoder.protocols import B24
from appliance.events import Screen, Word
from appliance.workshop.scoring import normalized
from bench.harness import print_table
from bench.newsroom import options
from bench.tapes import Studio, Tape, aligned

BYTES_A_SECOND = 960
NEAR = 2  # characters by which a 。 may miss the transcript's, where words were misheard


@dataclass
class Stops:
    """Only marks with speech after them count: the end of a recording is a full stop by itself."""

    sentences: int = 0
    inner: int = 0
    found: int = 0
    false: int = 0

    def add(self, tape: Tape, words: Sequence[Word]) -> None:
        self.sentences += sum(len(re.findall("[^。！？!?]{2,}", said.text)) for said in tape.said)
        gaps = [(said.end + following.start) / 2 for said, following in pairwise(tape.said)]
        parts: list[list[str]] = [[] for _ in tape.said]
        index = 0
        for word in words:  # a mark goes with the word before it
            index = bisect(gaps, (word.start + word.end) / 2) if word.reading else index
            parts[index].append(word.text)
        for said, part in zip(tape.said, parts, strict=True):
            self._within(said.text, "".join(part), is_clip=not gaps)
        self.inner += len(gaps)
        self.found += sum(part[-1:] == ["。"] for part in parts[:-1])

    def _within(self, said: str, shown: str, is_clip: bool) -> None:
        """In a clip, a 。 at the transcript's ends or in the scraps beyond them is not judged."""
        reference = normalized(said)
        places = aligned(reference, normalized(shown), free_ends=is_clip)
        true = [at for at in _stops(said) if 0 < at < len(reference)]
        inside = (places[at].said for at in _stops(shown) if at < len(places))
        given = [at for at in inside if at is not None and (not is_clip or NEAR < at < len(reference) - NEAR)]
        self.inner += len(true)
        self.found += sum(any(abs(at - stop) <= NEAR for at in given) for stop in true)
        self.false += sum(all(abs(at - stop) > NEAR for stop in true) for at in given)

    def row(self) -> list[object]:
        recall = f"{self.found} of {self.inner}"
        return [self.sentences, self.false, f"{20 * self.false / self.sentences:.2f}", recall]


def _stops(text: str) -> list[int]:
    return [len(normalized(text[: stop.start()])) for stop in re.finditer("[。！？!?]+", text)]


def delays(events: Sequence[Event]) -> Iterator[tuple[float, bool]]:
    """For each word, from its start to the wire; and whether it is the first of its screen."""
    waiting: list[Word] = []
    for event in events:
        if isinstance(event, Word):
            waiting += [event] * bool(event.reading and event.text)
        elif event.spoken:
            sent = event.shown + len(B24().encode(event.lines)) / BYTES_A_SECOND
            shown = [word for word in waiting if word.end <= event.spoken[1]]
            del waiting[: len(shown)]
            yield from ((sent - word.start, not index) for index, word in enumerate(shown))


def delay_row(played: Sequence[list[Event]]) -> list[object]:
    measured = [delay for events in played for delay in delays(events)]
    every = [delay for delay, _ in measured]
    first = [delay for delay, is_first in measured if is_first]
    return [f"{value:.2f}" for value in (np.mean(every), np.percentile(every, 95), np.mean(first))]


def page_row(played: Sequence[list[Event]]) -> list[object]:
    pages = [
        page for events in played for page in timed_to_speech(e for e in events if isinstance(e, Screen))
    ]
    rows = [line.rstrip("、。") for page in pages for line in page.lines]
    cells = np.mean([sum(map(len, page.lines)) for page in pages])
    briefest = min(page.cleared - page.shown for page in pages)
    return [len(pages), f"{cells:.1f}", sum(row in ENCLITICS for row in rows), f"{briefest:.2f}"]


def main() -> None:
    args = options(__doc__)
    studio = Studio(args.data, args.bundle, args.work)
    sets = {f"{name}, joined": [studio.programme(name)] for name in ("dev-studio", "dev-crowd")}
    sets["dev-tv, clips"] = studio.clips("dev-tv")
    stop_rows, delay_rows, page_rows = [], [], []
    for name, tapes in sets.items():
        for mode, doubt in ((mode, doubt) for doubt in DOUBT for mode in MODES):
            if doubt != "show" and len(tapes) > 1:
                continue
            played = [tape.events(CaptionSettings(mode=mode, doubt=doubt)) for tape in tapes]
            if len(tapes) == 1:  # the end of a clip settles its words early
                delay_rows.append([name, mode, doubt, *delay_row(played)])
            if (mode, doubt) == ("page", "show"):
                stops = Stops()
                for tape, events in zip(tapes, played, strict=True):
                    stops.add(tape, [event for event in events if isinstance(event, Word)])
                stop_rows.append([name, *stops.row()])
                page_rows.append([name, *page_row(played)])
    print_table("Full stops", ["Speech", "Sentences", "False 。", "In 20 sentences", "Recall"], stop_rows)
    header = ["Speech", "Mode", "Doubt", "Mean", "95% within", "A screen's first word, mean"]
    print_table("Seconds from a word's start to the wire", header, delay_rows)
    header = ["Speech", "Pages", "Mean cells", "Rows of one particle", "Briefest subtitle, s"]
    print_table("Pages", header, page_rows)


if __name__ == "__main__":
    main()
