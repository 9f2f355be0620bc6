"""Adding words to a bundle's lexicon, whose own words keep their ids."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from appliance.bundles.kana import phones_of
from appliance.bundles.language import PAUSE, Lexicon, Strings
from appliance.bundles.pack import NewWord

THEN_PAUSE = "、"  # at the end of an added reading: the word is said only before a pause
NEXT_READING = 0.4  # how likely each further reading is, beside the one before it


class Addition(NamedTuple):
    spelling: str
    readings: dict[str, float]  # with their probabilities

    @classmethod
    def of(cls, word: NewWord) -> "Addition":
        weights = {reading: NEXT_READING**rank for rank, reading in enumerate(word.readings)}
        total = sum(weights.values())
        return cls(word.spelling, {reading: weight / total for reading, weight in weights.items()})


def extended(lexicon: Lexicon, additions: Sequence[Addition]) -> Lexicon:
    numbered = enumerate(additions, len(lexicon.spellings))
    said = [(word, *way) for word, addition in numbered for way in addition.readings.items()]
    if not additions:
        return lexicon
    words, ways, probabilities = zip(*said, strict=True) if said else ((), (), ())
    readings = [way.removesuffix(THEN_PAUSE) for way in ways]
    sounds = [phones_in(way) for way in ways]
    phones = [phone for sound in sounds for phone in sound]
    names = lexicon.phone_names + sorted(set(phones) - set(lexicon.phone_names))
    numbers = {name: number for number, name in enumerate(names)}
    ends = len(lexicon.phones) + np.cumsum([len(sound) for sound in sounds])
    return Lexicon(
        phone_names=names,
        spellings=_joined(lexicon.spellings, [addition.spelling for addition in additions]),
        readings=_joined(lexicon.readings, readings),
        words=np.append(lexicon.words, np.array(words, np.uint32)),
        log_probs=np.append(lexicon.log_probs, np.log(probabilities, dtype=np.float32)),
        phone_offsets=np.append(lexicon.phone_offsets, ends.astype(np.uint32)),
        phones=np.append(lexicon.phones, np.array([numbers[phone] for phone in phones], np.uint8)),
    )


def phones_in(reading: str) -> tuple[str, ...]:
    return phones_of(reading.removesuffix(THEN_PAUSE)) + (PAUSE,) * reading.endswith(THEN_PAUSE)


def words_spelled(lexicon: Lexicon, spellings: Sequence[str]) -> list[int]:
    """The ids of the words that have one of a few spellings, found without decoding the lexicon."""
    data, offsets = lexicon.spellings.data, lexicon.spellings.offsets
    lengths = np.diff(offsets)
    found: list[int] = []
    for wanted in (spelling.encode() for spelling in spellings):
        words = np.flatnonzero((lengths == len(wanted)) & (offsets[1:] <= len(data)))
        for place in reversed(range(len(wanted))):
            words = words[data[offsets[words] + place] == wanted[place]]
        found += words.tolist()
    return found


def _joined(strings: Strings, more: list[str]) -> Strings:
    tail = Strings.of(more)
    offsets = np.append(strings.offsets, tail.offsets[1:] + strings.offsets[-1])
    return Strings(np.append(strings.data[: strings.offsets[-1]], tail.data), offsets)
