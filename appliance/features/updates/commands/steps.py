"""What the commands that change the model share: the stick, the cable, and the steps of an update."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from appliance.box.console.command import Answer, Session
from appliance.box.core import Box
from appliance.bundles.pack import Pack
from appliance.bundles.voice import load_any_pack
from appliance.errors import BoxError
from appliance.features.updates import ymodem
from appliance.features.updates.arrival import Received
from appliance.features.updates.feature import UNFINISHED, slots_of, wait_for_switch
from appliance.features.updates.installer import Installed, Installer, updating
from appliance.features.updates.settings import UpdateSettings
from appliance.features.updates.usb import stick_files

NOTE = "update"


def stick_of(box: Box) -> Path:
    return box.state / (box.config.table(UpdateSettings).usb_folder or "usb")


def names_on_stick(box: Box, earlier: list[str]) -> list[str]:
    return list(stick_files(stick_of(box)))


def received(session: Session, installer: Installer) -> list[Received]:
    box = session.box

    def show_progress(count: int, size: int) -> None:
        box.notes[NOTE] = f"{100 * count // max(size, 1)}% of {size / 1e6:.1f} MB"

    if any((unfinished := box.state / UNFINISHED).glob("*")):
        session.print("A file that broke off is kept. Sent again by ZMODEM, it goes on from there.")
    session.print("Send the file by YMODEM now, or by ZMODEM. Ctrl-C cancels.")
    try:
        with session.raw() as line:
            return ymodem.receive(line, installer.folder, installer.room() // 2, show_progress, unfinished)
    finally:
        session.print("")


@contextmanager
def update_from(session: Session) -> Iterator[Installer]:
    """Its steps go to the console and to the log, and so does a refusal."""
    box = session.box

    def report(step: str) -> None:
        box.log.note(f"update: {step}")
        session.print(step)

    try:
        with updating(slots_of(box), report) as installer:
            box.notes[NOTE] = "under way"
            try:
                yield installer
            finally:
                del box.notes[NOTE]
    except BoxError as error:
        box.log.note(f"update refused: {error}")
        raise


def on_air(session: Session, installed: Installed) -> Answer:
    """Waits for the switch, and tells how it went."""
    data = {"model": installed.title, "slot": installed.slot, "changed": installed.is_new}
    if not installed.is_new:
        return Answer(f"{installed.title} is in use already; nothing has changed.", data)
    session.print(f"Slot {installed.slot} is ready. Switching at the next pause.")
    slots = wait_for_switch(session.box)
    if slots.active != installed.slot:
        reason = slots.slots[installed.slot].reason if installed.slot in slots.slots else "it was erased"
        raise BoxError(f"{installed.title} is not in use: {reason}; {slots.active_slot.title} is running")
    seconds = session.box.config.table(UpdateSettings).confirm_after
    return Answer(
        f"{installed.title} is running from slot {installed.slot}, on trial for {seconds:g} s of speech. "
        f"To undo: rollback{session.box.substitutions(_new_words(installed))}",
        data,
    )


def _new_words(installed: Installed) -> list[str]:
    """Of the pack that was installed last."""
    packs = map(load_any_pack, installed.model.packs[-1:])
    return [word.spelling for pack in packs if isinstance(pack, Pack) for word in pack.new_words]
