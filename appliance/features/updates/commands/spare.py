"""Files from the box: a backup for a spare, and a support file."""

import os
import time
from typing import BinaryIO

from appliance.box.console.command import Answer, Session, command
from appliance.box.logs.events import clock_text
from appliance.box.settings.files import anchored, read_config, to_toml
from appliance.box.settings.schema import Config, with_values
from appliance.bundles.container import read_container
from appliance.errors import BoxError
from appliance.features.updates import system, ymodem
from appliance.features.updates.backup import Backup, backup_of, restore_files, restore_model, save_backup
from appliance.features.updates.commands.steps import names_on_stick, on_air, received, stick_of, update_from
from appliance.features.updates.installer import Installer, calling
from appliance.features.updates.names import brief
from appliance.features.updates.software.launcher import software_title
from appliance.features.updates.support import support_file
from appliance.features.updates.usb import find_on_stick, open_on_stick


@command("backup", "send the settings, lists, keys and packs as one file, by YMODEM", changes=True)
def backup(session: Session) -> Answer:
    """A station's own bundle is too large for the cable, and is left out. The file holds secrets."""
    return _backup(session, to_stick=False)


@command("backup usb", "write the settings, lists, keys, packs and bundle to the USB stick", changes=True)
def backup_usb(session: Session) -> Answer:
    """The file holds the box's secrets."""
    return _backup(session, to_stick=True)


@command("restore", "make this box like the one that made a backup", changes=True, complete=names_on_stick)
def restore(session: Session, file: str = "") -> Answer:
    """Give its name or its number from usb, or nothing to send it by YMODEM."""
    with update_from(session) as installer:
        if file:
            name, path = find_on_stick(stick_of(session.box), file)
        elif len(files := received(session, installer)) == 1:
            name, path = files[0].name, files[0].path
        else:
            raise BoxError(f"{len(files)} files came; send the backup alone")
        with open_on_stick(path) as source:
            return restore_from(session, installer, source, name)


@command("support", "send versions, status, settings and logs as a zip file, by YMODEM")
def support(session: Session) -> Answer:
    """It holds no password or token. It does hold the latest captions that went to air."""
    return _give(session, "support", "zip", support_file(session), to_stick=False)


@command("support usb", "write the support file to the USB stick", changes=True)
def support_usb(session: Session) -> Answer:
    return _give(session, "support", "zip", support_file(session), to_stick=True)


def restore_from(session: Session, installer: Installer, source: BinaryIO, name: str) -> Answer:
    """Whatever may be refused comes first. After a power cut in the middle, restoring again mends all."""
    box, copy = session.box, installer.take_in(source, name)
    with calling(copy, name):
        saved = backup_of(read_container(copy), name)
    config = _settings_of(session, installer, saved, name)
    if not session.confirm(
        f"{name} was made on {brief(saved.made)}. "
        "It replaces this box's settings, password, lists, keys and packs."
    ):
        return Answer("Nothing was changed.", {"restored": False})
    installed = restore_model(installer, saved, name)
    restore_files(box.state, saved)
    session.logged_in = True  # the password may be new, and the engineer still has to check the box
    if installed.is_new:
        on_air(session, installed)
        installer.slots.confirm(installed.model)  # a spare may start many times before it hears any speech
    box.configure(lambda _: config)
    box.save_settings()
    box.log.note(f"restored from {name}, made on {brief(saved.made)}")
    return Answer(
        f"Restored and saved, with {installed.title}. Check it with: selftest",
        {"restored": True, "model": installed.title},
    )


def _settings_of(session: Session, installer: Installer, saved: Backup, name: str) -> Config:
    box = session.box
    (path := installer.folder / "settings").write_text(saved.settings, "utf-8")
    with calling(path, f"the settings in {name}"):
        config = anchored(read_config(path, box.settings.defaults), box.settings.path)
    if config.model.bundle and not os.path.exists(config.model.bundle):
        session.print(f"model.bundle stays as it is, since this box lacks {brief(config.model.bundle, 200)}")
        return with_values(config, {"model.bundle": box.config.model.bundle})
    return config


def _backup(session: Session, to_stick: bool) -> Answer:
    box = session.box
    made, settings = (
        f"{clock_text(time.time())} by {software_title()}",
        to_toml(box.config, box.settings.defaults),
    )
    with update_from(session) as installer:
        saved = save_backup(installer.slots, made, settings, to_stick, path := installer.folder / "backup")
        if saved.bundle_name and not to_stick:
            session.print(f"The bundle {saved.bundle_name} is left out. A spare needs its .cbu or .cbx too.")
        data = path.read_bytes()
    return _give(session, "backup", "cbk", data, to_stick)


def _give(session: Session, kind: str, suffix: str, data: bytes, to_stick: bool) -> Answer:
    box, name = session.box, f"captionbox-{kind}-{time.strftime('%Y%m%d-%H%M%S')}.{suffix}"
    if not to_stick:
        session.print(f"Receive {name} by YMODEM now. Ctrl-C cancels.")
        try:
            with session.raw() as line:
                ymodem.send(line, name, data)
        finally:
            session.print("")
    elif system.is_available() and not os.access(stick_of(box), os.W_OK):
        system.ask("write", data, name=name)
    else:
        stick_of(box).mkdir(exist_ok=True)
        system.write_new(stick_of(box) / name, data)
    box.log.note(text := f"{name}, {len(data):,} bytes, {'is on the stick' if to_stick else 'was sent'}")
    return Answer(f"{text}.", {"name": name, "bytes": len(data)})
