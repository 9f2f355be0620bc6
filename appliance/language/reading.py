"""Text to words with their readings, from the bundle's own lexicon and trigram: the box has no MeCab."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate
from typing import NamedTuple

from appliance.bundles.kana import katakana, phones_of
from appliance.bundles.language import SENTENCE_END, SENTENCE_START, UNKNOWN
from appliance.language.figures import COUNTERS
from appliance.language.spelling_index import SpellingIndex
from appliance.language.spoken_numbers import LETTERS, UNITS, number_words, read_number
from appliance.recognizer.models import Language

LONGEST_WORD = 16  # characters
# Nats, on the trigram's scale, for what the lexicon does not hold.
NUMBER_COST, COUNTED_COST, KANA_COST, GUESS_COST = 8.0, 7.0, 14.0, 20.0

_CHARACTER = re.compile(".[\uff9e\uff9f\u3099\u309a\ufe00-\ufe0f\U000e0100-\U000e01ef]*", re.DOTALL)
_VARIANT_MARK = re.compile("[\ufe00-\ufe0f\U000e0100-\U000e01ef]")
USUAL_FORMS = str.maketrans("髙﨑邉邊濵德", "高崎辺辺浜徳")
_FIGURES = re.compile(
    r"(?<![0-9])(?:[0-9]{1,20}(?:,[0-9]{3}(?![0-9]))*(?:\.[0-9]{1,9})?[十百千]?[万億兆]?){1,4}"
)
_MORA = re.compile("[ァ-ヶ][ァィゥェォャュョ]?ー*")
_LONG_VOWEL = re.compile(
    "(?<=[オコソトノホモヨロゴゾドボポョュクスツフユル])ウ|(?<=[ケセテネヘメレゲゼベ])イ"
)
_LONGEST_COUNTER = max(map(len, [*COUNTERS, *UNITS]))


@dataclass(frozen=True, slots=True)
class ReadWord:
    text: str  # exactly as written
    readings: tuple[str, ...]  # katakana as pronounced, likeliest first; none for a sign
    surprise: float = 0.0  # nats: how unexpected the trigram finds it here
    guessed: bool = False  # it is neither in the lexicon nor kana or figures

    @property
    def pronunciations(self) -> list[tuple[str, ...]]:
        return [phones_of(reading) for reading in self.readings]


class _Edge(NamedTuple):
    end: int
    word: int
    readings: tuple[str, ...] | None  # None: the lexicon's, which are looked up only if it wins
    cost: float = 0.0


class _Path(NamedTuple):
    cost: float
    history: tuple[int, int]
    edge: _Edge
    before: "_Path | None"


def as_pronounced(kana: str) -> str:
    """Kana as people spell it, such as ruby, to a reading: とうきょう is トーキョー."""
    return _LONG_VOWEL.sub("ー", katakana(unicodedata.normalize("NFKC", kana)))


class Reader:
    """Finds the likeliest way to cut a text into the lexicon's words. Any text can be read."""

    def __init__(self, language: Language) -> None:
        self._language = language
        self._index = SpellingIndex(language.lexicon)

    def words(self, text: str) -> list[ReadWord]:
        """The words in order. Joined, their texts are `text`."""
        written = _CHARACTER.findall(text)
        plain = [_plain(character) for character in written]
        words = []
        path = self._best_path(plain)
        while path.before:
            edge, before = path.edge, path.before
            readings = self._index.readings(edge.word) if edge.readings is None else edge.readings
            spelling = "".join(written[before.edge.end : edge.end])
            words.append(ReadWord(spelling, readings, path.cost - before.cost, edge.cost == GUESS_COST))
            path = before
        return _with_long_vowels(words[::-1])

    def _best_path(self, plain: Sequence[str]) -> _Path:
        start = _Path(0.0, (SENTENCE_START, SENTENCE_START), _Edge(0, SENTENCE_START, ()), None)
        paths: list[dict[int, _Path]] = [{SENTENCE_START: start}, *({} for _ in plain)]  # by last word
        for place, edges in enumerate(self._edges(plain)):
            for edge in edges:
                for before in paths[place].values():
                    path = self._extended(before, edge)
                    rival = paths[edge.end].setdefault(path.history[1], path)
                    if path.cost < rival.cost:
                        paths[edge.end][path.history[1]] = path
        return min(paths[-1].values(), key=lambda path: path.cost)

    def _extended(self, before: _Path, edge: _Edge) -> _Path:
        if edge.readings is None:
            cost = -self._language.log_prob(before.history, edge.word)
            return _Path(before.cost + cost, (before.history[1], edge.word), edge, before)
        history = (UNKNOWN, edge.word) if edge.cost else before.history
        if edge.word == SENTENCE_END:
            history = (SENTENCE_START, SENTENCE_START)
        return _Path(before.cost + edge.cost, history, edge, before)

    def _edges(self, plain: Sequence[str]) -> list[list[_Edge]]:
        """The words that could begin at each character."""
        text = "".join(plain)
        offsets = [0, *accumulate(map(len, plain))]
        places = {offset: place for place, offset in enumerate(offsets)}
        edges: list[list[_Edge]] = [[] for _ in plain]
        in_number: set[int] = set()
        for number in _FIGURES.finditer(text):
            if number.start() in places and number.end() in places:
                start = places[number.start()]
                in_number.update(range(start, places[number.end()]))
                for end, word, readings, cost in self._number_edges(number):
                    if end in places:
                        edges[start].append(_Edge(places[end], word, readings, cost))

        spans = [
            (start, end)
            for start in range(len(plain))
            for end in range(start + 1, min(start + LONGEST_WORD, len(plain)) + 1)
            if start not in in_number
        ]
        for index, word in self._index.find([text[offsets[start] : offsets[end]] for start, end in spans]):
            if word > UNKNOWN:
                edges[spans[index][0]].append(_Edge(spans[index][1], word, None))
        for start, found in enumerate(edges):
            if start not in in_number and all(edge.end > start + 1 for edge in found):
                found.append(self._lone_character(plain[start], start + 1))
            mora = _MORA.match(katakana(text[offsets[start] :][:4]))
            if mora and (end := places.get(offsets[start] + mora.end(), 0)) > start + 1:
                found.append(_Edge(end, UNKNOWN, (mora[0],), KANA_COST))
        return edges

    def _number_edges(self, number: re.Match[str]) -> Iterator[_Edge]:
        """The number alone, and with each counter that may follow. Their ends are offsets in the text."""
        words = number_words(number[0].replace(",", ""))
        yield _Edge(number.end(), UNKNOWN, _joined(read_number(words)), NUMBER_COST)
        for end in range(number.end() + 1, min(number.end() + _LONGEST_COUNTER, len(number.string)) + 1):
            written = number.string[number.end() : end]
            if written not in COUNTERS and written not in UNITS:
                continue
            name, *sounds = UNITS.get(written, (written,))
            word = next((word for _, word in self._index.find([name])), UNKNOWN)
            readings = _joined(read_number(words, (name, tuple(sounds) or self._index.readings(word))))
            if number[0] + name == "1日" and number.string[: number.start()].endswith("月"):
                readings = ("ツイタチ",)
            yield _Edge(end, word, readings, COUNTED_COST)

    def _lone_character(self, character: str, end: int) -> _Edge:
        if _MORA.fullmatch(katakana(character)):
            return _Edge(end, UNKNOWN, (katakana(character),), KANA_COST)
        if character.upper() in LETTERS:
            return _Edge(end, UNKNOWN, (LETTERS[character.upper()],), GUESS_COST)
        if character.isalnum() and character != "ー":
            guess = self._index.guess(character[0]) if "一" <= character[0] <= "鿿" else ""
            return _Edge(end, UNKNOWN, (guess,) if guess else (), GUESS_COST)
        return _Edge(end, SENTENCE_END if character in ("。", "!", "?") else UNKNOWN, ())


def _plain(character: str) -> str:
    plain = unicodedata.normalize("NFKC", _VARIANT_MARK.sub("", character)).translate(USUAL_FORMS)
    return plain or " "


def _joined(parts: Sequence[tuple[str, tuple[str, ...]]]) -> tuple[str, ...]:
    """The likeliest reading of a run of words, then those that differ from it in one word."""
    usual = [readings[0] if readings else "" for _, readings in parts]
    others = [
        "".join([*usual[:index], other, *usual[index + 1 :]])
        for index, (_, readings) in enumerate(parts)
        for other in readings[1:]
    ]
    return ("".join(usual), *others)


def _with_long_vowels(words: list[ReadWord]) -> list[ReadWord]:
    """Joins to the word before it a ー, 々 or small kana that the lexicon left on its own."""
    joined: list[ReadWord] = []
    for word in words:
        sound = katakana(_plain(word.text))
        if joined and joined[-1].readings and sound in ("々", *"ーャュョァィゥェォ"):
            last = joined[-1]
            readings = tuple(reading + (reading if sound == "々" else sound) for reading in last.readings)
            joined[-1] = replace(last, text=last.text + word.text, readings=readings)
        else:
            joined.append(word)
    return joined
