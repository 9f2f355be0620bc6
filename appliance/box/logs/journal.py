"""JSON Lines on disk, rotated and bounded. A thread does the writing, so a bad disk holds nothing up."""

import json
import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any

VERSION = 1
FILES = 8  # share the limit. The oldest are deleted whole, which leaves at least 3/4 of it to read
LONGEST_QUEUE = 5000  # records held while the disk takes none; the oldest give way
LONGEST_RECORD = 4096  # bytes
RETRY_INTERVAL = 2.0

Record = dict[str, Any]


class Journal:
    """Files are numbered, not dated, so their order does not depend on the clock."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self.folder = folder
        self.most_bytes = most_bytes
        self.error: OSError | None = None  # for as long as writing fails; the thread writes it
        self._unwritten: deque[Record] = deque(maxlen=LONGEST_QUEUE)
        self._writing = threading.Lock()  # held while records move from the queue to the files
        self._wanted = threading.Event()
        self._closed = False
        self._current: Path | None = None  # the thread's own
        self._thread = threading.Thread(target=self._keep_writing, name=folder.name, daemon=True)
        self._thread.start()

    def append(self, record: Record) -> None:
        self._unwritten.append({"v": VERSION, **record})
        self._wanted.set()

    def records(self) -> Iterator[Record]:
        """Oldest first, with those that are still to be written."""
        return chain.from_iterable(self._parts())

    def latest(self, count: int, wanted: Callable[[Record], bool] = bool) -> list[Record]:
        """Oldest first. Only as many files are read as it takes."""
        found: list[Record] = []
        for part in reversed(self._parts()):
            if len(found) < count:
                found[:0] = deque(filter(wanted, part), maxlen=count - len(found))
        return found

    def close(self) -> None:
        self._closed = True
        self._wanted.set()
        self._thread.join(RETRY_INTERVAL)

    @property
    def _file_bytes(self) -> int:
        """A file is full from here on; its last record must still fit in its share."""
        return self.most_bytes // FILES - LONGEST_RECORD

    def _parts(self) -> list[Iterable[Record]]:
        with self._writing:
            return [*(_read(path, path.stat().st_size) for path in self._files()), self._unwritten.copy()]

    def _files(self) -> list[Path]:
        return sorted(self.folder.glob(f"{'[0-9]' * 8}.jsonl"))

    def _keep_writing(self) -> None:
        last_round = False
        while not last_round:
            self._wanted.wait(RETRY_INTERVAL if self.error else None)
            self._wanted.clear()
            last_round = self._closed
            try:
                with self._writing:
                    while self._unwritten:
                        self._write(self._unwritten[0])
                        self._unwritten.popleft()
                self.error = None
            except OSError as error:
                self.error, self._current = error, None

    def _write(self, record: Record) -> None:
        line = json.dumps(record, ensure_ascii=False, separators=(",", ":")).encode(errors="replace") + b"\n"
        self._current = self._current or self._file_to_continue()
        with self._current.open("ab") as file:
            file.write(line)
            full = file.tell() >= self._file_bytes
        if full:
            self._current = None

    def _file_to_continue(self) -> Path:
        self.folder.mkdir(parents=True, exist_ok=True)
        files = self._files()
        if files and (size := files[-1].stat().st_size) < self._file_bytes:
            with files[-1].open("a+b") as file:
                if size and os.pread(file.fileno(), 1, size - 1) != b"\n":
                    file.write(b"\n")
            return files[-1]
        room = self.most_bytes - self.most_bytes // FILES  # by size, since the limit may have been lowered
        for path in reversed(files):
            room -= path.stat().st_size
            if room < 0:
                path.unlink()
        return self.folder / f"{int(files[-1].stem) + 1 if files else 1:08}.jsonl"


def _read(path: Path, size: int) -> Iterator[Record]:
    """A line torn by a power cut is skipped, and so is a file that has been rotated away."""
    with suppress(FileNotFoundError), path.open("rb") as file:
        while file.tell() < size and (line := file.readline()):
            with suppress(ValueError):
                record = json.loads(line)
                if isinstance(record, dict) and record.get("v") == VERSION:
                    yield record
