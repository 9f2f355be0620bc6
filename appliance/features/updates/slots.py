"""The A/B slots: which model the box runs, and which it falls back to.

A slot names a bundle and its packs. The files are kept under their digests and never rewritten, so
every change is one atomic write of slots.json. Any process may change it; the running box follows.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.errors import BoxError
from appliance.features.updates.records import FAILED, GOOD, STATES, TRIAL, WITHDRAWN, locked
from appliance.files import replacing

VERSION = 2  # which added slot C and the earlier factory bundle; a table without them is written as 1
NAMES = ("A", "B")
RESERVE = "C"  # the confirmed model with the bundle before this one, once packs have taken both A and B
FACTORY = "factory"
MAX_TRIAL_STARTS = 3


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
    earlier_factory: Part | None = None  # the one that a software update replaced

    @property
    def active(self) -> str:
        return next((name for name, slot in self.slots.items() if slot.state in (TRIAL, GOOD)), FACTORY)

    @property
    def active_slot(self) -> Slot:
        return self.slots.get(self.active, Slot(state=GOOD))

    @property
    def proven(self) -> str:
        """The slot that the box would fall back to, or else the one in use."""
        return next((name for name, slot in self.slots.items() if slot.state == GOOD), self.active)

    @property
    def spare(self) -> str:
        """An empty slot, or else the less preferred, but never the proven one."""
        order = [*self.slots, *(name for name in reversed(NAMES) if name not in self.slots)]
        return next(name for name in reversed(order) if name in NAMES and name != self.proven)

    @property
    def parts(self) -> list[Part]:
        held = [part for slot in self.slots.values() for part in slot.parts]
        return [*held, self.earlier_factory] if self.earlier_factory else held

    def put(self, slot: Slot) -> str:
        """Into the spare slot, whose name it gives. A change of packs never costs a confirmed bundle."""
        name, proven = self.spare, self.slots.get(self.proven)
        leaving = self.slots.get(name)
        is_confirmed = leaving is not None and leaving.state == GOOD and self.proven != RESERVE
        if is_confirmed and leaving and proven and slot.bundle == proven.bundle != leaving.bundle:
            self.slots.pop(RESERVE, None)
            self.slots[RESERVE] = leaving
        self.prefer(name, slot)
        return name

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
                before, slot = table.slots[table.proven], table.active_slot
                if table.proven != RESERVE and before.bundle != slot.bundle:
                    table.slots.pop(RESERVE, None)  # the bundle before this one is now in the other slot
                table.slots[table.active] = replace(slot, state=GOOD, starts=0)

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
            table.acknowledge()
            return table.put(slot)

    def keep_factory(self, part: Part) -> None:
        """Records a copy of the factory bundle, which is in place, as the earlier one."""
        with self._changing() as table:
            table.earlier_factory = part

    def reset(self) -> None:
        """Back to the factory bundle alone."""
        with self._changing() as table:
            table.slots, table.earlier_factory = {}, None
        self.sweep()

    def sweep(self) -> None:
        """Deletes what no slot names: replaced models, and what an interrupted update left."""
        with locked(self.folder):
            table = self.table()
            if not table.damaged:
                kept = {part.file for part in table.parts}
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
        with locked(self.folder):
            table = self.table()
            yield table
            slots = [{"slot": name, **asdict(slot)} for name, slot in table.slots.items()]
            document: dict[str, Any] = {"version": 1, "slots": slots}
            if RESERVE in table.slots or table.earlier_factory:
                earlier = table.earlier_factory and asdict(table.earlier_factory)
                document |= {"version": VERSION, "earlier_factory": earlier}
            with replacing(self._path) as file:
                file.write(json.dumps(document, indent=1).encode())
            self._unrecorded.clear()


def _parse(document: Any) -> Table:
    if document["version"] not in (1, VERSION):
        raise ValueError("another version")
    earlier = document.get("earlier_factory")
    table = Table(earlier_factory=_parse_part(earlier) if earlier else None)
    for entry in document["slots"]:
        if entry["slot"] not in (*NAMES, RESERVE) or entry["state"] not in STATES:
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
