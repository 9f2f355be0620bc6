"""The sheet of words that the bundle lacks, which goes to someone who knows them and comes back."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path

from appliance.bundles.pack import NewWord
from appliance.errors import BoxError
from appliance.language.tables import write_table
from appliance.language.words import word_table, words_of
from appliance.workshop.text.tokens import Token
from appliance.workshop.word_packs.base import BaseWords
from appliance.workshop.word_packs.builder import Draft
from appliance.workshop.word_packs.cutting import GUESSED, NAME_DOT, is_spoken
from appliance.workshop.word_packs.own_numbers import NUMBER

HEADER = ("spelling", "reading", "guess", "basis", "times", "context", "file")
NO_READING = "?"
BASES = ("none", "guessed", "ruby", "dictionary")  # of a reading: the most in need of checking first
_CONTEXT = 15  # characters on each side


@dataclass
class Unknown:
    spelling: str
    readings: tuple[str, ...]
    basis: str
    context: str
    source: str
    times: int = 0


def unknown_words(draft: Draft, base: BaseWords) -> list[Unknown]:
    """Every spelling that neither the bundle nor the station's list has, and every word with ruby."""
    listed = {word.spelling for word in draft.listed}
    ruby = {word.spelling for word in draft.ruby}
    found: dict[str, Unknown] = {}
    for tokens, _, source in draft.sentences:
        for place, token in enumerate(tokens):
            spelling = token.text.removesuffix(NAME_DOT)
            if spelling in listed or (spelling in base and spelling not in ruby) or not is_spoken(spelling):
                continue
            if token.kind == NUMBER:  # its reading follows from the rules
                continue
            if spelling not in found:
                basis = "ruby" if spelling in ruby else _basis(token)
                found[spelling] = Unknown(spelling, token.readings, basis, _context(tokens, place), source)
            found[spelling].times += 1
    return sorted(found.values(), key=lambda word: (BASES.index(word.basis), -word.times, word.spelling))


def write_sheet(path: Path, words: list[Unknown]) -> None:
    rows = []
    for word in words:
        guess = "/".join(word.readings) or NO_READING
        rows.append(
            (word.spelling, guess, guess, word.basis, word.times, word.context, Path(word.source).name)
        )
    write_table(path, HEADER, rows)


def read_sheet(path: Path, tell: Callable[[str], None]) -> list[NewWord]:
    """A corrected sheet, or any list of spellings and readings."""
    rows, table = [], word_table(path)
    for note in table.notes:
        tell(note)
    for row in table.rows:
        if row.cells["reading"] in (NO_READING, "") and row.cells["guess"] == NO_READING:
            tell(f"{row.place}: {row.cells['spelling']} still has no reading, and cannot be recognized")
        else:
            rows.append(row)
    return words_of(rows)


def sheet_paths(first: Path) -> Iterator[Path]:
    """news.words.csv, news.words-2.csv, and so on."""
    yield first
    for number in count(2):
        yield first.with_stem(f"{first.stem}-{number}")


def has_corrections(path: Path) -> bool:
    """Whether overwriting this file would lose someone's work."""
    try:
        rows = word_table(path).rows if path.exists() else []
    except BoxError:
        return True
    return any(cells["reading"] != cells["guess"] or not cells["guess"] for _, cells, _ in rows)


def _basis(token: Token) -> str:
    if not token.readings:
        return "none"
    return "guessed" if token.kind == GUESSED or not token.lemma else "dictionary"


def _context(tokens: list[Token], place: int) -> str:
    before = "".join(token.text for token in tokens[max(place - _CONTEXT, 0) : place])[-_CONTEXT:]
    after = "".join(token.text for token in tokens[place + 1 : place + 1 + _CONTEXT])[:_CONTEXT]
    return f"{before}【{tokens[place].text}】{after}"
