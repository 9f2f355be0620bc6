"""A .cbk backup: all that makes a box this station's, to be restored on a spare.

It travels in the bundles' container, so every byte is under a hash. See docs/formats.md.
"""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.container import Container, write_container
from appliance.bundles.records import from_table, to_table
from appliance.errors import BoxError
from appliance.features.updates import checks
from appliance.features.updates.installer import MAX_PACKS, Installed, Installer
from appliance.features.updates.names import brief
from appliance.features.updates.slots import Part, Slots
from appliance.files import replacing

VERSION = 1
FOLDERS = ("lists", "keys", checks.FOLDER)  # of the state folder
FILES = ("password", "desk-token")

Bytes: TypeAlias = NDArray[np.uint8]

_KEPT = re.compile(
    rf"(?:{'|'.join(FOLDERS)})/(?!\.\.?$|.*\.partial$)[^/\x00-\x1f]{{1,200}}|{'|'.join(FILES)}"
)


@dataclass(frozen=True)
class Backup:
    made: str  # when, and by which software; for people
    settings: str  # TOML: what differs from the board's defaults
    files: dict[str, Bytes]  # by their paths in the state folder
    packs: list[Bytes]
    bundle_name: str = ""  # these two are empty for the factory bundle
    bundle_digest: str = ""
    bundle: Bytes = field(default_factory=lambda: np.zeros(0, np.uint8))  # empty if it is left out


def save_backup(slots: Slots, made: str, settings: str, with_bundle: bool, path: Path) -> Backup:
    slot, state = slots.table().active_slot, slots.state
    files = {name: np.fromfile(state / name, np.uint8) for name in _kept_files(state)}
    packs = [np.fromfile(slots.folder / pack.file, np.uint8) for pack in slot.packs]
    backup = Backup(made, settings, files, packs)
    if slot.bundle:
        data = np.fromfile(slots.folder / slot.bundle.file, np.uint8) if with_bundle else backup.bundle
        backup = Backup(made, settings, files, packs, slot.bundle.name, Path(slot.bundle.file).stem, data)
    write_container(path, to_table(backup) | {"version": VERSION})
    return backup


def backup_of(container: Container, name: str) -> Backup:
    if container.contents.get("kind") != "Backup":
        raise BoxError(f"{name} is not a backup; give the .cbk file that 'backup' made")
    if (version := container.contents.get("version")) != VERSION:
        raise BoxError(f"{name} is a backup of format {version!r}, not {VERSION}; update this box's software")
    try:
        backup = from_table(Backup, container.contents)
        if not all(map(_KEPT.fullmatch, backup.files)) or len(backup.packs) > MAX_PACKS:
            raise ValueError("it holds what no box keeps")
    except ValueError as error:
        raise BoxError(f"{name} is not a usable backup ({error}); make it again") from None
    return backup


def restore_model(installer: Installer, backup: Backup, name: str) -> Installed:
    def stored(data: Bytes, suffix: str) -> Part:
        data.tofile(path := installer.folder / "part")
        if not (part := installer.store(path)).file.endswith(suffix):
            raise BoxError(f"{name} is not a usable backup (its models are mixed up); make it again")
        return part

    table = installer.slots.table()
    bundle = next((part for part in table.parts if part.file == f"{backup.bundle_digest}.cbx"), None)
    if backup.bundle.size:
        bundle = stored(backup.bundle, ".cbx")
    elif backup.bundle_digest and not bundle:
        bundle = table.active_slot.bundle
        installer.report(
            f"The bundle {brief(backup.bundle_name)} is not in the file; flash its .cbu or .cbx next"
        )
    installer.insists = True  # the station has aired this model, whatever the spare has been running
    installed = installer.switch_to(bundle, [stored(pack, ".cbp") for pack in backup.packs], name)
    installer.insists = False
    return installed


def restore_files(state: Path, backup: Backup) -> None:
    """What the backup lacks goes last, so that the box is never for a moment without keys or a block list."""
    for name, data in backup.files.items():
        (state / name).parent.mkdir(exist_ok=True)
        with replacing(state / name) as file:
            os.fchmod(file.fileno(), 0o600)
            file.write(data.tobytes())
    for name in set(_kept_files(state)) - set(backup.files):
        (state / name).unlink()


def _kept_files(state: Path) -> list[str]:
    paths = [
        *(path for folder in FOLDERS for path in (state / folder).glob("*")),
        *map(state.joinpath, FILES),
    ]
    names = [str(path.relative_to(state)) for path in paths if path.is_file()]
    return sorted(filter(_KEPT.fullmatch, names))
