"""Keeps the running model the one that the slots name: switches to it, confirms it, or rolls it back."""

import shutil
import threading
import time
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.box.settings.schema import Config
from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.bundles.signatures import TrustedKeys
from appliance.errors import BoxError
from appliance.features.updates import checks
from appliance.features.updates.installer import updating
from appliance.features.updates.records import FAILED, TRIAL
from appliance.features.updates.settings import UpdateSettings
from appliance.features.updates.slots import FACTORY, Model, Slots, Table
from appliance.features.updates.software.launcher import is_on_trial
from appliance.language.choice import ModelChoice

LOOK_INTERVAL = 1.0  # seconds
STOP_GRACE = 2.0  # a box that is being stopped loses its decoder too, which is no fault of the model
SWITCH_WAIT = 120.0

# In the state folder: files that broke off on the cable, and the one that the engineer may insist on.
UNFINISHED, REFUSED = "unfinished", "refused"


def slots_of(box: Box) -> Slots:
    return _slots_under(box, box.config)


def choose_model(box: Box, config: Config, choice: ModelChoice) -> ModelChoice:
    return replace(choice, **_fields_of(_slots_under(box, config).wanted()))


def serve(box: Box, stop: threading.Event) -> None:
    while not stop.is_set():
        if not box.decoder.loading.locked():
            _follow(box, slots_of(box), stop)
        stop.wait(LOOK_INTERVAL)


def factory_reset(box: Box) -> None:
    with updating(slots := slots_of(box)):
        slots.reset()
    TrustedKeys(box.state).clear()
    (box.state / REFUSED).unlink(missing_ok=True)
    for folder in (UNFINISHED, checks.FOLDER):
        shutil.rmtree(box.state / folder, ignore_errors=True)


def wait_for_switch(box: Box) -> Table:
    """For whoever has changed the slots. Returns once the model that they name, by then, is running."""
    slots, deadline = slots_of(box), time.monotonic() + SWITCH_WAIT
    while _running(box) != slots.model_of((table := slots.table()).active_slot):
        if time.monotonic() > deadline:
            raise BoxError("the box has not switched to that model yet; see 'alarms'")
        time.sleep(0.1)
    box.alarms.set("slots", _fault(table))
    return table


def roll_back(box: Box, asked_at: str) -> bool:
    """As Slots.roll_back, and logged."""
    slots = slots_of(box)
    title = slots.table().active_slot.title
    is_recorded = slots.roll_back()
    box.log.note(f"{title} was rolled back from {asked_at}")
    return is_recorded


def _started_slots(state: Path) -> Slots:
    """One for the box, so that a start is counted once, however often the model is chosen."""
    slots = Slots(state)
    slots.start()
    return slots


def _slots_under(box: Box, config: Config) -> Slots:
    slots = box.one(_started_slots)
    slots.factory = Path(config.model.bundle or FACTORY_BUNDLE)
    return slots


def _fields_of(model: Model) -> dict[str, Any]:
    bundle = "" if model.bundle == FACTORY_BUNDLE else str(model.bundle)
    return {"bundle": bundle, "packs": tuple(map(str, model.packs))}


def _running(box: Box) -> Model:
    choice = box.model
    return Model(Path(choice.bundle or FACTORY_BUNDLE), tuple(map(Path, choice.packs)))


def _follow(box: Box, slots: Slots, stop: threading.Event) -> None:
    table, decoder = slots.table(), box.decoder
    slot, reason = table.active_slot, ""
    wanted = slots.model_of(slot)
    box.alarms.set("slots", _fault(table))
    if _running(box) != wanted:
        try:
            box.load_model(**_fields_of(wanted))
        except BoxError as error:
            if table.active == FACTORY:
                raise
            reason = f"it would not load ({str(error).partition(';')[0]})"
    elif decoder.fallen_back and table.active != FACTORY:
        # If its bundle alone is what runs, then the fault lay in a setting or an added word.
        if slot.packs or decoder.running.bundle != box.model.bundle:
            reason = "it would not load, or the decoder kept failing on it"
    elif slot.state == TRIAL and decoder.failures:
        reason = "the decoder crashed or hung during its trial"
    elif slot.state == TRIAL and decoder.seconds_recognized >= box.config.table(UpdateSettings).confirm_after:
        with suppress(OSError):  # a bad disk has its own alarm
            slots.confirm(wanted)
            box.log.note(f"{slot.title} in slot {table.active} has passed its trial")
    # New software is suspected first.
    if reason and not stop.wait(STOP_GRACE) and not is_on_trial(box.state):
        slots.fail(wanted, reason)


def _fault(table: Table) -> str | None:
    if table.damaged:
        return "the slot table is damaged, so the factory bundle runs; install a model, or type confirm"
    for name, slot in table.slots.items():
        if slot.state == FAILED:
            return f"slot {name} rolled back: {slot.reason}; mend {slot.title}, or type confirm to end this"
    return None


ALARMS = (
    AlarmKind(
        "slots",
        False,
        "A model was [rolled back](updates.md#slots), or the slot table is damaged",
        "Runs the model before it. `confirm` ends the alarm",
        "モデルを前のものに戻しました。slots で確認し、confirm してください。",
    ),
)
FEATURE = Feature(
    "slots",
    serve,
    settings={"updates": UpdateSettings},
    commands={topic: f"{__package__}.commands.{topic}" for topic in ("flash", "slots", "spare")},
    choose_model=choose_model,
    factory_reset=factory_reset,
    alarms=ALARMS,
)
