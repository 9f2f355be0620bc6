"""Marks for a proofreader: doubtful words, left-over fillers and ●, and one word spelled two ways."""

import re
import unicodedata
from bisect import bisect_left
from collections import Counter, defaultdict
from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations
from typing import Literal, NamedTuple

from appliance.bundles.kana import katakana
from appliance.features.desk.doubt import is_doubtful
from appliance.language.fillers import SPELLINGS
from appliance.language.reading import Reader
from appliance.review.analysis import Analysis
from appliance.review.lattice_cue import UNCLEAR
from appliance.review.transcript import MOST_TURNS, Transcript

CONTEXT = 3  # characters beside a recognized word, by which it is found again in the edited text
SHORTEST_IN_KANA = 3  # a shorter word in kana has too many meanings to be another's spelling

_KANJI = re.compile("[々一-鿿豈-﫿]")
_OLD_FORMS = str.maketrans("髙﨑邉邊濵濱德齋齊澤國廣櫻龍", "高崎辺辺浜浜徳斎斉沢国広桜竜")
_SENTENCES = re.compile(r"[^。\n]{1,200}[。\n]?")
_FILLER = re.compile(
    rf"(?<![ァ-ー])(?:ええー|{'|'.join(sorted(SPELLINGS, key=len, reverse=True))})ー*"
    r"(?![ァ-ー]|(?<=のう)[ぁ-ゖ])"  # エース and そのうえ only begin like fillers
    r"|(?<![^\W_])(?:あの|その|ええ|まあ|なんか)(?=、)"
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
        self._sentence = lru_cache(4 * MOST_TURNS)(self._read_sentence)
        self._turn = lru_cache(MOST_TURNS // 4)(self._read_turn)

    def preparing(self, transcript: Transcript) -> Iterator[None]:
        """Does the slow part of `marks` a sentence at a time, so that a cue can be answered in between."""
        for turn, end in transcript.spans(self._analysis.end):
            for sentence in _SENTENCES.findall(turn.text):
                self._sentence(sentence)
                yield
            self._turn(turn.text, turn.start, end)

    def marks(self, transcript: Transcript) -> list[list[Mark]]:
        """For each turn, in order and not overlapping."""
        turns = [self._turn(turn.text, turn.start, end) for turn, end in transcript.spans(self._analysis.end)]
        rivals = _rival_spellings(Counter((sound, text) for words, _ in turns for _, text, sound in words))
        marked = []
        for words, marks in turns:
            spellings = [
                Mark(offset, offset + len(text), "spelling", tuple(rivals[sound, text]))
                for offset, text, sound in words
                if (sound, text) in rivals
            ]
            marked.append(_without_overlaps(marks + spellings))
        return marked

    def _read_turn(self, text: str, start: float, end: float) -> tuple[list[_Spelled], list[Mark]]:
        """Its words, and the marks that do not depend on other turns."""
        words = [
            word._replace(offset=sentence.start() + word.offset)
            for sentence in _SENTENCES.finditer(text)
            for word in self._sentence(sentence[0])
        ]
        insides = {word.offset + at for word in words for at in range(1, len(word.text))}
        marks = [Mark(*found.span(), "unclear") for found in re.finditer(f"{UNCLEAR}+", text)]
        marks += [
            Mark(*found.span(), "filler")
            for found in _FILLER.finditer(text)
            if insides.isdisjoint(found.span())
        ]
        return words, [*marks, *self._doubts(text, start, end)]

    def _read_sentence(self, sentence: str) -> list[_Spelled]:
        words, offset = [], 0
        for word in self._reader.words(sentence):
            words += [_Spelled(offset, word.text, reading.rstrip("ー")) for reading in word.readings[:2]]
            offset += len(word.text)
        return words

    def _doubts(self, text: str, start: float, end: float) -> Iterator[Mark]:
        """The recognizer's doubtful words that still stand, with their neighbours on at least one side."""
        words = self._analysis.words
        first, last = (bisect_left(words, time, key=lambda word: word.end) for time in (start, end))
        edge = "\n" * CONTEXT
        heard, text = edge + "".join(word.text for word in words[first:last]) + edge, edge + text + edge
        offset, shift = CONTEXT, 0
        for word in words[first:last]:
            length = len(word.text)
            if is_doubtful(word):
                for lead, trail in ((CONTEXT, CONTEXT), (CONTEXT, 0), (0, CONTEXT)):
                    wanted = heard[offset - lead : offset + length + trail]
                    if (at := _nearest(wanted, text, offset - lead + shift)) is not None:
                        shift = at + lead - offset
                        yield Mark(at + lead - CONTEXT, at + lead - CONTEXT + length, "doubtful")
                        break
            offset += length


def _nearest(part: str, text: str, place: int) -> int | None:
    found = [at for at in (text.find(part, place), text.rfind(part, 0, place + len(part))) if at >= 0]
    return min(found, key=lambda at: abs(at - place), default=None)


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
