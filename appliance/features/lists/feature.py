"""Keeps the running box in step with the station's lists and with which packs are switched off.

The functions that take a box are for the console and the desk. None may be called from the caption loop.
"""

import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.box.settings.schema import Config
from appliance.captions.replacing import Replacer, Wording
from appliance.errors import BoxError
from appliance.events import Word
from appliance.features.lists.blocking import Masker, blocked_words
from appliance.features.lists.station import StationLists
from appliance.language.choice import ModelChoice
from appliance.language.tables import names_in, write_table

FOLDER = "lists"
LOOK_INTERVAL = 1.0  # seconds between looks at the files
PATIENCE = 0.2  # seconds that a new word waits for a pause
SPELLING_GAP = 1.5  # seconds of silence that begin a new spelling
LONGEST_SPELLING = 60  # morae
MOST_NOTES = 20  # lines in the log, each time that the lists change


class ListsStage(Replacer):
    """Applies the lists. It also keeps the last kana that were spelled, since it sees words even off air.

    A box has one, which outlives its failures. The box's lock guards it.
    """

    def __init__(self, wording: Wording | None = None) -> None:
        super().__init__(wording or Wording({}))
        self.changing = threading.RLock()  # guards the files and `wording`; taken before the box's lock
        self.in_kana_mode = False
        self.spelled: list[Word] = []

    def push(self, words: list[Word], now: float) -> list[Word]:
        for word in words:
            if self.in_kana_mode and word.reading == word.text:
                goes_on = self.spelled and word.start - self.spelled[-1].end < SPELLING_GAP
                self.spelled = [*self.spelled[1 - LONGEST_SPELLING :], word] if goes_on else [word]
        return super().push(words, now)


def lists_of(box: Box) -> StationLists:
    return StationLists(box.state / FOLDER)


def stage_of(box: Box) -> ListsStage:
    return box.one(_first_stage)


def _first_stage(state: Path) -> ListsStage:
    return ListsStage(Wording({}, blocked_words(StationLists(state / FOLDER))[0]))


def model_at_start(state: Path, config: Config, choice: ModelChoice) -> ModelChoice:
    choice = replace(choice, packs_off=_packs_off(state))
    with suppress(BoxError):  # `serve` raises the alarm
        return replace(choice, words=tuple(StationLists(state / FOLDER).words()))
    return choice


def serve(box: Box, stop: threading.Event) -> None:
    lists, seen = lists_of(box), None
    if (off := _packs_off(box.state)) != box.model.packs_off:  # the file was faulty at the start
        box.load_model(packs_off=off)
    while not stop.is_set():
        if (stamps := [(path, path.stat().st_ctime_ns) for path in lists.files()]) != seen:
            seen = stamps
            if not _apply(box):
                with suppress(BoxError):  # it has just been changed again
                    for line in lists.report()[:MOST_NOTES]:
                        box.log.note(line)
        _take_over(box, stage_of(box), stop)
        if box.model.kana:
            box.notes["kana"] = "on; type: kana off"
        else:
            box.notes.pop("kana", None)
        stop.wait(LOOK_INTERVAL)


def _take_over(box: Box, stage: ListsStage, stop: threading.Event) -> None:
    """Puts `stage` in the masker's place, once the masker holds no possible start of a blocked word."""
    with box.lock:
        present = box.stage("lists")
        if present is not stage and not stop.is_set() and not (isinstance(present, Masker) and present.held):
            Replacer.__init__(stage, stage.wording)  # forgets what it held when it failed
            box.set_stage("lists", stage)


def factory_reset(box: Box) -> None:
    shutil.rmtree(box.state / FOLDER, ignore_errors=True)


@contextmanager
def changing(box: Box) -> Iterator[StationLists]:
    """For editing the lists. The change is on disk and on air when the block ends."""
    with stage_of(box).changing:
        yield lists_of(box)
        if faults := _apply(box):
            raise BoxError(f"that is saved, but {faults[0]}")


def remember_word(box: Box, spelling: str, kana: str) -> None:
    """Takes about a second."""
    with changing(box) as lists:
        lists.add_word(spelling, kana)


def remember_replacement(box: Box, heard: str, shown: str) -> None:
    with changing(box) as lists:
        lists.add_replacement(heard, shown)


def switch_pack(box: Box, name: str, on: bool) -> None:
    with stage_of(box).changing:
        off = sorted({*box.model.packs_off} - {name} if on else {*box.model.packs_off, name})
        box.load_model(packs_off=tuple(off))
        box.log.note(f"the pack {name} was switched {'on' if on else 'off'}")
        (box.state / FOLDER).mkdir(exist_ok=True)
        write_table(box.state / FOLDER / "packs-off.csv", ["pack switched off"], [[name] for name in off])


def switch_kana(box: Box, on: bool) -> None:
    """It is not kept over a restart: a box must not come up spelling."""
    box.load_model(kana=on, patience=PATIENCE)
    stage = stage_of(box)
    stage.in_kana_mode = on
    if on:
        stage.spelled = []


def _packs_off(state: Path) -> tuple[str, ...]:
    path = state / FOLDER / "packs-off.csv"
    return tuple(names_in(path)) if path.exists() else ()


def _apply(box: Box) -> list[str]:
    """A list that is faulty raises an alarm, and stays in force as it last was."""
    lists, stage = lists_of(box), stage_of(box)
    with stage.changing:
        blocked, faults = blocked_words(lists, stage.wording.blocked)
        stage.wording = Wording(stage.wording.replacements, blocked)
        try:
            stage.wording = Wording(lists.replacements(), stage.wording.blocked)
        except BoxError as error:
            faults.append(f"the replace list is not updated: {error}")
        try:
            if (words := tuple(lists.words())) != box.model.words:
                box.load_model(words=words, patience=PATIENCE)
        except BoxError as error:
            faults.append(f"the station's words are not updated: {error}")
        box.log.note_list("words", {spelling: "/".join(readings) for spelling, readings in box.model.words})
        box.log.note_list("replace list", dict(stage.wording.replacements))
        box.log.note_list("block list", dict.fromkeys(stage.wording.blocked))
        box.alarms.set("lists", "; ".join(faults) or None)
    return faults


ALARMS = (
    AlarmKind(
        "lists",
        False,
        "A [list](newsroom.md#words-and-lists) of words, replacements or blocked words is faulty",
        "Keeps that list as it last was, and frees no blocked word",
        "一覧に誤りがあります。単語・置換・禁止語のファイルを直してください。",
    ),
)
FEATURE = Feature(
    "lists",
    serve,
    commands={topic: f"{__package__}.commands.{topic}" for topic in ("lists", "packs", "words")},
    note="kana",
    choose_model=lambda box, config, choice: model_at_start(box.state, config, choice),
    stand_in=lambda box: Masker(stage_of(box)),
    factory_reset=factory_reset,
    alarms=ALARMS,
)
