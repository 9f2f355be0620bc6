"""The A/B slots: which model the box runs, and which it falls back to.

A slot names a bundle and its packs. The files are kept under their digests and never rewritten, so
every change is one atomic write of slots.json. Any process may change it; the running box follows.
"""

import fcntl
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.errors import BoxError
from appliance.files import replacing

VERSION = 1
NAMES = ("A", "B")
FACTORY = "factory"
MAX_TRIAL_STARTS = 3

TRIAL, GOOD = "trial", "good"
FAILED = "failed"  # by itself, and nobody has acknowledged it yet
WITHDRAWN = "withdrawn"


@dataclass(frozen=True)
class Model:
    """What a recognizer is made from."""

    bundle: Path
    packs: tuple[Path, ...] = ()


@dataclass(frozen=True)
class Part:
    file: str  # its digest, and .cbx or .cbp
    name: str
    built: str  # ISO 8601, for people only; a pack has no date, so for one it is when it was installed


@dataclass(frozen=True)
class Slot:
    bundle: Part | None = None  # None: the factory bundle
    packs: tuple[Part, ...] = ()
    state: str = TRIAL
    starts: int = 0  # while on trial
    reason: str = ""  # why it is out of use

    @property
    def parts(self) -> tuple[Part, ...]:
        return (self.bundle, *self.packs) if self.bundle else self.packs

    @property
    def title(self) -> str:
        return " + ".join([self.bundle.name if self.bundle else FACTORY, *(p.name for p in self.packs)])


@dataclass
class Table:
    slots: dict[str, Slot] = field(default_factory=dict)  # the preferred one first
    damaged: bool = False

    @property
    def active(self) -> str:
        return next((name for name, slot in self.slots.items() if slot.state in (TRIAL, GOOD)), FACTORY)

    @property
    def active_slot(self) -> Slot:
        return self.slots.get(self.active, Slot(state=GOOD))

    @property
    def spare(self) -> str:
        """Never the slot that the box would fall back to."""
        proven = [name for name, slot in self.slots.items() if slot.state == GOOD]
        kept = proven[0] if proven else self.active
        return NAMES[1] if kept == NAMES[0] else NAMES[0]

    def acknowledge(self) -> None:
        for name, slot in self.slots.items():
            if slot.state == FAILED:
                self.slots[name] = replace(slot, state=WITHDRAWN)

    def prefer(self, name: str, slot: Slot) -> None:
        self.slots = {name: slot} | {other: held for other, held in self.slots.items() if other != name}


class Slots:
    def __init__(self, state: Path, factory: Path = FACTORY_BUNDLE) -> None:
        self.state = state
        self.folder = state / "models"
        self.factory = factory
        self._path = self.folder / "slots.json"
        self._unrecorded: dict[Model, Slot] = {}  # taken out of use while the disk could not be written

    def table(self) -> Table:
        try:
            table = _parse(json.loads(self._path.read_bytes()))
        except (FileNotFoundError, NotADirectoryError):
            return Table()
        except (OSError, ValueError, TypeError, LookupError, RecursionError):
            return Table(damaged=True)
        table.slots = {
            name: self._unrecorded.get(self.model_of(slot), slot) for name, slot in table.slots.items()
        }
        return table

    def model_of(self, slot: Slot) -> Model:
        bundle = self.folder / slot.bundle.file if slot.bundle else self.factory
        return Model(bundle, tuple(self.folder / pack.file for pack in slot.packs))

    def wanted(self) -> Model:
        return self.model_of(self.table().active_slot)

    def start(self) -> Model:
        """What to load at a start. Only starts on trial count, so power cuts never undo a proven model."""
        while (slot := self.table().active_slot).state == TRIAL:
            reason = f"the box started {MAX_TRIAL_STARTS} times before it had proved itself"
            if slot.starts < MAX_TRIAL_STARTS:
                try:
                    with self._changing() as table:
                        if table.active_slot == slot:
                            table.slots[table.active] = replace(slot, starts=slot.starts + 1)
                    break
                except OSError as error:
                    # A model that brought the box down could otherwise do so for ever.
                    reason = f"its trial could not be recorded ({error.strerror})"
            self.fail(self.model_of(slot), reason)
        return self.wanted()

    def fail(self, model: Model, reason: str) -> Model | None:
        """Takes a model out of use. Returns the next to try, or None after the factory bundle."""
        self._retire(model, FAILED, reason)
        following = self.wanted()
        return None if following == model else following

    def roll_back(self) -> bool:
        """On request. False means that the disk took no record, so it holds only until the next start."""
        table = self.table()
        if table.active == FACTORY:
            raise BoxError("the factory bundle is in use, and there is nothing before it; see 'slots'")
        return self._retire(
            self.model_of(table.active_slot), WITHDRAWN, "rolled back on request", only=table.active
        )

    def confirm(self, model: Model) -> None:
        """Ends the trial of the model that is running, unless another has been installed since."""
        with self._changing() as table:
            if table.active != FACTORY and self.model_of(table.active_slot) == model:
                table.slots[table.active] = replace(table.active_slot, state=GOOD, starts=0)

    def acknowledge(self) -> None:
        """Ends the alarm about a failed slot or a damaged table."""
        with self._changing() as table:
            table.acknowledge()

    def use(self, name: str) -> None:
        """Goes to a slot's model again. One that was out of use is on trial anew."""
        with self._changing() as table:
            if name not in table.slots:
                raise BoxError(f"there is no model in slot {name!r}; see 'slots'")
            slot = table.slots[name]
            table.prefer(name, slot if slot.state == GOOD else Slot(slot.bundle, slot.packs))

    def activate(self, slot: Slot, replaces: Model) -> str:
        """Puts a slot, whose files are in place, on trial. Returns its name."""
        with self._changing() as table:
            if self.model_of(table.active_slot) != replaces:
                raise BoxError("the model in use changed during the update; see 'slots', and install again")
            name = table.spare
            table.acknowledge()
            table.prefer(name, slot)
        return name

    def reset(self) -> None:
        """Back to the factory bundle alone."""
        with self._changing() as table:
            table.slots.clear()
        self.sweep()

    def sweep(self) -> None:
        """Deletes what no slot names: replaced models, and what an interrupted update left."""
        with self._locked():
            table = self.table()
            if not table.damaged:
                kept = {part.file for slot in table.slots.values() for part in slot.parts}
                for path in self.folder.iterdir():
                    if path != self._path and path.name not in kept and path.is_file():
                        path.unlink()

    def _retire(self, model: Model, state: str, reason: str, only: str = "") -> bool:
        def retired(table: Table) -> dict[str, Slot]:
            return {
                name: replace(slot, state=state, reason=reason)
                for name, slot in table.slots.items()
                if self.model_of(slot) == model and only in ("", name)
            }

        if not (changes := retired(self.table())):
            return True
        with suppress(OSError):
            with self._changing() as table:
                table.slots |= retired(table)
            return True
        self._unrecorded[model] = next(iter(changes.values()))
        return False

    @contextmanager
    def _changing(self) -> Iterator[Table]:
        with self._locked():
            table = self.table()
            yield table
            slots = [{"slot": name, **asdict(slot)} for name, slot in table.slots.items()]
            with replacing(self._path) as file:
                file.write(json.dumps({"version": VERSION, "slots": slots}, indent=1).encode())
            self._unrecorded.clear()

    @contextmanager
    def _locked(self) -> Iterator[None]:
        self.folder.mkdir(parents=True, exist_ok=True)
        folder = os.open(self.folder, os.O_RDONLY)
        try:
            fcntl.flock(folder, fcntl.LOCK_EX)
            yield
        finally:
            os.close(folder)


def _parse(document: Any) -> Table:
    if document["version"] != VERSION:
        raise ValueError("another version")
    table = Table()
    for entry in document["slots"]:
        if entry["slot"] not in NAMES or entry["state"] not in (TRIAL, GOOD, FAILED, WITHDRAWN):
            raise ValueError("an unknown slot or state")
        if type(entry["starts"]) is not int:
            raise ValueError("a count that is no number")
        bundle = None if entry["bundle"] is None else _parse_part(entry["bundle"])
        packs = tuple(map(_parse_part, entry["packs"]))
        table.slots[entry["slot"]] = Slot(
            bundle, packs, entry["state"], entry["starts"], str(entry["reason"])
        )
    return table


def _parse_part(entry: Any) -> Part:
    if not re.fullmatch(r"[0-9a-f]{64}\.cb[xp]", entry["file"]):
        raise ValueError("a file that is not named by its digest")
    return Part(entry["file"], str(entry["name"]), str(entry["built"]))
