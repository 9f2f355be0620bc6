"""Captions made ready for air: read into words, and cut into pages of 15 cells by 2 lines."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import accumulate

from appliance.captions.breaks import SENTENCE_ENDS, Break, Piece, PieceQueue, text_of
from appliance.captions.layout import cut_into_pages, page_lines
from appliance.events import COLUMNS, ROWS, Word
from appliance.features.scripts.caption import Caption
from appliance.files.ruby import KANJI
from appliance.language.reading import Reader, ReadWord, as_pronounced

MOST_PAGES = 6  # in a passage, which bounds the memory that timing one takes

_NOT_READ_AS_WRITTEN = re.compile(
    "[｜|](?P<marked>[^｜|《]{1,30})《ー*(?P<marked_ruby>[ぁ-ゖァ-ヶ][ぁ-ゖァ-ヶー]{0,60})?》"
    f"|(?P<base>[{KANJI}]{{1,12}})(?P<ruby>《[ぁ-ゖァ-ヶ][ぁ-ゖァ-ヶー]{{0,40}}》|[（(][ぁ-ゖ][ぁ-ゖー]{{0,40}}[）)])"
    r"|[（(][^（()）]{0,12}[）)]|【[^【】]{0,12}】|[［\[][^［\[\]］]{0,12}[\]］]"
)


@dataclass(frozen=True)
class ScriptPage:
    rows: tuple[str, ...]
    words: tuple[ReadWord, ...]

    @property
    def text(self) -> str:
        return "".join(self.rows)


@dataclass(frozen=True)
class Passage:
    """What is found in speech as a whole: a line, or a sentence of a line that has several pages."""

    line: int
    pages: tuple[ScriptPage, ...]
    times: tuple[float, float] | None = None  # the caption's, if it came from a subtitle file
    speaker: str = ""

    @property
    def text(self) -> str:
        return "".join(page.text for page in self.pages)

    @property
    def words(self) -> list[ReadWord]:
        return [word for page in self.pages for word in page.words]

    @property
    def is_speech(self) -> bool:
        """Not so for ♪ or （拍手）."""
        return any(word.readings for word in self.words)


def prepare(captions: Iterable[Caption], reader: Reader) -> list[Passage]:
    passages = []
    for caption in captions:
        pages: list[ScriptPage] = []
        for page in _pages([list(_words(row, reader)) for row in caption.rows]):
            if len(pages) == MOST_PAGES or (pages and pages[-1].text.rstrip("」』")[-1:] in SENTENCE_ENDS):
                passages.append(Passage(caption.line, tuple(pages), caption.times, caption.speaker))
                pages = []
            pages.append(page)
        passages.append(Passage(caption.line, tuple(pages), caption.times, caption.speaker))
    return passages


def _words(row: str, reader: Reader) -> Iterator[ReadWord]:
    """Ruby gives a reading. Other short text in brackets, such as a speaker's name, is shown but not said."""
    done = 0
    for match in _NOT_READ_AS_WRITTEN.finditer(row):
        start, text, reading = match.start(), match[0], ""
        if match["marked"]:
            text, reading = match["marked"], match["marked_ruby"] or ""
        elif match["base"]:
            reading = match["ruby"][1:-1]
            base = match["base"][-math.ceil(len(reading) * 2 / 3) :]  # the kanji before it are another word
            start = match.end("base") - len(base)
            text = base if match["ruby"].startswith("《") else base + match["ruby"]
        yield from reader.words(row[done:start])
        yield ReadWord(text, (as_pronounced(reading),) if reading else (), surprise=2.0 * len(reading))
        done = match.end()
    yield from reader.words(row[done:])


def _pages(rows: Sequence[Sequence[ReadWord]]) -> list[ScriptPage]:
    words = [word for row in rows for word in row]
    texts = tuple("".join(word.text for word in row) for row in rows)
    if len(texts) <= ROWS and max(map(len, texts)) <= COLUMNS:
        return [ScriptPage(texts, tuple(words))]
    words = [part for word in words for part in _within_a_row(word)]
    pieces = _pieces(words)
    row_starts = set(accumulate(map(len, texts)))
    for piece, offset in zip(pieces[1:], accumulate(len(word.text) for word in words), strict=False):
        if offset in row_starts and piece.before is not Break.FORBIDDEN:
            piece.before = max(piece.before, Break.CLAUSE)
    pages = []
    for span in cut_into_pages(pieces):
        if text_of(pieces[span]).strip():
            lines = tuple(filter(None, (line.strip() for line in page_lines(pieces[span]))))
            pages.append(ScriptPage(lines, tuple(words[span])))
    return pages


def _within_a_row(word: ReadWord) -> list[ReadWord]:
    if len(word.text) <= COLUMNS:
        return [word]
    return [replace(word, text=word.text[0]), *(ReadWord(character, ()) for character in word.text[1:])]


def _pieces(words: Sequence[ReadWord]) -> list[Piece]:
    queue = PieceQueue()
    for word in words:
        queue.push(Word(word.text, "", 0.0, 0.0, 0.0, 1.0), 0.0)
    for before, piece in zip(queue.pieces, queue.pieces[1:], strict=False):
        if piece.text.isspace():
            piece.before = Break.FORBIDDEN
        elif before.text.isspace():
            piece.before = Break.CLAUSE
        elif before.text.isascii() and before.text[-1].isalnum() and piece.text.isascii():
            piece.before = min(piece.before, Break.CHARACTER)
    return queue.pieces
