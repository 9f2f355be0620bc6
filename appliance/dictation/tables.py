"""The small tables that a station keeps, as a text editor or a spreadsheet saves them.

Columns are found by name, so the header serves as the format's version.
"""

import csv
import io
import re
import unicodedata
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from appliance.errors import BoxError
from appliance.storage import replacing
from appliance.textfiles import read_text

MAX_BYTES = 16 << 20
MAX_LINES_ABOVE_HEADER = 10

_DELIMITERS = "\t,;，"
_FORMULA = re.compile(r"'*[-=+@]")  # what a spreadsheet would run; an apostrophe makes it text


class Row(NamedTuple):
    place: str  # the file and line, for messages
    cells: dict[str, str]  # by column; every column is there


def read_table(path: Path, columns: dict[str, tuple[str, ...]]) -> list[Row]:
    """`columns` gives each column's other names. Without a header they are taken to come in order."""
    if path.is_file() and path.stat().st_size > MAX_BYTES:
        raise BoxError(f"{path} is larger than {MAX_BYTES >> 20} MB; split it")
    if path.suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise BoxError(f"{path} is a workbook; save it as CSV")
    rows = _numbered_rows(read_text(path), path)
    column_of = {name: column for column, names in columns.items() for name in (column, *names)}
    order: list[str | None] = list(columns)
    header: list[str] = []
    for index, (_, cells) in enumerate(rows[:MAX_LINES_ABOVE_HEADER]):
        named = [column_of.get(unicodedata.normalize("NFKC", cell).lower()) for cell in cells]
        if set(list(columns)[:2]) <= set(named):
            order, header, rows = named, cells, rows[index + 1 :]
            break
    blank = dict.fromkeys(columns, "")
    return [
        Row(f"{path}, line {line}", blank | {c: cell for c, cell in zip(order, cells, strict=False) if c})
        for line, cells in rows
        if cells != header
    ]


def write_table(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """CSV with a byte-order mark, without which Excel takes UTF-8 for CP932."""
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(header)
    writer.writerows([f"'{cell}" if _FORMULA.match(str(cell)) else cell for cell in row] for row in rows)
    with replacing(path) as file:
        file.write(text.getvalue().encode("utf-8-sig", errors="replace"))


def _numbered_rows(text: str, path: Path) -> list[tuple[int, list[str]]]:
    lines = ["" if line.lstrip().startswith(("#", "sep=")) else line for line in text.split("\n")]
    unquoted = [re.sub('"[^"]*"', "", line).strip() for line in lines[:200]]
    delimiter = max(_DELIMITERS, key=lambda mark: sum(mark in line for line in unquoted))
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for raw in reader:
            cells = [_as_text(cell.strip()) for cell in raw]
            if any(cells):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise BoxError(f"{path}, line {line}: {error}; close the quotation mark") from None
    # A table may have been moved to the right of column A.
    margin = min((next(at for at, cell in enumerate(cells) if cell) for _, cells in rows), default=0)
    return [(line, cells[margin:]) for line, cells in rows]


def _as_text(cell: str) -> str:
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell
