"""Marks for a proofreader: doubtful words, left-over fillers and ●, and one word spelled two ways."""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from difflib import SequenceMatcher
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

from appliance.captions.scripts.reading import Reader
from appliance.desk.review.analysis import Analysis
from appliance.desk.review.lattice_cue import UNCLEAR
from appliance.desk.review.transcript import MOST_TURNS, Transcript
from appliance.dictation.fillers import SPELLINGS
from appliance.recognizer.kana import katakana

DOUBTFUL_BELOW = 0.6
LONGEST_COMPARED = 3000  # characters of a turn; comparing with the recognized text is quadratic
SHORTEST_IN_KANA = 3  # a shorter word in kana has too many meanings to be another's spelling

_KANJI = re.compile("[々一-鿿豈-﫿]")
_OLD_FORMS = str.maketrans("髙﨑邉邊濵濱德齋齊澤國廣櫻龍", "高崎辺辺浜浜徳斎斉沢国広桜竜")
_SENTENCES = re.compile(r"[^。\n]{1,200}[。\n]?")
_FILLER = re.compile(
    "|".join(
        [
            # Not inside a word: エース, まーけっと.
            rf"(?<![ァ-ー])(?:{'|'.join(sorted(SPELLINGS, key=len, reverse=True))})ー*(?![ァ-ー])",
            r"(?<![^\W_])(?:あの|その|ええ|まあ|なんか)(?=、)",
        ]
    )
)


class Mark(NamedTuple):
    start: int  # in characters of the turn's text
    end: int
    kind: Literal["unclear", "filler", "spelling", "doubtful"]
    others: tuple[str, ...] = ()  # the word's other spellings


class _Spelled(NamedTuple):
    offset: int
    text: str
    sound: str


class Proofreader:
    def __init__(self, analysis: Analysis, reader: Reader) -> None:
        self._analysis, self._reader = analysis, reader
        # Only what has just been typed is read again.
        self._words_of = lru_cache(4 * MOST_TURNS)(self._read)
        self._doubts_in = lru_cache(MOST_TURNS)(self._find_doubts)

    def marks(self, transcript: Transcript) -> list[list[Mark]]:
        """For each turn, in order and not overlapping."""
        words = [list(self._spelled(turn.text)) for turn in transcript.turns]
        rivals = _rival_spellings(Counter((word.sound, word.text) for turn in words for word in turn))
        marked = []
        for (turn, end), spelled in zip(transcript.spans(self._analysis.end), words, strict=True):
            marks = [Mark(*found.span(), "unclear") for found in re.finditer(f"{UNCLEAR}+", turn.text)]
            marks += [Mark(*found.span(), "filler") for found in _FILLER.finditer(turn.text)]
            for offset, text, sound in spelled:
                if others := rivals.get((sound, text)):
                    marks.append(Mark(offset, offset + len(text), "spelling", tuple(others)))
            marked.append(_without_overlaps(marks + self._doubts_in(turn.text, turn.start, end)))
        return marked

    def _spelled(self, text: str) -> Iterator[_Spelled]:
        for sentence in _SENTENCES.finditer(text):
            for word in self._words_of(sentence[0]):
                yield word._replace(offset=sentence.start() + word.offset)

    def _read(self, sentence: str) -> list[_Spelled]:
        words, offset = [], 0
        for word in self._reader.words(sentence):
            words += [_Spelled(offset, word.text, reading.rstrip("ー")) for reading in word.readings[:2]]
            offset += len(word.text)
        return words

    def _find_doubts(self, text: str, start: float, end: float) -> list[Mark]:
        """The recognizer's doubtful words that still stand in the text."""
        words = self._analysis.words
        first, last = (bisect_left(words, time, key=lambda word: word.end) for time in (start, end))
        heard = "".join(word.text for word in words[first:last])
        matcher = SequenceMatcher(None, heard[:LONGEST_COMPARED], text[:LONGEST_COMPARED], autojunk=False)
        kept = matcher.get_matching_blocks()
        marks, offset = [], 0
        for word in words[first:last]:
            length = len(word.text)
            if word.reading and word.confidence < DOUBTFUL_BELOW:
                shifts = [b - a for a, b, size in kept if a <= offset and offset + length <= a + size]
                marks += [Mark(offset + shift, offset + shift + length, "doubtful") for shift in shifts]
            offset += length
        return marks


def _rival_spellings(words: Counter[tuple[str, str]]) -> dict[tuple[str, str], list[str]]:
    by_sound = defaultdict(list)
    for (sound, text), _ in words.most_common():
        by_sound[sound].append(text)
    rivals = defaultdict(list)
    for sound, spellings in by_sound.items():
        for one, other in combinations(spellings, 2):
            if _is_same_word(one, other):
                rivals[sound, one].append(other)
                rivals[sound, other].append(one)
    return rivals


def _is_same_word(one: str, other: str) -> bool:
    """Of two spellings that sound alike. 子供 and 子ども are one word; 機会 and 機械 are two."""
    one, other = sorted(
        (unicodedata.normalize("NFKC", text).translate(_OLD_FORMS) for text in (one, other)), key=_kanji_count
    )
    if _kanji_count(one):
        remaining = iter(other)
        return all(kanji in remaining for kanji in _KANJI.findall(one))
    if one.casefold() == other.casefold():
        return one.isalnum()
    return len(one) >= SHORTEST_IN_KANA and (
        _kanji_count(other) > 0 or katakana(one).rstrip("ー") == katakana(other).rstrip("ー")
    )


def _kanji_count(text: str) -> int:
    return len(_KANJI.findall(text))


def _without_overlaps(marks: list[Mark]) -> list[Mark]:
    """Where two overlap, the earlier in the list stays."""
    taken: set[int] = set()
    kept = []
    for mark in marks:
        if taken.isdisjoint(range(mark.start, mark.end)):
            taken.update(range(mark.start, mark.end))
            kept.append(mark)
    return sorted(kept)
