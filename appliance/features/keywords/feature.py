"""Keeps the running box in step with its keyword list, and logs the keywords that are spoken on air."""

import threading
import time
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.box.logs.journal import Journal
from appliance.box.settings.schema import Config
from appliance.bundles.pack import NewWord
from appliance.encoder.jsonl import record_of
from appliance.errors import BoxError
from appliance.events import Mark
from appliance.features.keywords.listing import read_keywords, write_keywords
from appliance.features.keywords.spotting import Spotter
from appliance.language.choice import ModelChoice

LIST_FILE, LOG_FOLDER = "lists/keywords.csv", "keywords"
LOG_BYTES = 16 << 20  # about 130,000 keywords
LOOK_INTERVAL = 1.0  # seconds between looks at the list
PATIENCE = 0.2  # seconds that a new keyword waits for a pause


class _Kept:
    def __init__(self, state: Path) -> None:
        self.changing = threading.RLock()  # guards the list's file; taken before the box's lock
        self.journal: Journal | None = None  # `serve` sets these two
        self.spotter: Spotter | None = None


def listed(state: Path) -> list[NewWord]:
    return read_keywords(state / LIST_FILE) if (state / LIST_FILE).exists() else []


def journal_of(box: Box) -> Journal:
    if not (journal := box.one(_Kept).journal):
        raise BoxError("the keyword log is not open yet; try again")
    return journal


def model_at_start(state: Path, config: Config, choice: ModelChoice) -> ModelChoice:
    with suppress(BoxError):  # `serve` raises the alarm
        return replace(choice, keywords=tuple(listed(state)))
    return choice


def serve(box: Box, stop: threading.Event) -> None:
    path, seen, kept = box.state / LIST_FILE, None, box.one(_Kept)
    kept.spotter = spotter = Spotter([], partial(_log, box))
    kept.journal = journal = Journal(box.state / LOG_FOLDER, LOG_BYTES)
    with closing(journal), box.attached("keywords", spotter=spotter):
        while not stop.is_set():
            if (stamp := path.exists() and path.stat().st_ctime_ns) != seen:
                seen = stamp
                _apply(box)
            cause = journal.error and f"cannot write the keyword log: {journal.error.strerror}"
            box.alarms.set("keyword log", f"{cause}; check the disk" if cause else None)
            stop.wait(LOOK_INTERVAL)
        _look_for(box, [])


def factory_reset(box: Box) -> None:
    (box.state / LIST_FILE).unlink(missing_ok=True)


@contextmanager
def changing(box: Box, afresh: bool = False) -> Iterator[dict[str, NewWord]]:
    """The list by spelling, to be edited. The change is on disk and on air when the block ends."""
    with box.one(_Kept).changing:
        words = {} if afresh else {word.spelling: word for word in listed(box.state)}
        yield words
        (box.state / LIST_FILE).parent.mkdir(exist_ok=True)
        write_keywords(box.state / LIST_FILE, list(words.values()))
        if fault := _apply(box):
            raise BoxError(f"that is saved, but {fault}")


def _apply(box: Box) -> str | None:
    """A list that is faulty raises an alarm, and stays in force as it last was."""
    fault = None
    with box.one(_Kept).changing:
        try:
            if (words := tuple(listed(box.state))) != box.model.keywords:
                box.load_model(keywords=words, patience=PATIENCE)
        except BoxError as error:
            fault = f"the keywords are not updated: {error}"
        _look_for(box, [spelling for spelling, _ in box.model.keywords])
        box.log.note_list("keywords", {word: "/".join(readings) for word, readings in box.model.keywords})
        box.alarms.set("keywords", fault)
    return fault


def _look_for(box: Box, spellings: list[str]) -> None:
    with box.lock:
        if spotter := box.one(_Kept).spotter:
            spotter.look_for(spellings)
        if spellings:
            box.notes["keywords"] = f"{len(spellings)} listed"
        elif box.notes.pop("keywords", None) and spotter:
            spotter.flush(box.pipeline.seconds)


def _log(box: Box, mark: Mark) -> None:
    if box.on_air:
        spoken = time.time() - box.input.backlog - (box.pipeline.seconds - mark.start)
        journal_of(box).append({"at": round(spoken, 2), **record_of(mark)})
        box.publish_mark(mark)


ALARMS = (
    AlarmKind(
        "keywords",
        False,
        "The list of keywords is faulty",
        "Keeps the list as it last was",
        "キーワードに誤りがあります。ファイルを直してください。",
    ),
    AlarmKind(
        "keyword log",
        False,
        "The log of keywords cannot be written",
        "Holds it in memory, and writes it when it can",
        "キーワードを記録できません。ディスクを確認してください。",
    ),
)
FEATURE = Feature(
    "keywords",
    serve,
    commands={"keywords": f"{__package__}.commands"},
    choose_model=lambda box, config, choice: model_at_start(box.state, config, choice),
    factory_reset=factory_reset,
    alarms=ALARMS,
)
