"""The small tables that a station keeps, as a text editor or a spreadsheet saves them.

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
from appliance.files import read_text, replacing

MAX_BYTES = 16 << 20
MAX_LINES_ABOVE_HEADER = 10

_DELIMITERS = ",\t;，"
_FORMULA = re.compile(r"'*[-=+@#]")  # would be a formula or a comment; an apostrophe makes it text


class Row(NamedTuple):
    place: str  # the file and line, for messages
    cells: dict[str, str]  # by column; every column is there
    lines: range  # of the file, from 0


class Table:
    """`columns` gives each column's other names. Without a header they are taken to come in order."""

    def __init__(self, path: Path, columns: Mapping[str, Sequence[str]]) -> None:
        if path.is_file() and path.stat().st_size > MAX_BYTES:
            raise BoxError(f"{path} is larger than {MAX_BYTES >> 20} MB; split it")
        if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
            raise BoxError(f"{path} is a workbook; save it as CSV")
        self._path = path
        self._lines = read_text(path).rstrip("\n").split("\n")
        lines = ["" if line.lstrip().startswith(("#", "sep=")) else line for line in self._lines]
        unquoted = [re.sub('"[^"]*"', "", line).strip() for line in lines[:200]]
        self._delimiter = max(_DELIMITERS, key=lambda mark: sum(mark in line for line in unquoted))
        rows = self._split(lines)

        # A table may have been moved to the right of column A.
        margin = min((next(at for at, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
        self._order = [""] * margin + list(columns)
        column_of = {name: column for column, names in columns.items() for name in (column, *names)}
        header: list[str] = []
        for index, (_, cells) in enumerate(rows[:MAX_LINES_ABOVE_HEADER]):
            named = [column_of.get(unicodedata.normalize("NFKC", cell).lower(), "") for cell in cells]
            if set(list(columns)[:2]) <= set(named):
                self._order, header, rows = named, cells, rows[index + 1 :]
                break
        blank = dict.fromkeys(columns, "")
        self.rows = [
            Row(f"{path}, line {span.start + 1}", blank | dict(zip(self._order, cells, strict=False)), span)
            for span, cells in rows
            if cells != header
        ]

    def rewrite(self, removed: Iterable[Row], added: Iterable[dict[str, str]]) -> None:
        """Every other line stays as its writer left it."""
        gone = {line for row in removed for line in row.lines}
        kept = "".join(f"{line}\r\n" for number, line in enumerate(self._lines) if number not in gone)
        rows = ([cells.get(column, "") for column in self._order] for cells in added)
        _write(self._path, kept + formatted(rows, self._delimiter))

    def _split(self, lines: list[str]) -> list[tuple[range, list[str]]]:
        reader = csv.reader((f"{line}\n" for line in lines), delimiter=self._delimiter, skipinitialspace=True)
        rows, done = [], 0
        try:
            for raw in reader:
                cells = [_as_text(cell.strip()) for cell in raw]
                if any(cells):
                    rows.append((range(done, reader.line_num), cells))
                done = reader.line_num
        except csv.Error as error:
            raise BoxError(f"{self._path}, line {done + 1}: {error}; close the quotation mark") from None
        return rows


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]] = ()) -> None:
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
