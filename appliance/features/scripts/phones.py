"""Recognized words as a run of timed phones, and what it is worth to hear one phone for another."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.kana import PHONES, VOWELS, phones_of
from appliance.errors import BoxError
from appliance.events import Word

PAUSE = 0
NOTHING = len(PHONES)  # the last row and column of a confusion matrix
PHONE_IDS = {name: number for number, name in enumerate(PHONES)}
IS_VOWEL = np.array([name.removesuffix(":") in VOWELS for name in PHONES])

SLOWEST_PHONE, SHORTEST_PAUSE = 0.12, 0.2  # seconds
PAUSE_STEP, MOST_PAUSES = 0.5, 5  # a long silence is heard as one more pause for each step

_PLAIN_MATCH, _PLAIN_MISMATCH, _PLAIN_SLIP = 2.0, -1.8, 2.8  # nats, where nothing has been learned
_PRIOR_COUNT = 25.0  # how many sightings of a phone the plain scores are worth
_SURPRISES = 0.15  # the share of phones taken to be heard at random, to allow for unfamiliar sound
_TURN = 0.8  # the chance of telling from the phone before whether a vowel or a consonant comes next


class Heard(NamedTuple):
    phone: int
    start: float
    end: float
    word: Word | None  # None for a pause


@lru_cache(maxsize=4096)
def phone_ids(reading: str) -> tuple[int, ...]:
    try:
        return tuple(PHONE_IDS[name] for name in phones_of(reading))
    except BoxError:  # an imported dictionary may give anything as a reading
        return ()


def spoken_end(word: Word) -> float:
    """A recognizer may stretch a sentence's last word over the silence after it."""
    return min(word.end, word.start + SLOWEST_PHONE * (len(phone_ids(word.reading)) + 1))


def pauses(start: float, end: float) -> list[Heard]:
    count = 0 if end - start < SHORTEST_PAUSE else min(1 + int((end - start) / PAUSE_STEP), MOST_PAUSES)
    return [Heard(PAUSE, start, end, None)] * count


def heard_in(words: Iterable[Word], silent_since: float) -> Iterator[Heard]:
    """A word's time is shared evenly among its phones."""
    for word in words:
        if phones := phone_ids(word.reading):
            yield from pauses(silent_since, word.start)
            silent_since = spoken_end(word)
            step = (silent_since - word.start) / len(phones)
            for index, phone in enumerate(phones):
                yield Heard(phone, word.start + index * step, word.start + (index + 1) * step, word)


@dataclass(frozen=True)
class PhoneScores:
    """Nats in favour of "this is the script being read" against "this is any other speech"."""

    pairs: NDArray[np.float64]  # [said, heard]
    insertions: NDArray[np.float64]  # costs, by the phone heard
    deletions: NDArray[np.float64]  # costs, by the phone said

    @classmethod
    def plain(cls) -> "PhoneScores":
        """Phones are the same or they are not."""
        slips = np.full(NOTHING, _PLAIN_SLIP)
        return cls(np.where(np.eye(NOTHING), _PLAIN_MATCH, _PLAIN_MISMATCH), slips, slips)

    @classmethod
    def of(cls, confusions: NDArray[np.float32]) -> "PhoneScores":
        """From a bundle's counts. One that has none gets the plain scores."""
        if not confusions.size:
            return cls.plain()
        if confusions.shape != (NOTHING + 1,) * 2 or not (np.isfinite(confusions) & (confusions >= 0)).all():
            raise BoxError("the bundle's confusion matrix is damaged; run 'captionbox bundle confusions'")
        counts = confusions.astype(np.float64)
        paired = counts[:NOTHING, :NOTHING]
        heard = counts[:, :NOTHING].sum(axis=0) + 1
        said = counts[:NOTHING].sum(axis=1) + 1
        chance = _TURN * heard / _by_kind(heard)
        prior = np.exp(cls.plain().pairs) * chance
        prior *= _PRIOR_COUNT / prior.sum(axis=1, keepdims=True)
        likelihood = (paired + prior) / (said[:, None] + _PRIOR_COUNT)
        return cls(
            np.log((1 - _SURPRISES) * likelihood / chance + _SURPRISES),
            -np.log((_by_kind(counts[NOTHING, :NOTHING]) + 1) / _by_kind(heard)),
            -np.log((_by_kind(counts[:NOTHING, NOTHING]) + 1) / _by_kind(said)),
        )


def _by_kind(counts: NDArray[np.float64]) -> NDArray[np.float64]:
    """For each phone, the total over all vowels or over all consonants."""
    return np.where(IS_VOWEL, counts[IS_VOWEL].sum(), counts[~IS_VOWEL].sum())
