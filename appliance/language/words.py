"""Words that people add: a spelling, and a reading in kana as it is written or as it is said."""

import re
import unicodedata
from collections.abc import Iterable
from difflib import SequenceMatcher
from pathlib import Path

from appliance.bundles.kana import katakana, phones_of
from appliance.bundles.pack import NewWord
from appliance.errors import BoxError
from appliance.files.kinds import KEYWORD, READING, SPELLING
from appliance.language.tables import Heading, Row, Table

MAX_SPELLING = 30  # characters: a whole page
MAX_KANA = 60
MAX_READINGS = 6
LEAST_LIKENESS = 0.4  # of a kana spelling and its reading

COLUMNS: dict[str, tuple[Heading, ...]] = {
    "spelling": (KEYWORD, "spelling", "表記", SPELLING),
    "reading": (READING,),
    "guess": ("推定",),
}

_KANA = "[ぁ-ゖァ-ヶー・=/、,]"
_READING_AFTER = re.compile(
    rf"(.+?) *(?:[(《【\[<]((?:{_KANA}| )+)[)》】\]>]|[ :→] *({_KANA}+(?: +{_KANA}+)*))"
)
_REMARK = re.compile(r"(?<=\w) *(?:\([^()]*\)|【[^【】]*】|※.*)$")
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


def word_table(path: Path, name: str = "", required: int = 2) -> Table:
    """In a plain list, the reading may follow the spelling in brackets or after a space."""
    table = Table(path, COLUMNS, required, name)
    for _, cells, _ in table.rows:
        if not cells["reading"] and not cells["guess"]:
            cells["spelling"], cells["reading"] = parted(cells["spelling"])
    return table


def parted(entry: str) -> tuple[str, str]:
    """The spelling, and any reading that is written after it. A remark in brackets is dropped."""
    entry = unicodedata.normalize("NFKC", entry).strip()
    if len(entry) > MAX_SPELLING + MAX_KANA * MAX_READINGS:
        return entry, ""
    found = _READING_AFTER.fullmatch(entry) or _READING_AFTER.fullmatch(entry := _REMARK.sub("", entry))
    if not found:
        return entry, ""
    spelling, kana = found[1].lstrip("|"), found[2] or found[3]
    if re.fullmatch(f"(?:{_KANA}| )+", spelling) and not sounds_like(spelling, kana):
        return (spelling if found[2] else entry), ""  # メッシ(アルゼンチン), or リオネル メッシ
    return spelling, kana


def sounds_like(spelling: str, kana: str) -> bool:
    """Whether kana can be the reading of a spelling that is in kana itself."""
    readings = _BETWEEN_READINGS.split(katakana(kana))
    return any(SequenceMatcher(None, katakana(spelling), said).ratio() >= LEAST_LIKENESS for said in readings)


def words_of(rows: Iterable[Row]) -> list[NewWord]:
    words = []
    for place, cells, _ in rows:
        try:
            words.append(new_word(cells["spelling"], cells["reading"]))
        except BoxError as error:
            raise BoxError(f"{place}: {error}") from None
    return merged(words)
