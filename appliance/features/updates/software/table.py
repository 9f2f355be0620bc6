"""Which release the box runs, and which it falls back to. Every change is one atomic write.

The program that `make install` put in place reads this at every start, however old it has become. So the
format may gain fields, and must never change otherwise.
"""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, fields
from pathlib import Path

from appliance.errors import BoxError
from appliance.features.updates.records import FAILED, GOOD, STATES, TRIAL, WITHDRAWN, locked
from appliance.files import replacing

VERSION = 1
MOST_STARTS = {TRIAL: 2, GOOD: 5}  # before it is confirmed; and then in a row, without coming up


@dataclass
class Entry:
    digest: str  # of its file, and the name of its folder
    version: str
    state: str = TRIAL
    starts: int = 0
    reason: str = ""  # why it is out of use

    @property
    def title(self) -> str:
        return f"{self.version} ({self.digest[:8]})"


@dataclass
class Table:
    entries: list[Entry] = field(default_factory=list)  # the preferred one first
    installed: str = ""  # a mark of the program beneath them; empty until that has started one
    damaged: bool = False

    @property
    def usable(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.state in MOST_STARTS]

    @property
    def wanted(self) -> str:
        """A digest, or nothing for the installed program."""
        return self.usable[0].digest if self.usable else ""

    def find(self, digest: str) -> Entry | None:
        return next((entry for entry in self.entries if entry.digest == digest), None)


class Releases:
    def __init__(self, state: Path) -> None:
        self.folder = state / "software"
        self._path = self.folder / "releases.json"

    def python(self, digest: str) -> Path:
        return self.folder / digest / "bin" / "python"

    def table(self) -> Table:
        try:
            document = json.loads(self._path.read_bytes())
            names = [each.name for each in fields(Entry)]
            entries = [Entry(*(entry[name] for name in names)) for entry in document["releases"]]
            if document["version"] != VERSION or not all(map(_is_sound, entries)):
                raise ValueError
            return Table(entries, str(document["installed"]))
        except (FileNotFoundError, NotADirectoryError):
            return Table()
        except (OSError, ValueError, TypeError, LookupError, RecursionError):
            return Table(damaged=True)

    def candidates(self, installed: str) -> Iterator[Entry]:
        """What to start, best first. Each start is counted before it is made, since it may never return."""
        for digest in [entry.digest for entry in self.table().usable]:
            try:
                with self._changing() as table:
                    entry = _count_start(table, digest, installed)
            except OSError:
                # One on trial that brought the box down could otherwise do so for ever.
                entry = next((e for e in self.table().usable if (e.digest, e.state) == (digest, GOOD)), None)
            if entry and entry.state in MOST_STARTS:
                yield entry

    def came_up(self, digest: str) -> None:
        with suppress(OSError), self._changing() as table:
            if (entry := table.find(digest)) and entry.state == GOOD:
                entry.starts = 0

    def activate(self, entry: Entry) -> None:
        """Puts a release, whose folder is whole, on trial. The last confirmed one stays behind it."""
        with self._changing() as table:
            proven = [each for each in table.entries if each.state == GOOD and each.digest != entry.digest]
            table.entries, table.installed = [entry, *proven[:1]], table.installed if proven else ""

    def confirm(self, digest: str) -> None:
        """Ends the trial of the running release, and the alarm about any that failed."""
        with self._changing() as table:
            for entry in table.entries:
                if entry.state == FAILED:
                    entry.state = WITHDRAWN
                elif entry.digest == digest and entry.state == TRIAL:
                    entry.state, entry.starts = GOOD, 0

    def retire(self, digest: str, state: str, reason: str) -> None:
        with self._changing() as table:
            if entry := table.find(digest):
                entry.state, entry.reason = state, reason

    def roll_back(self) -> None:
        if not (digest := self.table().wanted):
            raise BoxError("the software that was first installed is in use, and there is nothing before it")
        self.retire(digest, WITHDRAWN, "rolled back on request")

    def sweep(self, running: str) -> None:
        """Deletes the releases that the table does not name, and what an interrupted update left."""
        with locked(self.folder):
            kept = {running, self._path.name, *(entry.digest for entry in self.table().entries)}
            for path in self.folder.iterdir():
                if path.name not in kept:
                    shutil.rmtree(path) if path.is_dir() else path.unlink()

    @contextmanager
    def _changing(self) -> Iterator[Table]:
        with locked(self.folder):
            yield (table := self.table())
            releases = [vars(entry) for entry in table.entries]
            document = {"version": VERSION, "installed": table.installed, "releases": releases}
            with replacing(self._path) as file:
                file.write(json.dumps(document, indent=1).encode())


def _is_sound(entry: Entry) -> bool:
    is_named = bool(re.fullmatch("[0-9a-f]{64}", entry.digest))
    return is_named and entry.state in STATES and type(entry.starts) is int


def _count_start(table: Table, digest: str, installed: str) -> Entry | None:
    if table.installed not in ("", installed):
        for each in table.usable:
            each.state, each.reason = WITHDRAWN, "the program was installed anew from a shell"
    table.installed = installed
    if (entry := table.find(digest)) and entry.state in MOST_STARTS:
        if entry.starts < MOST_STARTS[entry.state]:
            entry.starts += 1
        else:
            entry.state, entry.reason = FAILED, f"it started {entry.starts} times and did not stay up"
    return entry
