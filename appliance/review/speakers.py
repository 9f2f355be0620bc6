"""Suggests who speaks when. The voices are told apart as they are on air."""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.audio.timbre import BACKGROUND, WINDOW, timbre_of
from appliance.events import Block, Word
from appliance.recognizer.speakers import SpeakerTracker

PAUSE = 0.45  # seconds that end an utterance
LONGEST_UTTERANCE = 15.0
MOST_SPEAKERS = 20
# For the two passes. Both are stricter than on air: giving two voices one name is less work than parting one.
PRINT_SCATTERS = 250.0, 500.0


class Utterance(NamedTuple):
    start: float
    end: float
    speaker: int  # from 0, in order of first appearance


def suggest_speakers(words: Sequence[Word], listen: Callable[[float, float], Block]) -> list[Utterance]:
    """`listen` gives the samples between two times."""
    spans = _spans(words)
    samples = [_voiced_timbres(listen(*span)) for span in spans]
    strict, tracker = SpeakerTracker({}), SpeakerTracker({})
    strict.most_guests = tracker.most_guests = MOST_SPEAKERS
    strict.print_scatter, tracker.print_scatter = PRINT_SCATTERS
    groups: dict[str, list[NDArray[np.float64]]] = {}
    for sample in samples:
        groups.setdefault(strict.speaker_of(sample), []).append(sample)
    # A voice that the strict pass has split is joined again, now that each part is heard whole.
    for group in sorted(map(np.concatenate, groups.values()), key=len, reverse=True):
        tracker.speaker_of(group)
    names = list(map(tracker.speaker_of, samples))
    commonest = dict(Counter(names).most_common(MOST_SPEAKERS))
    order, speaker, utterances = [name for name in dict.fromkeys(names) if name in commonest], 0, []
    for span, name in zip(spans, names, strict=True):
        speaker = order.index(name) if name in order else speaker
        utterances.append(Utterance(*span, speaker))
    return utterances


def _spans(words: Sequence[Word]) -> list[tuple[float, float]]:
    spans: list[tuple[float, float]] = []
    sentence_over = True
    for word in words:
        if not word.reading:
            sentence_over |= word.text == "。"
        elif (
            sentence_over or word.start - spans[-1][1] >= PAUSE or word.end - spans[-1][0] > LONGEST_UTTERANCE
        ):
            spans.append((word.start, word.end))
            sentence_over = False
        else:
            spans[-1] = spans[-1][0], word.end
    return spans


def _voiced_timbres(samples: Block) -> NDArray[np.float64]:
    values, power, voiced = timbre_of(np.pad(samples, (0, WINDOW)))
    return np.array(values[voiced & (power >= BACKGROUND * np.quantile(power, 0.9))])
