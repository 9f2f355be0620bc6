"""Excel workbooks as rows of text. openpyxl is imported only when there is one."""

import io
import warnings
from collections.abc import Iterable, Sequence
from datetime import time, timedelta
from typing import Any

from appliance.errors import BoxError

MAX_ROWS, MAX_COLUMNS = 200_000, 100

Sheet = list[list[str]]
"""Empty rows are there too, so that a row has the number that Excel shows."""


def workbook_sheets(data: bytes, name: str) -> dict[str, Sheet]:
    """The visible sheets that hold anything, by title. Text that is struck out is left out."""
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions that it does not know
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, rich_text=True)
            sheets = {s.title: _rows(s, name) for s in book.worksheets if s.sheet_state == "visible"}
    except BoxError:
        raise
    except Exception as error:  # openpyxl lets through whatever its parsers raise
        raise BoxError(f"{name} is a damaged workbook ({error}); save it again") from None
    return {title: rows for title, rows in sheets.items() if any(rows)}


def workbook_bytes(rows: Iterable[Sequence[object]]) -> bytes:
    import openpyxl

    book, data = openpyxl.Workbook(), io.BytesIO()
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = book.worksheets[0].cell(number, column)
            if isinstance(value, int):
                cell.value = value
            else:
                cell.value = "".join(filter(str.isprintable, str(value)))
                cell.data_type = "s"  # never a formula
    book.save(data)
    return data.getvalue()


def _rows(sheet: Any, name: str) -> Sheet:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows = []
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [_text(cell) for cell in row[:MAX_COLUMNS]]
        if number <= MAX_ROWS:
            rows.append(cells if any(cells) else [])
        elif any(cells):
            raise BoxError(f"{name} has more than {MAX_ROWS:,} rows; split it")
        else:
            break  # formatted to the foot of the sheet
    return rows


def _text(cell: Any) -> str:
    value = cell.value
    if value is None:
        return ""
    is_struck = bool(cell.font and cell.font.strike)
    if isinstance(value, list):  # runs of text, some with fonts of their own
        kept = (run for run in value if not (is_struck if isinstance(run, str) else run.font.strike))
        value = "".join(map(str, kept))
    elif is_struck:
        return ""
    elif isinstance(value, float) and value.is_integer():
        value = int(value)
    elif isinstance(value, time | timedelta):
        value = str(value).removesuffix("000")
    return str(value).replace("_x000D_", "").replace("\r", "").strip()
