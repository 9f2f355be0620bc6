"""The keyword list: a keyword a line, with its reading if the dictionary might not know it."""

import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from appliance.bundles.kana import katakana
from appliance.bundles.pack import NewWord
from appliance.errors import BoxError
from appliance.language.tables import write_table
from appliance.language.words import MAX_SPELLING, merged, new_word, sounds_like, word_table

MAX_KEYWORDS = 2000  # the paper's match had 216

_KANA = re.compile("[ァ-ヶー・= ]+")


def keyword(spelling: str, kana: str = "") -> NewWord:
    """Checks what someone typed. With no readings, they are still to be looked up in the bundle."""
    spelling = unicodedata.normalize("NFKC", spelling).strip()
    if not (len(spelling) <= MAX_SPELLING and spelling.isprintable() and any(map(str.isalnum, spelling))):
        raise BoxError(f"a keyword must have 1 to {MAX_SPELLING} printable characters, and a letter")
    # Japanese has no spaces: a foreign name takes a dot instead.
    spelling = re.sub(" +(?=[^ -~])|(?<=[^ -~]) +", "", re.sub("(?<=[ァ-ー]) +(?=[ァ-ー])", "・", spelling))
    several = BoxError(f"{spelling} {kana[:MAX_SPELLING]} looks like several keywords; give one a line")
    if re.search("、|[^ -~]/", spelling):
        raise several
    if not kana:
        return NewWord(spelling, ())
    word = new_word(spelling, kana)
    if _KANA.fullmatch(katakana(spelling)) and not sounds_like(spelling, "/".join(word.readings)):
        raise several
    return word


def read_keywords(
    path: Path, tell: Callable[[str], None] = lambda note: None, name: str = ""
) -> list[NewWord]:
    """`tell` is told of what is left out or changed, and `name` is what messages call the file."""
    table = word_table(path, name, required=1)
    if len(table.rows) > MAX_KEYWORDS:
        raise BoxError(f"{table.name} has more than {MAX_KEYWORDS:,} keywords; shorten it")
    words = []
    for place, cells, _ in table.rows:
        try:
            words.append(keyword(cells["spelling"], cells["reading"]))
        except BoxError as error:
            raise BoxError(f"{place}: {error}") from None
        if re.search("[ァ-ー] +[ァ-ー]", cells["spelling"]) and not cells["reading"]:
            table.notes.append(
                f"{place}: {words[-1].spelling} is taken for one name; give one keyword a line"
            )
    for note in table.notes:
        tell(note)
    return merged(words)


def write_keywords(path: Path, words: list[NewWord]) -> None:
    if len(words) > MAX_KEYWORDS:
        raise BoxError(f"the list has {MAX_KEYWORDS:,} keywords already; remove some")
    write_table(path, ["spelling", "reading"], [[word.spelling, "/".join(word.readings)] for word in words])
