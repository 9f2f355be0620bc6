"""Where a line may break: phrase boundaries from BudouX and from pauses, under the kinsoku rules."""

import re
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass
from enum import IntEnum
from functools import cache
from itertools import accumulate

from appliance.captions.grammar import (
    ENCLITICS,
    FORMAL_NOUNS,
    PUNCTUATION,
    RESUMING,
    Ending,
    ending_of,
    is_helper,
)
from appliance.events import COLUMNS, Word

SENTENCE_ENDS = "。！？!?"
NEVER_STARTS_LINE = frozenset(
    "、。，．,.・：；:;！？!?）)］]｝}」』】〕〉》’”ー〜～…‥々ゝゞヽヾ％%℃"
    "ぁぃぅぇぉっゃゅょゎゕゖァィゥェォッャュョヮヵヶ"
)
NEVER_ENDS_LINE = frozenset("（(［[｛{「『【〔〈《‘“￥¥＄$")
NUMBER_SO_FAR = re.compile(r"\d[,.，．万億兆対]$")
COUNTED = re.compile(r"\d[^\dぁ-ゖ、。]{1,2}$")  # 9時 and 3割, before the 5分 that goes with them
VAGUE_NUMBER = re.compile("[数何幾][十百千万億兆]|[十百千万億]数")
COMPOUND_PARTICLE = re.compile(
    "に(よ[っりるれ]|つい|対し|対する|関し|関する|おい|おけ|とっ|かけ)|と(し|いう|いっ)"
)
PHRASE_PAUSE, SENTENCE_PAUSE = 0.4, 1.0  # seconds
CONTEXT = 3  # characters that BudouX reads on each side of a boundary


class Break(IntEnum):
    """How good a place is for a line break."""

    FORBIDDEN = 0
    CHARACTER = (
        1  # inside a word that is longer than a line, between the parts of a number, or before a particle
    )
    WORD = 2
    PHRASE = 3
    CLAUSE = 4
    SENTENCE = 5


@dataclass(slots=True)
class Piece:
    """Text that stays on one line: a word, or one character of a word that no line can hold."""

    text: str
    word: Word
    arrived: float
    before: Break


def text_of(pieces: Sequence[Piece]) -> str:
    return "".join(piece.text for piece in pieces)


def fit(pieces: Sequence[Piece], room: int, worst: Break = Break.FORBIDDEN) -> int:
    """How many pieces go in `room` cells: up to the last phrase that fits, and within one sentence.

    A worse break, down to `worst`, is taken only if there is no better one.
    """
    last_break: dict[Break, int] = {}
    cells = 0
    for index, piece in enumerate(pieces):
        if index:
            if piece.before is Break.SENTENCE:
                return index
            last_break[min(piece.before, Break.PHRASE)] = index
        cells += len(piece.text)
        if cells > room:
            return last_break[max(last_break)] if last_break and max(last_break) >= worst else 0
    return len(pieces)


@cache
def _phrase_parser() -> Callable[[str], list[str]]:
    import budoux

    parse: Callable[[str], list[str]] = budoux.load_default_japanese_parser().parse
    return parse


class PieceQueue:
    """Words that wait for the screen, each marked with how good a break before it would be."""

    def __init__(self) -> None:
        self.pieces: list[Piece] = []
        self._parse = _phrase_parser()
        self._recent = ""  # the end of all the text so far, sent or not
        self._previous: Word | None = None
        self._unsure: list[tuple[Piece, int]] = []  # with the characters seen since each began

    def push(self, word: Word, now: float) -> None:
        pause = word.start - self._previous.end if self._previous else SENTENCE_PAUSE
        for index, text in enumerate([word.text] if len(word.text) <= COLUMNS else word.text):
            known = self._break_before(text, pause, word, inside_word=index > 0)
            piece = Piece(text, word, now, Break.WORD if known is None else known)
            self.pieces.append(piece)
            if known is None:
                self._unsure.append((piece, 0))
            self._recent = self._recent[-2 * CONTEXT :] + text
            self._find_phrases(len(text))
        self._previous = word

    def followed_by(self, words: Sequence[Word], now: float) -> list[Piece]:
        """The pieces as they would be after these words too. The queue stays as it is."""
        ahead, copies = copy(self), {id(piece): copy(piece) for piece in self.pieces}
        ahead.pieces = list(copies.values())
        ahead._unsure = [(copies[id(piece)], seen) for piece, seen in self._unsure if id(piece) in copies]
        for word in words:
            ahead.push(word, now)
        return ahead.pieces

    def take(self, count: int) -> list[Piece]:
        taken, self.pieces = self.pieces[:count], self.pieces[count:]
        return taken

    def drop_leading_punctuation(self) -> None:
        """For a mark that settles after its line has gone: it must not begin the next one."""
        while self.pieces and self.pieces[0].text in PUNCTUATION:
            del self.pieces[0]

    def ends_sentence(self) -> bool:
        return self._recent[-1:] in SENTENCE_ENDS

    def _break_before(self, text: str, pause: float, word: Word, inside_word: bool) -> Break | None:
        """None leaves it to BudouX."""
        last, previous = self._recent[-1:], self._previous
        if (text[0] in NEVER_STARTS_LINE and not word.hidden) or last in NEVER_ENDS_LINE:
            return Break.FORBIDDEN
        is_close_figure = text[0].isdigit() and pause < PHRASE_PAUSE
        if inside_word or (is_close_figure and NUMBER_SO_FAR.search(self._recent)):
            return Break.CHARACTER
        if last == "、":
            return Break.CLAUSE
        if last in SENTENCE_ENDS or not previous:
            return Break.SENTENCE
        if text in ENCLITICS and not previous.hidden and (text not in RESUMING or pause < SENTENCE_PAUSE):
            return Break.CHARACTER
        if pause >= SENTENCE_PAUSE:
            return Break.SENTENCE
        if pause >= PHRASE_PAUSE or word.hidden or previous.hidden:
            return Break.PHRASE
        if last.isdigit() or VAGUE_NUMBER.fullmatch(last + text[0]):
            return Break.CHARACTER
        ending = ending_of(self._recent.removesuffix(previous.text), previous.text)
        if is_close_figure and COUNTED.search(self._recent):
            return Break.WORD
        if is_helper(text) and (ending is Ending.NOUN or previous.text in ("て", "で")):
            return Break.WORD
        if COMPOUND_PARTICLE.fullmatch(previous.text + text):
            return Break.WORD
        if text in FORMAL_NOUNS and (ending is not Ending.NOUN and last not in "はがもをにでと"):
            return Break.WORD
        # BudouX overlooks the end of a verb before a noun: 示す/マグニチュード.
        is_modifier = ending in (Ending.PLAIN, Ending.ADNOMINAL) and last != "い"
        return Break.PHRASE if is_modifier and re.match("[ァ-ヶ]|[一-鿿]{2}", text) else None

    def _find_phrases(self, added: int) -> None:
        """Judge again each boundary whose right-hand context has just grown."""
        self._unsure = [(piece, seen + added) for piece, seen in self._unsure]
        for piece, seen in self._unsure:
            left, right = self._recent[:-seen][-CONTEXT:], self._recent[-seen:][:CONTEXT]
            boundaries = accumulate(len(phrase) for phrase in self._parse(left + right))
            piece.before = Break.PHRASE if len(left) in boundaries else Break.WORD
        self._unsure = [(piece, seen) for piece, seen in self._unsure if seen < CONTEXT]
