"""Reads a manifest: a table of recordings and what is said in them."""

import csv
import io
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from appliance.errors import BoxError
from appliance.textfiles import read_text

REQUIRED = ("path", "transcript")
MAX_LINES_ABOVE_HEADER = 10


@dataclass(frozen=True)
class Recording:
    id: str
    path: Path
    transcript: str
    speaker: str = ""
    gender: str = ""
    kana: str = ""  # the transcript as pronounced, where it is known


def _column_names(cells: list[str]) -> list[str]:
    return [unicodedata.normalize("NFKC", cell).strip().strip('"').lower() for cell in cells]


def _find_header(lines: list[str], name: Path) -> tuple[int, str]:
    for number, line in enumerate(lines[:MAX_LINES_ABOVE_HEADER]):
        for delimiter in "\t,;":
            if set(REQUIRED) <= set(_column_names(line.split(delimiter))):
                return number, delimiter
    raise BoxError(f"{name} has no header; its first line must name the columns {' and '.join(REQUIRED)}")


def _cells(line: str, delimiter: str) -> list[str]:
    """A spreadsheet quotes whole cells; in a plain tab-separated file a quotation mark is just text."""
    try:
        return next(csv.reader(io.StringIO(line), delimiter=delimiter, strict=True), [])
    except csv.Error:
        return line.split(delimiter)


def read_manifest(path: Path | str) -> list[Recording]:
    """Tab- or comma-separated, with a header. Paths are relative to the manifest's folder."""
    path = Path(path)
    lines = read_text(path).split("\n")
    header, delimiter = _find_header(lines, path)
    columns = _column_names(_cells(lines[header], delimiter))
    recordings = []
    for number, line in enumerate(lines[header + 1 :], header + 2):
        cells = [cell.strip() for cell in _cells(line, delimiter)]
        if not any(cells) or _column_names(cells) == columns:
            continue
        row = dict(zip(columns, cells, strict=False))
        if any(cells[len(columns) :]) or not row.get("path") or "transcript" not in row:
            raise BoxError(
                f"{path}, line {number}: expected a path and a transcript in {len(columns)} columns"
            )
        audio = path.parent / row["path"].replace("\\", "/")
        optional = (row.get(name, "") for name in ("speaker", "gender", "kana"))
        recordings.append(Recording(row.get("id") or audio.stem, audio, row["transcript"], *optional))
    if not recordings:
        raise BoxError(f"{path} lists no recordings; add a line for each under the header")
    return recordings
