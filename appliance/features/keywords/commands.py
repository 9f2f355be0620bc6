"""An event's keywords, and the log of when they were spoken."""

import time
from pathlib import Path

from appliance.box.console.command import Answer, Session, command, table
from appliance.box.console.commands.air import DAY, LATEST, moment
from appliance.box.console.dispatch import json_line
from appliance.box.core import Box
from appliance.box.logs.events import clock_text
from appliance.box.logs.journal import Record
from appliance.errors import BoxError
from appliance.features.keywords import sheet
from appliance.features.keywords.feature import changing, journal_of, listed
from appliance.features.keywords.listing import keyword, read_keywords
from appliance.language.words import parted


def _spellings(box: Box, _: list[str]) -> list[str]:
    return [word.spelling for word in listed(box.state)]


@command("keyword add", "favour a word, and log each time that it is spoken", changes=True)
def keyword_add(session: Session, word: str, reading: str = "") -> Answer:
    """For example: keyword add シュート, or keyword add 三笘 みとま."""
    added = keyword(word, reading) if reading else keyword(*parted(word))
    with changing(session.box) as words:
        words[added.spelling] = added
    return _changed(session, "Added.")


@command("keyword load", "take the keywords from a file on this machine", changes=True)
def keyword_load(session: Session, file: str) -> Answer:
    """They take the place of the whole list. On the serial console, send the file with flash."""
    if not session.local:
        raise BoxError("files are read only for 'captionbox console'; here, send it with flash")
    return load_keywords(session, Path(file).expanduser())


def load_keywords(session: Session, path: Path, name: str = "") -> Answer:
    notes: list[str] = []
    loaded = read_keywords(path, notes.append, name)
    with changing(session.box, afresh=True) as words:
        words.update((word.spelling, word) for word in loaded)
    return _changed(session, "\n".join([f"Keywords loaded: {len(loaded)}.", *notes]))


@command("keyword remove", "take a keyword off the list", changes=True, complete=_spellings)
def keyword_remove(session: Session, word: str) -> Answer:
    with changing(session.box) as words:
        if not words.pop(keyword(word).spelling, None):
            raise BoxError(f"{word[:40]} is not a keyword; type keyword list to see which are")
    return _changed(session, "Removed.")


@command("keyword clear", "empty the keyword list, once the event is over", changes=True)
def keyword_clear(session: Session) -> Answer:
    if not session.confirm("Remove every keyword? The log is kept."):
        raise BoxError("nothing was changed")
    with changing(session.box, afresh=True) as words:
        words.clear()
    return _changed(session, "Cleared.")


@command("keyword list", "the keywords")
def keyword_list(session: Session) -> Answer:
    words = listed(session.box.state)
    text = table((word.spelling, "/".join(word.readings)) for word in words)
    return Answer(text or "There are no keywords; type keyword add.", dict(words))


@command("keyword log", "the latest keywords and highlights that were heard on air")
def keyword_log(session: Session) -> Answer:
    records = journal_of(session.box).latest(LATEST)
    return Answer(table(map(_row, records)) or "No keyword has been heard yet.", records)


@command("keyword csv", "the keyword log, as CSV for Excel")
def keyword_csv(session: Session, since: str = "1d", until: str = "") -> Answer:
    """A time is 19:00, 2026-04-01T19:00, or so long ago: 90s, 30m, 2h, 7d. The default is the last day."""
    records = _between(session.box, since, until)
    text = sheet.header("time") + "".join(sheet.row(clock_text(record["at"]), record) for record in records)
    return Answer(text.replace("\r\n", "\n").removesuffix("\n"), records)


@command("keyword jsonl", "the keyword log, as JSON Lines")
def keyword_jsonl(session: Session, since: str = "1d", until: str = "") -> Answer:
    """Times are as for keyword csv."""
    records = _between(session.box, since, until)
    return Answer("\n".join(map(json_line, records)), records)


def _changed(session: Session, text: str) -> Answer:
    """With what the decoder has to say of the readings."""
    notice = model.notice if (model := session.box.decoder.loaded) else None
    return Answer(f"{text}\nNote: {notice}" if notice else text, dict(session.box.model.keywords))


def _between(box: Box, since: str, until: str) -> list[Record]:
    start = moment(since, after=time.time() - DAY)
    end = moment(until, after=start) if until else float("inf")
    return [record for record in journal_of(box).records() if start <= record["at"] < end]


def _row(record: Record) -> tuple[str, str, str]:
    if "keywords" in record:
        return clock_text(record["at"]), "HIGHLIGHT", " ".join(record["keywords"])
    return (
        clock_text(record["at"]),
        record["text"],
        f"{record['confidence']:.2f}" + " shouted" * record["shouted"],
    )
