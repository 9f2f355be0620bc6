"""Reads a manifest: a table of recordings and what is said in them."""

import csv
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from appliance.audio.files import AUTOMATIC, Selection
from appliance.errors import BoxError
from appliance.files import read_text

REQUIRED = ("path", "transcript")
MAX_LINES_ABOVE_HEADER = 10
MAX_LINES_IN_CELL = 200


@dataclass(frozen=True)
class Recording:
    id: str
    path: Path
    transcript: str
    speaker: str = ""
    gender: str = ""
    kana: str = ""  # the transcript as pronounced, where it is known
    selection: Selection = AUTOMATIC


def _column_names(cells: list[str]) -> list[str]:
    return [unicodedata.normalize("NFKC", cell).strip().strip('"').lower() for cell in cells]


def _find_header(lines: list[str], name: Path) -> tuple[int, str]:
    for number, line in enumerate(lines[:MAX_LINES_ABOVE_HEADER]):
        for delimiter in "\t,;":
            if set(REQUIRED) <= set(_column_names(line.split(delimiter))):
                return number, delimiter
    raise BoxError(f"{name} has no header; its first line must name the columns {' and '.join(REQUIRED)}")


def _rows(lines: list[str], first: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    """Each row from the line `first` on, with its line number.

    A spreadsheet quotes whole cells, which may then span lines. In a plain tab-separated file a
    quotation mark is just text.
    """
    index = first
    while index < len(lines):
        reader = csv.reader(lines[index : index + MAX_LINES_IN_CELL], delimiter=delimiter, strict=True)
        try:
            cells, taken = next(reader), reader.line_num
        except csv.Error:
            cells, taken = [], 0
        if not taken or (taken > 1 and any("\t" in cell for cell in cells)):
            cells, taken = lines[index].split(delimiter), 1
        yield index + 1, [cell.strip() for cell in cells]
        index += taken


def read_manifest(path: Path | str, selection: Selection = AUTOMATIC) -> list[Recording]:
    """Tab- or comma-separated, with a header. Paths are relative to the manifest's folder."""
    path = Path(path)
    lines = read_text(path).split("\n")
    header, delimiter = _find_header(lines, path)
    rows = _rows(lines, header, delimiter)
    columns = _column_names(next(rows)[1])
    recordings = []
    for number, cells in rows:
        if not any(cells) or _column_names(cells) == columns:
            continue
        row = dict(zip(columns, cells, strict=False))
        if any(cells[len(columns) :]) or not row.get("path") or "transcript" not in row:
            raise BoxError(
                f"{path}, line {number}: expected a path and a transcript in {len(columns)} columns"
            )
        audio = path.parent / row["path"].replace("\\", "/")
        speaker, gender, kana = (row.get(name, "") for name in ("speaker", "gender", "kana"))
        recordings.append(
            Recording(row.get("id") or audio.stem, audio, row["transcript"], speaker, gender, kana, selection)
        )
    if not recordings:
        raise BoxError(f"{path} lists no recordings; add a line for each under the header")
    return recordings
