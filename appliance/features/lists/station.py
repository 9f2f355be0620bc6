"""A station's own lists: a folder with words.csv, replace.csv and block.csv, any of which may be absent."""

import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from appliance.bundles.pack import NewWord
from appliance.captions.replacing import MASK, Wording
from appliance.captions.text import displayable
from appliance.errors import BoxError
from appliance.files.kinds import BLOCKED, HEARD, KEYWORD, READING, SHOWN, SPELLING
from appliance.language.tables import Row, Table, bare, write_table
from appliance.language.words import MAX_SPELLING, new_word, parted, word_table, words_of

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")
MAX_ENTRIES = 20_000  # in each list

_HEADERS = {"words": ("spelling", "reading"), "replace": ("heard", "shown"), "block": ("word",)}
_REPLACE = {"heard": (HEARD,), "shown": (SHOWN,)}
_BLOCK = {"word": (BLOCKED, SPELLING, KEYWORD), "reading": (READING,)}
_NEVER_HEARD = re.compile("[?*]|、|[^ -~]/")  # a lost character, a wildcard, or several entries on a line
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
        return dict(_entries("replace", self._rows("replace")))

    def blocked(self) -> list[str]:
        return [word for word, _ in _entries("block", self._rows("block"))]

    def report(self) -> list[str]:
        """A line for how many entries each list has, and one for each that may not work as it is meant to."""
        tables = {name: self._table(name) for name in _HEADERS if self._candidates(name)}
        return [line for name, table in tables.items() for line in _report(name, table)]

    def take(self, name: str, path: Path, sent_as: str) -> str:
        """Adds a file's entries to the list called words, replace or block, all or none, and reports."""
        table = _read(name, path, sent_as)
        if not table.rows:
            raise BoxError(f"{sent_as} has no entries; write one on each line")
        report = _report(name, table)
        self._change(name, *([row.cells[column] for column in _HEADERS[name]] for row in table.rows))
        return "\n".join(report)

    def blocked_anyhow(self) -> list[str]:
        """What can be made out in a block list, however faulty. It errs toward blocking more."""
        texts: list[str] = []
        for path in self._candidates("block"):
            with suppress(OSError):
                try:
                    texts += [row.cells["word"] for row in _read("block", path).rows]
                except BoxError:
                    data = path.read_bytes()
                    codes = ["utf-16"] if data[:2] in (b"\xff\xfe", b"\xfe\xff") else ["utf-8-sig", "cp932"]
                    texts += [data.decode(code, "replace") for code in codes]
        cells = (_plain(bare(cell)) for text in texts for cell in re.split('[\r\n\t,"]', text))
        return [cell for cell in cells if 0 < len(cell) <= MAX_SPELLING]

    def wording(self) -> Wording:
        return Wording(self.replacements(), self.blocked())

    def add_word(self, spelling: str, kana: str) -> None:
        """In place of any reading that the list had for it."""
        self._change("words", [new_word(spelling, kana).spelling, kana])

    def add_replacement(self, heard: str, shown: str) -> None:
        heard, shown = _entry("", heard, shown or DELETED)
        self._change("replace", [heard, shown or DELETED])

    def add_blocked(self, word: str) -> None:
        self._change("block", [_entry("", word, MASK)[0]])

    def remove(self, name: str, key: str) -> None:
        """From the list called words, replace or block."""
        rows = _rows_of(name, self._rows(name), [key])
        if not rows:
            raise BoxError(f"{key[:MAX_SPELLING]} is not in that list; list it to see what is")
        self._table(name).rewrite(rows, [])

    def _candidates(self, name: str) -> list[Path]:
        return [path for suffix in SUFFIXES if (path := self.folder / f"{name}{suffix}").exists()]

    def _table(self, name: str) -> Table:
        path, *others = self._candidates(name)
        if others:
            raise BoxError(f"there are both {path} and {others[0].name}; keep one")
        return _read(name, path)

    def _rows(self, name: str) -> list[Row]:
        return self._table(name).rows if self._candidates(name) else []

    def _change(self, name: str, *entries: list[str]) -> None:
        if not self._candidates(name):
            self.folder.mkdir(parents=True, exist_ok=True)
            write_table(self.folder / f"{name}.csv", _HEADERS[name])
        table = self._table(name)
        replaced = _rows_of(name, table.rows, [cells[0] for cells in entries])
        if len(table.rows) - len(replaced) + len(entries) > MAX_ENTRIES:
            raise BoxError(f"the list can have {MAX_ENTRIES:,} entries; remove some")
        table.rewrite(replaced, [dict(zip(_HEADERS[name], cells, strict=True)) for cells in entries])


def _read(name: str, path: Path, called: str = "") -> Table:
    if name == "words":
        table = word_table(path, called)
    elif name == "replace":
        table = Table(path, _REPLACE, name=called)
        for _, cells, _ in table.rows:
            if not cells["shown"] and len(sides := re.split(r"\s*(?:[→⇒]|[-=]>)\s*", cells["heard"])) == 2:
                cells["heard"], cells["shown"] = sides
    else:
        table = Table(path, _BLOCK, 1, called)
        for place, cells, _ in table.rows:
            word, kana = parted(cells["word"])
            if kana and _plain(cells["word"]).endswith(kana):  # after a space, kana may be a given name
                table.notes.append(f"{place}: {word}{kana} is taken for one name; put a reading in brackets")
            else:
                cells["word"] = word
            if cells["reading"] and not table.has_header and not _is_reading(word, cells["reading"]):
                table.notes.append(f"{place}: {cells['reading'][:30]} is left out; give one entry a line")
    if len(table.rows) > MAX_ENTRIES:
        raise BoxError(f"{table.name} has more than {MAX_ENTRIES:,} entries; shorten it")
    return table


def _is_reading(word: str, kana: str) -> bool:
    return bool(re.fullmatch("[ぁ-ゖー ]+", kana) and re.search("[^ぁ-ー]", word))


def _entries(name: str, rows: list[Row]) -> list[tuple[str, str]]:
    """Of the replace or the block list."""
    return [_entry(place, cells[_HEADERS[name][0]], cells.get("shown", MASK)) for place, cells, _ in rows]


def _report(name: str, table: Table) -> list[str]:
    count = len(words_of(table.rows) if name == "words" else dict(_entries(name, table.rows)))
    doubtful = [
        f"{place}: {entry} counts only as it stands, with its {sign[0][-1]}; give one plain entry a line"
        for place, cells, _ in table.rows
        if name != "words" and (sign := _NEVER_HEARD.search(entry := _plain(cells[_HEADERS[name][0]])))
    ]
    return [f"{table.name}: took {count:,} {'entry' if count == 1 else 'entries'}", *table.notes, *doubtful]


def _rows_of(name: str, rows: list[Row], keys: list[str]) -> list[Row]:
    wanted = {_plain(bare(key)) for key in keys}
    return [row for row in rows if _plain(row.cells[_HEADERS[name][0]]) in wanted]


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
