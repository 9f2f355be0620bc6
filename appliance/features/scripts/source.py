"""A script file as numbered captions: plain text with one on each line, SRT or WebVTT."""

import html
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from appliance.captions.text import displayable
from appliance.errors import BoxError
from appliance.files import decode_text

MAX_BYTES = 4 << 20
MAX_CHARACTERS, MAX_CAPTIONS = 100_000, 20_000  # about five hours of speech

_TIME = r"(?:(\d{1,3}):)?(\d{1,2}):(\d{1,2})(?:[,.:](\d{1,3}))?"
_CUE_TIMES = re.compile(rf"\s*{_TIME}\s*--?>\s*{_TIME}(?:\s.*)?")
_RUBY_TAGS = re.compile(r"<ruby>([^<]*)<rt>([^<]*)(?:</rt>)?</ruby>")
_MARKUP = re.compile(
    r"</?(?:[biuvc]|font|lang|ruby|rt|\d[\d:.]+)(?:[ .][^<>]*)?>|\{\\[^{}]*\}", re.IGNORECASE
)


@dataclass(frozen=True)
class Caption:
    line: int  # from 1: the line of a text file, or the cue of a subtitle file
    rows: tuple[str, ...]  # as the author broke it
    times: tuple[float, float] | None = None  # what a subtitle file gave


def read_captions(path: Path | str) -> list[Caption]:
    return parse_captions(read_script_text(path, str(path)), str(path))


def read_script_text(path: Path | str, name: str) -> str:
    """`name` is what errors call the file."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise BoxError(f"cannot read {name}: {error.strerror}; check the path") from None
    if len(data) > MAX_BYTES:
        raise BoxError(f"{name} is over {MAX_BYTES >> 20} MB, too large for a script; give a text file")
    return decode_text(data, name)


def parse_captions(text: str, name: str) -> list[Caption]:
    lines = text.split("\n")
    if text.startswith("WEBVTT") or any(_CUE_TIMES.fullmatch(line) for line in lines):
        captions = list(_cues(lines, name))
    else:
        captions = [Caption(number, (_clean(line),)) for number, line in enumerate(lines, 1)]
    captions = [caption for caption in captions if any(caption.rows)]
    if not captions:
        raise BoxError(f"{name} holds no captions; write one on each line")
    if sum(len(row) for caption in captions for row in caption.rows) > MAX_CHARACTERS:
        raise BoxError(f"{name} has over {MAX_CHARACTERS:,} characters; split it into programmes")
    if len(captions) > MAX_CAPTIONS:
        raise BoxError(f"{name} has over {MAX_CAPTIONS:,} captions; split it into programmes")
    return captions


def _clean(row: str) -> str:
    return displayable(row.replace("\t", " ")).strip()


def _cues(lines: list[str], name: str) -> Iterator[Caption]:
    is_vtt = next(line for line in lines if line.strip()).lstrip().startswith("WEBVTT")
    heads = {index: match for index, line in enumerate(lines) if (match := _CUE_TIMES.fullmatch(line))}
    for index, line in enumerate(lines):
        if "-->" in line and index not in heads and re.match(r"\s*\d+:", line):
            raise BoxError(f"{name}, line {index + 1}: bad times; write 00:00:01,000 --> 00:00:02,500")
    for number, (head, following) in enumerate(zip(heads, [*list(heads)[1:], None], strict=False), 1):
        body = "\n".join(line.strip() for line in lines[head + 1 : following])
        if is_vtt:  # what follows a blank line is a note, a style or the next cue's name
            body = f"\n{body}".partition("\n\n")[0]
        elif following is not None:
            body = re.sub(r"(?:^|\n)\d+\n*$", "", body)
        body = _MARKUP.sub("", _RUBY_TAGS.sub(r"｜\1《\2》", body))
        rows = (_clean(html.unescape(row) if is_vtt else row) for row in body.split("\n"))
        times = heads[head].groups("0")
        yield Caption(number, tuple(filter(None, rows)), (_seconds(*times[:4]), _seconds(*times[4:])))


def _seconds(hours: str, minutes: str, seconds: str, fraction: str) -> float:
    return int(hours) * 3600 + int(minutes) * 60 + float(f"{seconds}.{fraction}")
