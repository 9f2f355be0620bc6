"""A script file of any kind as numbered captions.

Every kind becomes text first, which is what the box keeps over a restart. Its contents say how it is read.
"""

from collections.abc import Callable, Iterable
from pathlib import Path

from appliance.encoder.b36_reader import LABELS, read_b36
from appliance.encoder.subtitles import vtt
from appliance.errors import BoxError
from appliance.features.scripts import cues
from appliance.features.scripts.caption import Caption
from appliance.features.scripts.sheet import as_text, has_header, sheet_captions
from appliance.features.scripts.studio import spoken
from appliance.files import decode_text
from appliance.files.office import MAX_DOCUMENT_BYTES, ZIP, is_workbook, refuse_foreign
from appliance.files.word import word_rows
from appliance.files.workbook import workbook_sheets

MAX_BYTES = 4 << 20  # of text; a document may be larger for its pictures
MAX_CHARACTERS, MAX_CAPTIONS = 100_000, 20_000  # about five hours of speech
MAX_LINES = 10 * MAX_CAPTIONS  # of the file


def _office_text(data: bytes, name: str) -> str:
    if not is_workbook(data, name):
        return as_text(word_rows(data, name))
    sheets = list(workbook_sheets(data, name).values())
    rows = [row for sheet in [*filter(has_header, sheets)] or sheets[:1] for row in sheet]
    width = max([2, *map(len, rows)])
    return as_text([*row, *[""] * (width - len(row))] for row in rows)


def _b36_text(data: bytes, name: str) -> str:
    return vtt(read_b36(data, name)).decode()


BINARY_READERS: dict[bytes, Callable[[bytes, str], str]] = {ZIP: _office_text} | dict.fromkeys(
    LABELS, _b36_text
)
"""By the bytes that a file begins with: what turns it, given its name too, into text that is read below."""

_SUBTITLE_READERS: dict[Callable[[str], bool], Callable[[str, str], Iterable[Caption]]] = {
    cues.is_xml: cues.ttml_cues,
    cues.is_srt_or_vtt: cues.srt_or_vtt_cues,
    cues.is_ass: cues.ass_cues,
}


def read_captions(path: Path | str) -> list[Caption]:
    return parse_captions(read_script_text(path, str(path)), str(path))


def read_script_text(path: Path | str, name: str) -> str:
    """`name` is what errors call the file."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
            read = next((read for magic, read in BINARY_READERS.items() if data.startswith(magic)), None)
            limit = MAX_DOCUMENT_BYTES if read else MAX_BYTES
            data += file.read(limit + 1 - len(data))
    except OSError as error:
        raise BoxError(f"cannot read {name}: {error.strerror}; check the path") from None
    refuse_foreign(data, name, "save it as .docx, .xlsx or text")
    if len(data) > limit or len(text := (read or decode_text)(data, name)) > MAX_BYTES:
        raise BoxError(f"{name} is over {limit >> 20} MB, too large for a script; give a text file")
    return text


def parse_captions(text: str, name: str) -> list[Caption]:
    if text.count("\n") > MAX_LINES:
        raise BoxError(f"{name} has over {MAX_LINES:,} lines; split it into programmes")
    if read := next((read for fits, read in _SUBTITLE_READERS.items() if fits(text)), None):
        captions = _within_limits(read(text, name), name)
    else:
        lines = (Caption(number, (line,)) for number, line in enumerate(text.split("\n"), 1))
        rows = sheet_captions(text, name)
        captions = spoken(_within_limits(lines if rows is None else rows, name))
    if not (captions := [caption for caption in captions if caption.rows]):
        raise BoxError(f"{name} holds no captions; write one on each line")
    return captions


def _within_limits(found: Iterable[Caption], name: str) -> list[Caption]:
    captions, characters = [], 0
    for caption in found:
        if length := sum(len(row.strip()) for row in caption.rows):
            captions.append(caption)
            characters += length
        if characters > MAX_CHARACTERS:
            raise BoxError(f"{name} has over {MAX_CHARACTERS:,} characters; split it into programmes")
        if len(captions) > MAX_CAPTIONS:
            raise BoxError(f"{name} has over {MAX_CAPTIONS:,} captions; split it into programmes")
    return captions
