"""Words that people add: a spelling, and a reading in kana as it is written or as it is said."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from appliance.bundles.kana import katakana, phones_of
from appliance.bundles.pack import NewWord
from appliance.errors import BoxError
from appliance.language.tables import Row, Table

MAX_SPELLING = 30  # characters: a whole page
MAX_KANA = 60
MAX_READINGS = 6

COLUMNS = {
    "spelling": ("表記", "単語", "word"),
    "reading": ("読み", "よみ", "ヨミ", "読み方", "よみがな", "ふりがな", "フリガナ", "kana"),
    "guess": ("推定",),
}

_BETWEEN_READINGS = re.compile("[/、,]")
_BETWEEN_NAMES = re.compile(r"[\s・=]+")
# Where kana spell a long vowel with a second letter.
_LONG_VOWEL = re.compile(
    "(?<=[オコゴソゾトドノホボポモヨョロォ])[ウオ]|(?<=[ウクグスズツヅヌフブプムユュル])ウ(?![ァィェォ])"
    "|(?<=[エケゲセゼテデネヘベペメレェ])[イエ]|(?<=[イキギシジチニヒビピミリ])イ|(?<=[アカガサザタダナハバパマヤャラワ])ア"
)


def pronounced(kana: str) -> tuple[str, ...]:
    """しょうじ is ショージ. Kana do not show where a word has a seam (いのうえ), so ショウジ comes second."""
    parts = _BETWEEN_NAMES.split(katakana(unicodedata.normalize("NFKC", kana)))
    literal = "".join(parts)
    if not 0 < len(literal) <= MAX_KANA:
        raise BoxError(f"a reading must have 1 to {MAX_KANA} kana")
    phones_of("".join(_BETWEEN_NAMES.split(kana)))  # refuses it in the writer's own letters
    long = "".join(re.sub("ー+", "ー", _LONG_VOWEL.sub("ー", part)) for part in parts)
    return tuple(dict.fromkeys([long, literal]))


def new_word(spelling: str, kana: str) -> NewWord:
    """Checks what someone typed. Several readings are parted by slashes."""
    spelling = unicodedata.normalize("NFKC", spelling).strip()
    if not 0 < len(spelling) <= MAX_SPELLING or not spelling.isprintable():
        raise BoxError(f"a spelling must have 1 to {MAX_SPELLING} printable characters")
    if re.search(r"\A\?|\?[^ -~]|[^ -~]\?", spelling):
        raise BoxError(f"{spelling} has lost a character to '?'; type it again, and save the file as UTF-8")
    written = [part for part in _BETWEEN_READINGS.split(unicodedata.normalize("NFKC", kana)) if part.strip()]
    if not written:
        raise BoxError(f"{spelling} has no reading; give it in kana, as in 東海林,しょうじ")
    ways = [pronounced(part) for part in written]
    readings = [way[0] for way in ways] + [way[-1] for way in ways]
    return NewWord(spelling, tuple(dict.fromkeys(readings))[:MAX_READINGS])


def merged(words: Iterable[NewWord]) -> list[NewWord]:
    """One word for each spelling, with all of its readings."""
    readings: dict[str, tuple[str, ...]] = {}
    for spelling, said in words:
        readings[spelling] = tuple(dict.fromkeys(readings.get(spelling, ()) + said))[:MAX_READINGS]
    return [NewWord(*word) for word in readings.items()]


def word_table(path: Path) -> Table:
    """In a plain list, a space may part the spelling from the reading."""
    table = Table(path, COLUMNS)
    for _, cells, _ in table.rows:
        spelling, *rest = cells["spelling"].split(maxsplit=1) or [""]
        if rest and not cells["reading"] and not rest[0].isascii():
            cells.update(spelling=spelling, reading=rest[0])
    return table


def words_of(rows: Iterable[Row]) -> list[NewWord]:
    words = []
    for place, cells, _ in rows:
        try:
            words.append(new_word(cells["spelling"], cells["reading"]))
        except BoxError as error:
            raise BoxError(f"{place}: {error}") from None
    return merged(words)
