"""Drop-frame time code at 29.97 frames a second: two numbers are skipped in nine minutes of every ten."""

import re
import unicodedata

from appliance.errors import BoxError

FRAME = 1001 / 30_000  # seconds
FRAMES_A_MINUTE, FRAMES_IN_TEN_MINUTES = 1798, 17_982
FRAMES_A_DAY = 144 * FRAMES_IN_TEN_MINUTES


def frame_at(hours: int, minutes: int, seconds: int, frames: int) -> int:
    minutes += 60 * hours
    return (minutes * 60 + seconds) * 30 + frames - 2 * (minutes - minutes // 10)


def timecode_of(frame: int) -> tuple[int, int, int, int]:
    """Hours, minutes, seconds and frames. It starts again at midnight."""
    tens, rest = divmod(frame % FRAMES_A_DAY, FRAMES_IN_TEN_MINUTES)
    number = 18_000 * tens + rest + 2 * max(0, (rest - 2) // FRAMES_A_MINUTE)
    return number // 108_000, number // 1800 % 60, number // 30 % 60, number % 30


def parse_timecode(typed: str) -> int:
    """The frame that HH:MM:SS:FF names. A semicolon or a full stop will do, and frames may be left out."""
    text = unicodedata.normalize("NFKC", typed).strip()
    match = re.fullmatch(r"([01]?\d|2[0-3])[:;.]([0-5]\d)[:;.]([0-5]\d)(?:[:;.]([0-2]\d))?", text, re.ASCII)
    if not match:
        raise BoxError(f"{typed!r} is no time code; write hours, minutes, seconds and frames, as 10:00:00:00")
    hours, minutes, seconds, frames = map(int, match.groups("0"))
    if minutes % 10 and not seconds and frames < 2:
        if match[4]:
            raise BoxError(f"drop-frame time code skips {text}; that minute begins at frame 02")
        frames = 2
    return frame_at(hours, minutes, seconds, frames)
