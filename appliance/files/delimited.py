"""Text with commas, tabs or semicolons between its cells."""

import csv
import re
import unicodedata
from collections.abc import Sequence

from appliance.errors import BoxError

DELIMITERS = ",\t;，"
THOUSANDS = re.compile(r"(?<=\d)[,，](?=\d{3}(?!\d))")  # commas that part nothing: 1,200 and 00:00:01,500
_SAMPLE = 200  # lines


def delimiter_of(lines: Sequence[str]) -> str:
    """The one that most lines have."""
    unquoted = re.sub('"[^"]*"', "", "\n".join(lines[:_SAMPLE])).split("\n")
    bare = [THOUSANDS.sub("", line).strip() for line in unquoted]
    return max(DELIMITERS, key=lambda mark: sum(mark in line for line in bare))


def split_rows(lines: Sequence[str], delimiter: str, name: str) -> list[tuple[range, list[str]]]:
    """The cells of each row, empty ones too, with the lines that it takes up, from 0."""
    reader = csv.reader((f"{line}\n" for line in [*lines, ""]), delimiter=delimiter, skipinitialspace=True)
    rows, done = [], 0
    try:
        for cells in reader:
            if done < len(lines) < reader.line_num:
                raise csv.Error("a quotation runs on to the end")
            rows.append((range(done, reader.line_num), [cell.strip() for cell in cells]))
            done = reader.line_num
    except csv.Error as error:
        raise BoxError(f"{name}, line {done + 1}: {error}; close the quotation mark") from None
    return rows[:-1]


def heading(cell: str) -> str:
    """A column's name as it is compared: 「読み（カナ）」 is 読み, and ＮＯ． is no."""
    plain = unicodedata.normalize("NFKC", cell[:100]).lower()
    return re.sub(r"[\W_]", "", re.sub(r"(?<=\w)\s*\(.*\)", "", plain))
