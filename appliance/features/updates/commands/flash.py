"""Files for the box, by YMODEM or from a USB stick. Each goes where its contents say, whatever its name."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from appliance.box.console.command import Answer, Session, command, table
from appliance.box.core import Box
from appliance.bundles.container import MAGIC
from appliance.bundles.signatures import PUBLIC, SECRET
from appliance.errors import BoxError
from appliance.features.scripts.commands import load_script
from appliance.features.updates import ymodem
from appliance.features.updates.feature import slots_of, wait_for_switch
from appliance.features.updates.installer import Installed, Installer, updating
from appliance.features.updates.settings import UpdateSettings
from appliance.features.updates.usb import KINDS, find_on_stick, open_on_stick, stick_files

LARGEST_SCRIPT = 4 << 20  # bytes
NOTE = "update"


def stick_of(box: Box) -> Path:
    return box.state / (box.config.table(UpdateSettings).usb_folder or "usb")


def names_on_stick(box: Box, earlier: list[str]) -> list[str]:
    return list(stick_files(stick_of(box)))


@command("flash", "receive bundles, packs or a script by YMODEM, and install them", changes=True)
def flash(session: Session) -> Answer:
    """Captions go on meanwhile. A bundle must come before its packs. At 115200 baud a megabyte takes 90 s."""
    box = session.box

    def show_progress(received: int, size: int) -> None:
        box.notes[NOTE] = f"{100 * received // size}% of {size / 1e6:.1f} MB"

    with update_from(session) as installer:
        session.print("Send the file by YMODEM now. Ctrl-C cancels.")
        try:
            with session.raw() as line:
                files = ymodem.receive(line, installer.folder, installer.room() // 2, show_progress)
        finally:
            session.print("")
        answers = []
        for file in files:
            with file.path.open("rb") as source:
                answers.append(_take(session, installer, source, file.name))
            if file is not files[-1]:
                session.print(answers[-1].text)
    return Answer(answers[-1].text, [answer.data for answer in answers])


@command("usb", "list the bundles, packs, scripts and keys on the USB stick")
def usb(session: Session) -> Answer:
    mount = stick_of(session.box)
    files: list[dict[str, Any]] = [
        {"number": number, "name": name, "kind": KINDS[path.suffix.lower()], "bytes": path.stat().st_size}
        for number, (name, path) in enumerate(stick_files(mount).items(), 1)
    ]
    if not files:
        return Answer(f"No stick with {', '.join(KINDS)} files is at {mount}.", [])
    rows = [(file["number"], file["name"], file["kind"], f"{file['bytes']:,} bytes") for file in files]
    return Answer(f"{table(rows)}\nType usb install and a name or a number.", files)


@command("usb install", "install a file from the USB stick", changes=True, complete=names_on_stick)
def usb_install(session: Session, file: str) -> Answer:
    """Give its name or its number from usb. Pull the stick once the file has been read back."""
    name, path = find_on_stick(stick_of(session.box), file)
    with update_from(session) as installer, open_on_stick(path) as source:
        return _take(session, installer, source, name)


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
        f"{installed.title} is running from slot {installed.slot}, on trial for {seconds:g} s of audio. "
        "To undo: rollback",
        data,
    )


def _take(session: Session, installer: Installer, source: BinaryIO, name: str) -> Answer:
    head = source.read(LARGEST_SCRIPT + 1)
    # A model whose first bytes are damaged must be called that, and never be aired as a script.
    if head.startswith(MAGIC) or KINDS.get(Path(name).suffix.lower()) in ("bundle", "pack"):
        source.seek(0)
        return on_air(session, installer.install(source, name))
    if any(tag.encode() in head.replace(b"\0", b"") for tag in (PUBLIC, SECRET)):
        raise BoxError(
            f"{name} is a key; trust a public key with 'keys add', and keep a secret one off the box"
        )
    if len(head) > LARGEST_SCRIPT:
        raise BoxError(f"{name} is no bundle or pack, and too large for a script; choose another file")
    (script := installer.folder / "script").write_bytes(head)
    return Answer(load_script(session.box, script, name), {"script": name})
