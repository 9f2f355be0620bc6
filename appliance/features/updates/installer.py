"""An update, step by step: write, read back, check, trial-decode, and only then put it in a slot."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO

from appliance.bundles.bundle import load_bundle
from appliance.bundles.container import MAGIC, Container, read_container
from appliance.bundles.signatures import TrustedKeys, fingerprint
from appliance.bundles.voice import load_any_pack
from appliance.errors import BoxError
from appliance.features.updates.names import brief
from appliance.features.updates.slots import Model, Part, Slot, Slots
from appliance.features.updates.trial import trial_decode

LARGEST_FILE = 1 << 30  # bytes
RESERVE = 16 << 20  # bytes that an update leaves free, for the settings and the logs
MAX_PACKS = 12
_CHUNK = 1 << 20


def kind_of(container: Container) -> str:
    return "pack" if container.contents.get("kind") in ("Pack", "Voice") else "bundle"


@dataclass(frozen=True)
class Installed:
    slot: str
    model: Model
    title: str
    is_new: bool = True  # False: the very same model was in use already


class Installer:
    """Made by `updating`. `report` is told of each step as it succeeds."""

    def __init__(self, slots: Slots, folder: Path, report: Callable[[str], None]) -> None:
        self.folder = folder  # for files on their way in; emptied afterwards
        self._slots = slots
        self._report = report

    def room(self) -> int:
        """The size in bytes of the largest file that can be installed now."""
        return max(0, min(LARGEST_FILE, shutil.disk_usage(self.folder).free - RESERVE))

    def install(self, source: BinaryIO, name: str, trial: Callable[[Model], str] = trial_decode) -> Installed:
        """Everything is checked on the box's own copy, since a stick can be pulled or change its answer."""
        copy = self.folder / "copy"
        _read_back(copy, self._write(source, copy, name))
        self._report(f"Written and read back: {name}, {copy.stat().st_size:,} bytes")
        before = self._slots.table().active_slot
        with _calling(copy, name):
            container = read_container(copy)
            key = TrustedKeys(self._slots.state).check(container, name)
            slot, part = _with_file(before, copy, container)
        signed = f"signed with {key.label} ({fingerprint(key.key)})" if key else "no key on this box"
        self._report(f"Checked: {kind_of(container)} {part.name}; {signed}")

        self._slots.folder.mkdir(exist_ok=True)
        stored = copy.replace(self._slots.folder / part.file)
        _sync_folders(stored.parent, self._slots.state)
        if left_out := [pack.name for pack in before.packs if pack not in slot.packs]:
            self._report(f"Takes the place of the pack{'s' * (len(left_out) > 1)} {', '.join(left_out)}")
        with _calling(stored, name):
            return self._try_out(slot, before, name, trial)

    def remove_pack(self, name: str) -> Installed:
        before = self._slots.table().active_slot
        kept = tuple(pack for pack in before.packs if pack.name != name)
        if kept == before.packs:
            raise BoxError(f"no pack in use is called {name!r}; see 'slots'")
        return self._try_out(Slot(before.bundle, kept), before, "the rest of the model", trial_decode)

    def _try_out(self, slot: Slot, before: Slot, name: str, trial: Callable[[Model], str]) -> Installed:
        model, current = self._slots.model_of(slot), self._slots.model_of(before)
        if model == current:
            return Installed(self._slots.table().active, model, slot.title, is_new=False)
        try:
            self._report(f"Trial decode: {trial(model)}")
        except BoxError as error:
            raise BoxError(f"{name} failed its trial and was not installed: {error}") from None
        return Installed(self._slots.activate(slot, replaces=current), model, slot.title)

    def _write(self, source: BinaryIO, copy: Path, name: str) -> bytes:
        room = self.room()
        too_large = BoxError(
            f"{name} is too large: the box has room for {room / 1e6:.0f} MB; make it smaller"
        )
        if os.fstat(source.fileno()).st_size > room:
            raise too_large
        chunk = source.read(_CHUNK)
        if not chunk.startswith(MAGIC):
            raise BoxError(f"{name} is neither a bundle nor a pack; give a .cbx or a .cbp file")
        digest = hashlib.sha256()
        with copy.open("wb") as file:
            while chunk:
                if file.tell() + len(chunk) > room:
                    raise too_large
                digest.update(chunk)
                file.write(chunk)
                chunk = source.read(_CHUNK)
            file.flush()
            os.fsync(file.fileno())
        return digest.digest()


@contextmanager
def updating(slots: Slots, report: Callable[[str], None] = lambda _: None) -> Iterator[Installer]:
    """One update at a time, across processes. It clears away its own leavings and those of a killed one."""
    folder = slots.state / "incoming"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            _tidy(slots, folder)
            try:
                yield Installer(slots, folder, report)
            finally:
                _tidy(slots, folder)
        finally:
            os.close(lock)
    except BlockingIOError:
        raise BoxError("another update is under way; wait for it to end") from None
    except OSError as error:
        where = f" on {brief(str(error.filename), 200)}" if error.filename else ""
        raise BoxError(f"the update stopped: {error.strerror}{where}; check the disk or the stick") from None


def _tidy(slots: Slots, folder: Path) -> None:
    for path in folder.iterdir():
        path.unlink()
    slots.sweep()


def _sync_folders(*folders: Path) -> None:
    """A file's name must be on the disk before the table that names it."""
    for folder in folders:
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _read_back(path: Path, written: bytes) -> None:
    with path.open("rb") as file:
        # Otherwise the kernel answers from memory, and the disk is never asked.
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if hashlib.file_digest(file, "sha256").digest() != written:
            raise BoxError("the box's disk gave back other bytes than were written; replace the disk")


def _with_file(before: Slot, path: Path, container: Container) -> tuple[Slot, Part]:
    """A bundle starts with no packs. A pack joins those in use, in place of one of the same name."""
    if kind_of(container) == "bundle":
        bundle = load_bundle(path)
        part = Part(f"{bundle.digest}.cbx", brief(bundle.name), brief(bundle.built))
        return (before if part == before.bundle else Slot(part)), part
    pack = load_any_pack(path)
    part = Part(f"{pack.digest}.cbp", brief(pack.name), datetime.now(UTC).isoformat(timespec="seconds"))
    if part.file in [other.file for other in before.packs]:
        return before, part
    kept = [other for other in before.packs if other.name != part.name]
    if len(kept) >= MAX_PACKS:
        raise BoxError(f"{MAX_PACKS} packs are in use already; take one out with 'pack remove NAME'")
    return Slot(before.bundle, (*kept, part)), part


@contextmanager
def _calling(path: Path, name: str) -> Iterator[None]:
    """Errors speak of the file that the user gave, not of the box's copy."""
    try:
        yield
    except BoxError as error:
        raise BoxError(str(error).replace(str(path), name)) from None
