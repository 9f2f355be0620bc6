"""What goes to air, and the record of what did."""

import re
import time
from dataclasses import asdict
from datetime import datetime, timedelta

from appliance.box.console.command import Answer, Session, command, folded
from appliance.box.core import LONGEST_FINISH
from appliance.box.logs.asrun import aired_pages
from appliance.box.logs.events import clock_text
from appliance.box.logs.journal import Record
from appliance.encoder.subtitles import srt
from appliance.errors import BoxError

TEST_CAPTION = "字幕のテストです。１２３４５６あいうえおアイウエオ漢字ＡＢＣ"  # fills both lines
LATEST = 20
DAY = 86400  # seconds
UNITS = {"s": 1, "m": 60, "h": 3600, "d": DAY}


@command("air on", "send captions to the encoder", changes=True)
def air_on(session: Session) -> Answer:
    session.box.set_on_air(True)
    return _air_state(session)


@command("air off", "clear the viewer's screen and send nothing more", changes=True)
def air_off(session: Session) -> Answer:
    """Recognition goes on, so monitor still shows it. It holds over a restart, or says that it cannot."""
    session.box.set_on_air(False)
    return _air_state(session)


@command("air finish", "stop listening, air what was said, then clear and go off air", changes=True)
def air_finish(session: Session) -> Answer:
    """For a commercial break. It answers once the last page has had its time, within 15 s."""
    box, deadline = session.box, time.monotonic() + 2 * LONGEST_FINISH
    box.finish_air()
    while box.finishing and time.monotonic() < deadline:
        time.sleep(0.05)
    if box.finishing:
        raise BoxError("the box is held up, and is still on air; type: air off")
    return _air_state(session)


def _air_state(session: Session) -> Answer:
    on_air = session.box.on_air
    if fault := session.box.keep_air_state():
        raise BoxError(fault)
    return Answer("ON AIR" if on_air else "OFF AIR", {"on_air": on_air})


@command("send", "put typed text on air", changes=True)
def send(session: Session, text: str) -> Answer:
    """For example: send しばらくお待ちください。"""
    session.box.air_text(text)
    return Answer("Sent.", {"text": text})


@command("test", "put a test caption on air, which fills the screen", changes=True)
def test(session: Session) -> Answer:
    session.box.air_text(TEST_CAPTION)
    return Answer(
        f"Viewers should see:\n  {TEST_CAPTION[:15]}\n  {TEST_CAPTION[15:]}", {"text": TEST_CAPTION}
    )


@command("clear", "clear the viewer's screen, and the text waiting for it", changes=True)
def clear(session: Session) -> Answer:
    session.box.clear_screen()
    return Answer("Cleared.")


@command("asrun", "the latest pages that aired, and their corrections")
def as_run(session: Session) -> Answer:
    records = session.box.as_run.journal.latest(LATEST, lambda record: record.get("lines") != [])
    return Answer("\n".join(map(_row, records)) or "Nothing has aired yet.", records)


def _row(record: Record) -> str:
    if "lines" in record:
        return f"{clock_text(record['at'])}  {' / '.join(record['lines'])}"
    if record.get("hidden"):
        return f"{clock_text(record['at'])}  ({record['heard']} hidden as doubtful)"
    return f"{clock_text(record['at'])}  ({record['heard']} corrected to {record['text'] or 'nothing'})"


@command("asrun srt", "what aired, as SRT subtitles")
def as_run_srt(session: Session, since: str = "1h", until: str = "") -> Answer:
    """A time is 19:00, 2026-04-01T19:00, or so long ago: 90s, 30m, 2h, 7d. The default is the last hour.
    Subtitles count from SINCE if that is a time of day, and otherwise from the first page.
    """
    start = moment(since, after=time.time() - DAY)
    end = moment(until, after=start) if until else None
    if end is not None and end <= start:
        raise BoxError(f"{until} is not after {since}; give the earlier time first, with its date if need be")
    pages = aired_pages(session.box.as_run.journal.records(), start, end, from_first=":" not in folded(since))
    if not pages:
        raise BoxError("nothing aired in that time; type asrun for the latest pages and their times")
    return Answer(srt(pages).decode().removesuffix("\n"), [asdict(page) for page in pages])


def moment(typed: str, after: float) -> float:
    """A bare time of day is the first such since `after`."""
    typed = folded(typed)
    if match := re.fullmatch(r"(\d{1,6})([smhd])", typed):
        return time.time() - int(match[1]) * UNITS[match[2]]
    try:
        if match := re.fullmatch(r"(\d\d?):(\d\d)(?::(\d\d))?", typed):
            hour, minute, second = map(int, match.groups("0"))
            found = datetime.fromtimestamp(after).replace(
                hour=hour, minute=minute, second=second, microsecond=0
            )
            return (found if found.timestamp() > after else found + timedelta(days=1)).timestamp()
        return datetime.fromisoformat(typed.upper()).timestamp()
    except (ValueError, OverflowError):
        raise BoxError(f"{typed} is not a time; write 19:00, 2026-04-01T19:00 or 30m") from None
