"""An update, step by step: write, read back, check, trial-decode, and only then put it in a slot."""

import fcntl
import hashlib
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from pathlib import Path
from typing import BinaryIO

from appliance.bundles.bundle import load_bundle
from appliance.bundles.changes import apply_update, update_of
from appliance.bundles.container import MAGIC, Container, read_container
from appliance.bundles.signatures import PublicKey, TrustedKeys, fingerprint
from appliance.bundles.voice import load_any_pack
from appliance.errors import BoxError
from appliance.features.updates.names import brief
from appliance.features.updates.records import sync
from appliance.features.updates.slots import Model, Part, Slot, Slots
from appliance.features.updates.trial import MuchWorse, trial_decode

LARGEST_FILE = 1 << 30  # bytes
RESERVE = 16 << 20  # bytes that an update leaves free, for the settings and the logs
MAX_PACKS = 12
_CHUNK = 1 << 20
_KINDS = {
    "Pack": "pack",
    "Voice": "pack",
    "Update": "language update",
    "Release": "release",
    "Backup": "backup",
}

Trial = Callable[[Model], str]


def kind_of(container: Container) -> str:
    return _KINDS.get(str(container.contents.get("kind")), "bundle")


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
        self.slots, self.report = slots, report
        self.insists = False  # on a model that works, however much worse it is

    def room(self) -> int:
        """The size in bytes of the largest file that can be installed now."""
        return max(0, min(LARGEST_FILE, shutil.disk_usage(self.folder).free - RESERVE))

    def take_in(self, source: BinaryIO, name: str) -> Path:
        """Everything is checked on the box's own copy, since a stick can be pulled or change its answer."""
        copy = self.folder / "copy"
        _read_back(copy, self._write(source, copy, name))
        self.report(f"Written and read back: {name}, {copy.stat().st_size:,} bytes")
        return copy

    def signer(self, copy: Path, name: str) -> tuple[Container, PublicKey | None]:
        """Checks every hash, and the signature if the box has keys."""
        with calling(copy, name):
            container = read_container(copy)
            return container, TrustedKeys(self.slots.state).check(container, name)

    def install(self, source: BinaryIO, name: str, trial: Trial | None = None) -> Installed:
        """A bundle, a language update or a pack. A pack takes the place of one of the same name."""
        container, key = self.signer(copy := self.take_in(source, name), name)
        if (kind := kind_of(container)) in ("release", "backup"):
            raise BoxError(f"{name} is a {kind}, not a model; give it to 'usb install' on the console")
        with calling(copy, name):
            part = self.store(self._made_by(container, name) if kind == "language update" else copy)
        signed = f"signed with {key.label} ({fingerprint(key.key)})" if key else "no key on this box"
        self.report(f"Checked: {kind} {part.name}; {signed}")
        before = self.slots.table().active_slot
        with calling(self.slots.folder / part.file, name):
            if kind != "pack":
                return self.switch_to(part, before.packs, name, trial)
            if part.file in [other.file for other in before.packs]:
                return self._try_out(before, before, name, trial)
            kept = [other for other in before.packs if other.name != part.name]
            if len(kept) >= MAX_PACKS:
                raise BoxError(f"{MAX_PACKS} packs are in use already; take one out with 'pack remove NAME'")
            if len(kept) < len(before.packs):
                self.report(f"Takes the place of the pack {part.name}")
            packs = *self._carried(kept, before, before.bundle), part
            return self._try_out(Slot(before.bundle, packs), before, name, trial)

    def switch_to(
        self, bundle: Part | None, packs: Sequence[Part], name: str, trial: Trial | None = None
    ) -> Installed:
        """To parts that are stored. None is the factory bundle."""
        before = self.slots.table().active_slot
        return self._try_out(Slot(bundle, self._carried(packs, before, bundle)), before, name, trial)

    def remove_pack(self, name: str) -> Installed:
        before = self.slots.table().active_slot
        kept = tuple(pack for pack in before.packs if pack.name != name)
        if kept == before.packs:
            raise BoxError(f"no pack in use is called {name!r}; see 'slots'")
        self.insists = True
        return self.switch_to(before.bundle, kept, "the rest of the model")

    def store(self, path: Path) -> Part:
        """Moves a bundle or a pack in among the models. It stays there only if a slot comes to name it."""
        if kind_of(read_container(path)) == "pack":
            pack, now = load_any_pack(path), datetime.now(UTC).isoformat(timespec="seconds")
            part = Part(f"{pack.digest}.cbp", brief(pack.name), now)
        else:
            bundle = load_bundle(path)
            part = Part(f"{bundle.digest}.cbx", brief(bundle.name), brief(bundle.built))
        self.slots.folder.mkdir(exist_ok=True)
        sync(path.replace(self.slots.folder / part.file), self.slots.folder, self.slots.state)
        return part

    def _made_by(self, container: Container, name: str) -> Path:
        update = update_of(container, name)
        stored = [part.file for part in self.slots.table().parts if part.file == f"{update.base_digest}.cbx"]
        base = read_container(self.slots.folder / stored[0] if stored else self.slots.factory)
        if base.digest.hex() != update.base_digest:
            raise BoxError(
                f"{name} starts from the bundle {brief(update.base_name)} ({brief(update.base_digest, 8)}), "
                "which this box lacks; install the whole .cbx, or build again on a bundle in 'slots'"
            )
        apply_update(update, base, made := self.folder / "made")
        return made

    def _carried(self, packs: Sequence[Part], before: Slot, bundle: Part | None) -> tuple[Part, ...]:
        from appliance.features.updates.carrying import fitted, saved

        if not packs:
            return ()
        new, old = load_bundle(self.slots.model_of(Slot(bundle)).bundle), None
        with suppress(BoxError, OSError):
            old = new if bundle == before.bundle else load_bundle(self.slots.model_of(before).bundle)
        kept = []
        for part in packs:
            if pack := fitted(self.slots.folder / part.file, part.name, old, new, self.report):
                file = part.file if pack.digest else self.store(saved(pack, self.folder / "carried")).file
                kept.append(replace(part, file=file))
        if kept and bundle != before.bundle:
            self.report(f"Carries over: {', '.join(pack.name for pack in kept)}")
        return tuple(kept)

    def _try_out(self, slot: Slot, before: Slot, name: str, trial: Trial | None) -> Installed:
        model, current = self.slots.model_of(slot), self.slots.model_of(before)
        if model == current:
            return Installed(self.slots.table().active, model, slot.title, is_new=False)
        running = None if self.insists else current
        try:
            verdict = trial(model) if trial else trial_decode(model, running, self.slots.state)
        except BoxError as error:
            kind = MuchWorse if isinstance(error, MuchWorse) else BoxError
            raise kind(f"{name} failed its trial and was not installed: {error}") from None
        self.report(f"Trial decode: {verdict}")
        return Installed(self.slots.activate(slot, replaces=current), model, slot.title)

    def _write(self, source: BinaryIO, copy: Path, name: str) -> bytes:
        room = self.room()
        too_large = BoxError(
            f"{name} is too large: the box has room for {room / 1e6:.0f} MB; make it smaller"
        )
        if os.fstat(source.fileno()).st_size > room:
            raise too_large
        chunk = source.read(_CHUNK)
        if not chunk.startswith(MAGIC):
            raise BoxError(f"{name} is neither a bundle nor a pack; give a .cbx, .cbu or .cbp file")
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
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
    slots.sweep()


def _read_back(path: Path, written: bytes) -> None:
    with path.open("rb") as file:
        # Otherwise the kernel answers from memory, and the disk is never asked.
        os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if hashlib.file_digest(file, "sha256").digest() != written:
            raise BoxError("the box's disk gave back other bytes than were written; replace the disk")


@contextmanager
def calling(path: Path, name: str) -> Iterator[None]:
    """Errors speak of the file that the user gave, not of the box's copy."""
    try:
        yield
    except BoxError as error:
        error.args = (str(error).replace(str(path), name),)
        raise
