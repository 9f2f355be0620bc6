"""One caption of a script, whichever kind of file it came from."""

import re
from dataclasses import dataclass, field

from appliance.captions.text import displayable

TIME = r"(?:(\d{1,3}):)?(\d{1,2}):(\d{1,2})(?:[,.:;](\d{1,3}))?"


@dataclass(frozen=True)
class Caption:
    line: int  # from 1: the line of a text file, the row of a table, or the cue of a subtitle file
    rows: tuple[str, ...]  # as the author broke it; ruby as ｜東海林《しょうじ》
    times: tuple[float, float] | None = None  # what a subtitle file or a table gave
    speaker: str = field(default="", compare=False)


def clean(row: str) -> str:
    return displayable(row.replace("\t", " ")).strip()


def rows_of(text: str) -> tuple[str, ...]:
    return tuple(filter(None, map(clean, text.split("\n"))))


def seconds_of(written: str, frame_rate: float = 30.0) -> float | None:
    """Of 01:02.5, 00:01:02,500, or a time code with frames: 00:01:02:15."""
    if not (time := re.fullmatch(TIME, written.strip())):
        return None
    hours, minutes, seconds, rest = time.groups("0")
    has_frames = time[4] and time.string[time.start(4) - 1] in ":;" and len(rest) < 3
    fraction = int(rest) / frame_rate if has_frames else int(rest) / 10 ** len(rest)
    return float(round(int(hours) * 3600 + int(minutes) * 60 + int(seconds) + fraction, 3))
