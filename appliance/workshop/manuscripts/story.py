"""A story, and the dates by which stories are chosen."""

import re
import unicodedata
from dataclasses import dataclass
from datetime import datetime, timedelta
from email.utils import parsedate_to_datetime
from typing import NamedTuple

from appliance.errors import BoxError

HOUR = 3600.0
_UNIT_HOURS = {"m": 1 / 60, "min": 1 / 60, "h": 1, "d": 24, "w": 168, "分": 1 / 60, "時間": 1, "日": 24}
_SPAN = re.compile(r"(\d{1,6}(?:\.\d+)?) ?(\D+)")
_LOCAL_DATE = re.compile(r"(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?(?:[ T]*(\d\d?)[:時](\d\d?)分?(?::\d\d)?)?")
_DAY_ALONE = re.compile(r"\d{8}")


class Revision(NamedTuple):
    """Of two with the same identity, the greater counts."""

    identity: str
    number: int
    is_withdrawn: bool


@dataclass(frozen=True)
class Story:
    source: str  # the file, for messages
    text: str  # a line for each paragraph; ruby as ｜東海林《しょうじ》
    time: float | None = None  # seconds since the epoch, where the story itself says
    revision: Revision | None = None  # where a wire service numbers them


def time_of(written: str, end_of_day: bool = True) -> float | None:
    """ISO 8601, RSS's dates, 2026/12/21 9:30 or 2026年12月21日, in local time unless it names a zone."""
    written = unicodedata.normalize("NFKC", written).strip()
    try:
        if local := _LOCAL_DATE.fullmatch(written):
            year, month, day, hour, minute = (int(part or 0) for part in local.groups())
            moment, has_hour = datetime(year, month, day, hour, minute), bool(local[4])
        elif re.search("[A-Z][a-z]{2} ", written):
            moment, has_hour = parsedate_to_datetime(written), True
        else:
            moment, has_hour = datetime.fromisoformat(written), not _DAY_ALONE.fullmatch(written)
        return (moment + timedelta(seconds=86_399 if end_of_day and not has_hour else 0)).timestamp()
    except (ValueError, OverflowError, OSError):
        return None


def earliest_time(since: str, now: float) -> float:
    """From a span such as 6h, or a date."""
    span = _SPAN.fullmatch(unicodedata.normalize("NFKC", since).strip().lower())
    if span and span[2] in _UNIT_HOURS:
        return now - float(span[1]) * _UNIT_HOURS[span[2]] * HOUR
    if (moment := time_of(since, end_of_day=False)) is None:
        raise BoxError(f"--since cannot be '{since}'; give a span (90m, 6h, 2d) or a date (2026-12-21T06:00)")
    return moment
