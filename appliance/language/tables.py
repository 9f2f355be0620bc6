"""The one reader of a station's lists, as an editor, Word or a spreadsheet saves them.

Columns are found by name, so the header serves as the format's version.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from appliance.errors import BoxError
from appliance.files import decode_text, read_text, replacing
from appliance.files.delimited import delimiter_of, heading, split_rows
from appliance.files.office import ZIP, is_workbook, refuse_foreign
from appliance.files.word import word_rows
from appliance.files.workbook import workbook_bytes, workbook_sheets

MAX_BYTES = 16 << 20
MAX_LINES_ABOVE_HEADER = 10

_FORMULA = re.compile(r"'*[-=+@#]")  # would be a formula or a comment; an apostrophe makes it text
_FIGURE = re.compile(r"[\d①-⑳][-\d/.:)）．]*")  # a row's number, or a date
_OTHER_HEADING = re.compile(
    "no|id|index|number|notes?|remarks?|comments?|reason|category|date|.{0,2}番号?|備考|理由|分類|種別|区分|メモ|.{0,3}日"
)
_TITLE = re.compile(
    r"一覧|\blist\b|(?:ワード|[^ァ-ー])リスト|の(?:キー|NG)ワード", re.IGNORECASE
)  # not ジャーナリスト
_SECTION = re.compile(r"【[^【】]*】|\[[^\[\]]*\]")
_NUMBER = (
    r"[①-⑳]|[(（]\d{1,4}[)）]|\d{1,4}[.．)）](?!\d)|\d{1,4}(?=\s+(?![ぁ-ゖー\s]+$))"  # not 110 ひゃくとおばん
)
_BULLET = re.compile(rf"(?:[・･•●○◯◎■□◆◇▼▲★※→]|[-－*＊](?![\d*＊])|{_NUMBER})\s*(?=[\w「『])")
_QUOTED = re.compile("[「『“]([^「」『』“”]+)[」』”](.*)")

Heading = str | re.Pattern[str]
_Rows = list[tuple[range, list[str]]]


class Row(NamedTuple):
    place: str  # the file and line, for messages
    cells: dict[str, str]  # by column; every column is there
    lines: range  # of the file, from 0


class Table:
    """`columns` gives each column's other names. Without a header they are taken to come in order.

    A header must name the first `required` of them. `name` is what messages call the file. `notes` names,
    with its line, whatever was left out.
    """

    def __init__(
        self, path: Path, columns: Mapping[str, Sequence[Heading]], required: int = 2, name: str = ""
    ) -> None:
        self.notes: list[str] = []
        self.has_header = False
        self.name = name or str(path)
        self._path, self._columns = path, columns
        self._required = list(columns)[:required]
        self._lines: list[str] | None = None  # a document has none, and is not rewritten
        self._delimiter = ","
        self._order: list[str] = []  # the column of each cell
        self.rows = [row for where, rows in self._read().items() for row in self._entries(rows, where)]

    def rewrite(self, removed: Iterable[Row], added: Iterable[dict[str, str]]) -> None:
        """Every other line stays as its writer left it."""
        if self._lines is None:
            raise BoxError(f"{self.name} is not changed from here; edit it in Excel, or save it as CSV")
        gone = {line for row in removed for line in row.lines}
        kept = "".join(f"{line}\r\n" for number, line in enumerate(self._lines) if number not in gone)
        rows = ([cells.get(column, "") for column in self._order] for cells in added)
        _write(self._path, kept + formatted(rows, self._delimiter))

    def _read(self) -> dict[str, _Rows]:
        """The rows of each sheet, by what messages call a row of it."""
        try:
            with self._path.open("rb") as file:
                data = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise BoxError(f"cannot read {self.name}: {error.strerror}; check the path") from error
        if len(data) > MAX_BYTES:
            raise BoxError(f"{self.name} is larger than {MAX_BYTES >> 20} MB; split it")
        refuse_foreign(data, self.name, "save it as .xlsx or CSV")
        if not data.startswith(ZIP):
            self._lines = decode_text(data, self.name).rstrip("\n").split("\n")
            lines = ["" if line.lstrip().startswith(("#", "sep=")) else line for line in self._lines]
            self._delimiter = delimiter_of(lines)
            return {"line": split_rows(lines, self._delimiter, self.name)}
        if is_workbook(data, self.name):
            book = workbook_sheets(data, self.name)
            sheets = {f"{title} row" if len(book) > 1 else "row": rows for title, rows in book.items()}
        else:
            rows = word_rows(data, self.name)
            sheets = {"paragraph": [re.split("[\t,，]", row[0]) if len(row) == 1 else row for row in rows]}
        found = {
            where: [(range(at, at + 1), [cell.strip() for cell in cells]) for at, cells in enumerate(rows)]
            for where, rows in sheets.items()
        }
        headed = {where: rows for where, rows in found.items() if self._header_in(rows) is not None}
        if headed:
            self.notes += [
                f"{self.name}: the sheet {where.removesuffix(' row')} is left out, as it lacks the header"
                for where in found
                if where not in headed
            ]
        return headed or found

    def _entries(self, found: _Rows, where: str) -> list[Row]:
        rows = [(span, [*map(_as_text, cells)]) for span, cells in found if any(cells)]
        header: list[str] = []
        if (at := self._header_in(rows)) is not None:
            header, rows = rows[at][1], rows[at + 1 :]
            self._order, self.has_header = self._named(header), True
        else:
            rows = rows[1:] if rows and _is_title(rows[0][1]) else rows
            margin, has_heading = _margin([cells for _, cells in rows], len(self._required))
            self._order, rows = [""] * margin + list(self._columns), rows[has_heading:]
        entries, key = [], self._required[0]
        for span, cells in rows:
            place = f"{self.name}, {where} {span.start + 1}"
            named = dict.fromkeys(self._columns, "") | dict(zip(self._order, cells, strict=False))
            beside = [cell for cell in cells[len(self._order) :] if cell]
            if cells == header or (not named[key] and all(_FIGURE.fullmatch(cell) for cell in cells if cell)):
                continue  # a header again, or a row that is numbered and not yet filled in
            if _SECTION.fullmatch(named[key]) and sum(map(bool, cells)) == 1:
                self.notes.append(f"{place}: {named[key]} is taken for a heading, and left out")
                continue
            if beside:
                self.notes.append(f"{place}: {beside[0][:30]} is left out; give one entry a line")
            entries.append(Row(place, named | {key: bare(named[key])}, span))
        return entries

    def _header_in(self, rows: _Rows) -> int | None:
        """A lone word such as 名前 is a header only at the top, since further down it may be an entry."""
        is_top = True
        for at, (_, cells) in enumerate(rows[:MAX_LINES_ABOVE_HEADER]):
            named = self._named(cells)
            known = sum(map(bool, named)) + sum(
                bool(_OTHER_HEADING.fullmatch(heading(cell))) for cell in cells
            )
            if set(self._required) <= set(named) and (is_top or known > 1):
                return at
            text = "".join(cells)
            is_top &= (
                not text or _is_title(cells) or bool(_SECTION.fullmatch(text) or re.search(r"\d{4}", text))
            )
        return None

    def _named(self, cells: Sequence[str]) -> list[str]:
        """The column that each cell heads, if any."""
        headings, order = [heading(cell) for cell in cells], [""] * len(cells)
        for column, names in self._columns.items():
            patterns = [
                re.escape(heading(name)) if isinstance(name, str) else name for name in (*names, column)
            ]
            places = (at for name in patterns for at, cell in enumerate(headings) if re.fullmatch(name, cell))
            if (place := next((at for at in places if not order[at]), None)) is not None:
                order[place] = column
        return order


def bare(entry: str) -> str:
    """Without the bullet, number or quotation marks that a list may put round it."""
    entry = entry[bullet.end() :] if (bullet := _BULLET.match(entry)) else entry
    return "".join(quoted.groups()) if (quoted := _QUOTED.fullmatch(entry)) else entry


def _is_title(cells: Sequence[str]) -> bool:
    filled = [unicodedata.normalize("NFKC", cell[:200]) for cell in cells if cell]
    return len(filled) == 1 and bool(_TITLE.search(filled[0]))


def _margin(rows: Sequence[list[str]], required: int) -> tuple[int, bool]:
    """How many columns at the left are empty or hold figures, and whether the first row only heads them."""
    margin, has_heading = 0, False
    while rows and margin + required < max(map(len, rows)):
        first, *rest = (cells[margin] if margin < len(cells) else "" for cells in rows)
        is_heading = bool(_OTHER_HEADING.fullmatch(heading(first)))
        if not all(_FIGURE.fullmatch(cell) for cell in [*rest, *[first] * (not is_heading)] if cell):
            break
        if not rest and re.fullmatch("[ぁ-ゖー]+", rows[0][-1]) and len(rows[0]) == 2:
            break  # a number with its reading
        if not any(any(cells[margin + required :]) for cells in rows):
            break
        margin, has_heading = margin + 1, has_heading or is_heading
    return margin, has_heading


def names_in(path: Path) -> list[str]:
    """A column that `write_table` wrote, exactly: 1.news is a name there, and not the first of a list."""
    rows = split_rows(read_text(path).split("\n"), ",", str(path))
    return [_as_text(cells[0]) for _, cells in rows[1:] if any(cells)]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
    if path.suffix.lower() == ".xlsx":
        with replacing(path) as file:
            file.write(workbook_bytes([header, *rows]))
    else:
        _write(path, formatted([header, *rows]))


def formatted(rows: Iterable[Sequence[object]], delimiter: str = ",") -> str:
    text = io.StringIO()
    cells = ([f"'{cell}" if _FORMULA.match(str(cell)) else cell for cell in row] for row in rows)
    csv.writer(text, delimiter=delimiter).writerows(cells)
    return text.getvalue()


def _write(path: Path, text: str) -> None:
    """With a byte-order mark, without which Excel takes UTF-8 for CP932."""
    with replacing(path) as file:
        file.write(text.encode("utf-8-sig", errors="replace"))


def _as_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
