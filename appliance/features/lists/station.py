"""A station's own lists: a folder with words.csv, replace.csv and block.csv, any of which may be absent."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from appliance.bundles.pack import NewWord
from appliance.captions.replacing import MASK, Wording
from appliance.captions.text import displayable
from appliance.errors import BoxError
from appliance.language.tables import Row, Table, write_table
from appliance.language.words import MAX_SPELLING, new_word, word_table, words_of

SUFFIXES = (".csv", ".tsv", ".txt")
MAX_ENTRIES = 20_000  # in each list

_HEADERS = {"words": ("spelling", "reading"), "replace": ("heard", "shown"), "block": ("word",)}
_REPLACE = {"heard": ("from", "置換前", "変換前", "誤"), "shown": ("to", "置換後", "変換後", "正")}
_BLOCK = {"word": ("禁止語", "単語", "語")}
DELETED = "-"  # as what is shown: nothing


class StationLists:
    """Each call reads the files afresh, since people edit them too."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def files(self) -> list[Path]:
        return [path for name in _HEADERS for path in self._candidates(name)]

    def words(self) -> list[NewWord]:
        return words_of(self._rows("words"))

    def replacements(self) -> dict[str, str]:
        return dict(
            _entry(place, cells["heard"], cells["shown"]) for place, cells, _ in self._rows("replace")
        )

    def blocked(self) -> list[str]:
        return [_entry(place, cells["word"], MASK)[0] for place, cells, _ in self._rows("block")]

    def blocked_anyhow(self) -> list[str]:
        """What can be made out in a block list, however faulty. It errs toward blocking more."""
        texts: list[str] = []
        for path in self._candidates("block"):
            with suppress(OSError):
                try:
                    texts += [row.cells["word"] for row in Table(path, _BLOCK).rows]
                except BoxError:
                    texts += [path.read_bytes().decode(code, "replace") for code in ("utf-8-sig", "cp932")]
        cells = (_plain(cell) for text in texts for cell in re.split('[\r\n\t,"]', text))
        return [cell for cell in cells if 0 < len(cell) <= MAX_SPELLING]

    def wording(self) -> Wording:
        return Wording(self.replacements(), self.blocked())

    def add_word(self, spelling: str, kana: str) -> None:
        """In place of any reading that the list had for it."""
        self._change("words", new_word(spelling, kana).spelling, kana)

    def add_replacement(self, heard: str, shown: str) -> None:
        heard, shown = _entry("", heard, shown or DELETED)
        self._change("replace", heard, shown or DELETED)

    def add_blocked(self, word: str) -> None:
        self._change("block", _entry("", word, MASK)[0])

    def remove(self, name: str, key: str) -> None:
        """From the list called words, replace or block."""
        rows = self._rows_of(name, key)
        if not rows:
            raise BoxError(f"{key[:MAX_SPELLING]} is not in that list; list it to see what is")
        self._table(name).rewrite(rows, [])

    def _candidates(self, name: str) -> list[Path]:
        return [path for suffix in SUFFIXES if (path := self.folder / f"{name}{suffix}").exists()]

    def _table(self, name: str) -> Table:
        path, *others = self._candidates(name)
        if others:
            raise BoxError(f"there are both {path} and {others[0].name}; keep one")
        table = (
            word_table(path) if name == "words" else Table(path, _REPLACE if name == "replace" else _BLOCK)
        )
        if len(table.rows) > MAX_ENTRIES:
            raise BoxError(f"{path} has more than {MAX_ENTRIES:,} entries; shorten it")
        return table

    def _rows(self, name: str) -> list[Row]:
        return self._table(name).rows if self._candidates(name) else []

    def _rows_of(self, name: str, key: str) -> list[Row]:
        return [row for row in self._rows(name) if _plain(row.cells[_HEADERS[name][0]]) == _plain(key)]

    def _change(self, name: str, *cells: str) -> None:
        if not self._candidates(name):
            self.folder.mkdir(parents=True, exist_ok=True)
            write_table(self.folder / f"{name}.csv", _HEADERS[name])
        table, replaced = self._table(name), self._rows_of(name, cells[0])
        if len(table.rows) - len(replaced) >= MAX_ENTRIES:
            raise BoxError(f"the list has {MAX_ENTRIES:,} entries already; remove some")
        table.rewrite(replaced, [dict(zip(_HEADERS[name], cells, strict=True))])


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).strip()


def _entry(place: str, heard: str, shown: str) -> tuple[str, str]:
    heard, where = _plain(heard), f"{place}: " if place else ""
    if not 0 < len(heard) <= MAX_SPELLING or len(shown) > MAX_SPELLING or not heard.isprintable():
        raise BoxError(f"{where}an entry must have 1 to {MAX_SPELLING} printable characters")
    if not shown:
        raise BoxError(
            f"{where}nothing replaces {heard}; write {heard},NEW, or {heard},{DELETED} to delete it"
        )
    return heard, "" if _plain(shown) == DELETED else displayable(shown).strip()
