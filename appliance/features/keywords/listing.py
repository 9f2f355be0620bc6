"""The keyword list: a keyword a line, with its reading if the dictionary might not know it."""

import re
import unicodedata
from difflib import SequenceMatcher
from pathlib import Path

from appliance.bundles.kana import katakana
from appliance.bundles.pack import NewWord
from appliance.errors import BoxError
from appliance.language.tables import MAX_LINES_ABOVE_HEADER, write_table
from appliance.language.words import COLUMNS, MAX_SPELLING, merged, new_word, word_table

MAX_KEYWORDS = 2000  # the paper's match had 216
LEAST_LIKENESS = 0.4  # of a kana spelling and its reading

_HEADINGS = ("spelling", *COLUMNS["spelling"], "keyword", "keywords", "キーワード")
_KANA = re.compile("[ァ-ヶー・= ]+")


def keyword(spelling: str, kana: str = "") -> NewWord:
    """Checks what someone typed. With no readings, they are still to be looked up in the bundle."""
    spelling = unicodedata.normalize("NFKC", spelling).strip()
    if not (len(spelling) <= MAX_SPELLING and spelling.isprintable() and any(map(str.isalnum, spelling))):
        raise BoxError(f"a keyword must have 1 to {MAX_SPELLING} printable characters, and a letter")
    several = BoxError(f"{spelling} {kana[:MAX_SPELLING]} looks like several keywords; give one a line")
    if "、" in spelling:
        raise several
    if not kana:
        return NewWord(spelling, ())
    word, written = new_word(spelling, kana), katakana(spelling)
    likeness = max(SequenceMatcher(None, written, reading).ratio() for reading in word.readings)
    if _KANA.fullmatch(written) and likeness < LEAST_LIKENESS:
        raise several
    return word


def read_keywords(path: Path) -> list[NewWord]:
    rows = word_table(path).rows
    top = [row.cells["spelling"].lower() in _HEADINGS for row in rows[:MAX_LINES_ABOVE_HEADER]]
    rows = rows[top.index(True) + 1 :] if any(top) else rows
    if len(rows) > MAX_KEYWORDS:
        raise BoxError(f"{path} has more than {MAX_KEYWORDS:,} keywords; shorten it")
    words = []
    for row in rows:
        try:
            words.append(keyword(row.cells["spelling"], row.cells["reading"]))
        except BoxError as error:
            raise BoxError(f"{row.place}: {error}") from None
    return merged(words)


def write_keywords(path: Path, words: list[NewWord]) -> None:
    if len(words) > MAX_KEYWORDS:
        raise BoxError(f"the list has {MAX_KEYWORDS:,} keywords already; remove some")
    write_table(path, ["spelling", "reading"], [[word.spelling, "/".join(word.readings)] for word in words])
