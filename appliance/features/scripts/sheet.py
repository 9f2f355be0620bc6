"""A script as a table: CSV, a workbook, or a table in a Word document."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from appliance.errors import BoxError
from appliance.features.scripts.caption import Caption, clean, seconds_of
from appliance.features.scripts.studio import is_name, is_sentence
from appliance.files.delimited import DELIMITERS, THOUSANDS, delimiter_of, heading, split_rows
from appliance.files.kinds import TEXT_HEADINGS

_SPEAKER = re.compile(
    "話者名?|発[話言]者|出演者?|名前|氏名|役名?|人物|読み手|担当|speaker|name|actor|character|role"
)
_SECOND_ROW = re.compile("(?:字幕|本文)?(?:2行目|下段)|(?:字幕|本文|line|text)2")
_TOP = 30  # rows in which a header is looked for
_TABLE_SUFFIXES = (".csv", ".tsv", ".xlsx")

Cells = list[str]


class _Columns(NamedTuple):
    text: int
    speaker: int | None
    second_row: int | None = None


def as_text(rows: Iterable[Sequence[str]]) -> str:
    """A document's rows, as the text that `sheet_captions` reads. A row of one cell is a paragraph."""
    text = io.StringIO()
    table = csv.writer(text, delimiter="\t", lineterminator="\n")
    for row in rows:
        if len(row) > 1:
            table.writerow(row)
        else:
            text.write(f"{''.join(row)}\n")
    return text.getvalue()


def has_header(rows: Sequence[Cells]) -> bool:
    return any(map(_text_columns, rows[:_TOP]))


def sheet_captions(text: str, name: str) -> list[Caption] | None:
    """None if it is no table. The captions are numbered by row, as a spreadsheet shows them."""
    lines = ["" if line.startswith("sep=") else line for line in text.split("\n")]
    is_named_so = name.lower().endswith(_TABLE_SUFFIXES)
    headed = (mark for line in lines[:_TOP] for mark in DELIMITERS if _is_header(line, mark))
    delimiter = (stated := next(headed, None)) or delimiter_of(lines)
    try:
        rows = [cells for _, cells in split_rows(lines, delimiter, name)]
    except BoxError:
        if stated or is_named_so:
            raise
        return None
    if stated and _holds_most_text(rows):
        return list(_captions(rows, None, delimiter))
    if stated:
        kept = [cells if len(cells) < 2 or any(map(is_sentence, cells)) else [] for cells in rows]
        return [Caption(number, (delimiter.join(cells),)) for number, cells in enumerate(kept, 1)]
    if not any(delimiter in THOUSANDS.sub("", line) for line in lines) and '"' not in text:
        rows = [[line] for line in lines]
    wide = [cells for cells in rows if len(cells) > 1 and any(cells)]
    if columns := _guessed_columns(wide, sum(map(any, rows)), is_named_so or delimiter == "\t"):
        if all(_is_figure(_cell(cells, columns.text)) for cells in wide[-2:]):
            raise BoxError(f"{name} is a table with no text; head the column that has it 本文")
        is_heading = any(map(_is_figure, wide[-1])) and not any(map(_is_figure, wide[0]))
        return list(
            _captions(
                [[] if is_heading and cells is wide[0] else cells for cells in rows], columns, delimiter
            )
        )
    if is_named_so and all(sum(map(bool, cells)) < 2 for cells in rows):
        texts = ["" if _text_columns(cells) else "".join(cells) for cells in rows]
        return [Caption(number, tuple(text.split("\n"))) for number, text in enumerate(texts, 1)]
    return None


def _is_header(line: str, delimiter: str) -> bool:
    cells = line[:2000].split(delimiter)
    return len(cells) > 1 and bool(_text_columns(cells))


def _text_columns(cells: Cells) -> list[int]:
    """If this is a header, the columns that may hold the speech, the likeliest first."""
    if any(_is_figure(cell) or cell.endswith("。") for cell in cells):
        return []
    names = [heading(cell) for cell in cells]
    return [at for kind in TEXT_HEADINGS for at, name in enumerate(names) if kind.fullmatch(name)]


def _holds_most_text(rows: Sequence[Cells]) -> bool:
    """Not so for the table on a cover page, with the script in paragraphs below it."""
    return 2 * _kana(cell for cells in rows if len(cells) > 1 for cell in cells) >= _kana(map("".join, rows))


def _guessed_columns(wide: Sequence[Cells], filled_rows: int, may_lack_figures: bool) -> _Columns | None:
    """With no header that is known, the speech is in the one column that has most of the hiragana."""
    width, count = next(iter(Counter(map(len, wide)).most_common(1)), (0, 0))
    if not count or count < 0.6 * filled_rows:
        return None
    columns = [[cells[at] for cells in wide if len(cells) == width] for at in range(width)]
    kana = [_kana(column) for column in columns]
    text = kana.index(max(kana))
    others = {
        at: filled for at, column in enumerate(columns) if at != text and (filled := [*filter(None, column)])
    }
    if all(_is_figure(cell) for cell in columns[text][1:] or columns[text]):
        text = next((at for at, cells in others.items() if not _is_figure(cells[-1])), text)
    has_figures = any(sum(map(_is_figure, cells)) >= max(1, count - 1) for cells in others.values())
    speaker = next((at for at, cells in others.items() if at < text and all(map(is_name, cells))), None)
    if has_figures or (may_lack_figures and others and 2 * sorted(kana)[-2] < kana[text]):
        return _Columns(text, speaker)
    return None


def _captions(rows: Sequence[Cells], columns: _Columns | None, delimiter: str) -> Iterator[Caption]:
    """Each header names the columns of the rows below it. A speaker goes on until another is named."""
    speaker, width = "", 0
    for number, cells in enumerate(rows, 1):
        if len(cells) == 1:  # a title or a paragraph
            if is_sentence(cells[0]):
                yield Caption(number, tuple(cells[0].split("\n")))
        elif named := _text_columns(cells):
            below = rows[number : number + 200]
            text = next((at for at in named if _kana(_cell(row, at) for row in below)), named[0])
            speakers = (at for at, cell in enumerate(cells) if _SPEAKER.fullmatch(heading(cell)))
            seconds = (at for at, cell in enumerate(cells) if _SECOND_ROW.fullmatch(heading(cell)))
            columns, width = _Columns(text, next(speakers, None), next(seconds, None)), len(cells)
        elif columns:
            times = [time for cell in cells if (time := seconds_of(_plain(cell))) is not None]
            span = (times[0], times[1]) if len(times) > 1 and times[1] > times[0] else None
            speaker = clean(_plain(_cell(cells, columns.speaker))) or speaker
            # In a file that was typed, a comma in the last column may lack its quotation marks.
            last = None if columns.text == width - 1 else columns.text + 1
            said = delimiter.join(filter(None, cells[columns.text : last]))
            said += f"\n{_cell(cells, columns.second_row)}".rstrip()
            yield Caption(number, tuple(said.split("\n")), span, speaker)


def _cell(cells: Cells, column: int | None) -> str:
    return cells[column] if column is not None and column < len(cells) else ""


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell[:40])


def _is_figure(cell: str) -> bool:
    return bool(re.fullmatch(r"\d[-\d:;.,]*", _plain(cell)))


def _kana(texts: Iterable[str]) -> int:
    return sum(len(re.findall("[ぁ-ん]", text)) for text in texts)
