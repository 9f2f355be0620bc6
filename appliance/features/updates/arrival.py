"""Where files go as they come down the cable, so that a large one that breaks off need not start again."""

import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO

from appliance.bundles.container import MAGIC
from appliance.errors import BoxError
from appliance.features.updates.names import display_name

MAX_FILES = 16
MOST_UNFINISHED = 3  # files
NAMING_BYTES = 48  # a container's digest ends here, so these bytes stand for all of it


@dataclass(frozen=True)
class Received:
    path: Path
    name: str  # the sender's, fit only for showing


class Arrival:
    """One file on its way. Only a container is resumed, since nothing else can be known by its start."""

    def __init__(self, batch: "Batch", received: Received, size: int, can_skip: bool) -> None:
        self.name, self.size, self.position = received.name, size, 0
        self.path = received.path  # until it is whole
        self._batch, self._can_skip = batch, can_skip
        self._file: BinaryIO = self.path.open("wb")

    def write(self, data: bytes) -> None:
        """After the first block, `position` may leap over what an earlier transfer brought."""
        if self.position == self.size and data:
            raise BoxError(f"{self.name} is longer than its sender announced; send it again")
        is_first = not self.position and data.startswith(MAGIC) and len(data) >= NAMING_BYTES
        if is_first and (folder := self._batch.unfinished):
            self._move_to(folder / f"{hashlib.sha256(data[:NAMING_BYTES]).hexdigest()}-{self.size}")
        self.position += self._file.write(data[: self.size - self.position])
        if is_first and self._can_skip:
            self.position = self._file.seek(0, os.SEEK_END)
        self._batch.progress(self.position, self.size)

    def broken_off(self) -> BoxError:
        is_kept = self.path.parent == self._batch.unfinished
        return BoxError(
            f"{self.name} broke off after {self.position:,} of {self.size:,} bytes; "
            "check the cable, turn XON/XOFF off in the terminal, and send it again"
            + " by ZMODEM, which goes on from there"
            * is_kept
        )

    def close(self) -> None:
        self._file.close()

    def _move_to(self, path: Path) -> None:
        path.parent.mkdir(exist_ok=True)
        others = sorted(set(path.parent.iterdir()) - {path}, key=lambda other: -other.stat().st_mtime)
        for other in others[MOST_UNFINISHED - 1 :]:
            other.unlink()
        self._file.close()
        path.touch()
        self.path, self._file = path, path.open("r+b")


@dataclass
class Batch:
    """Numbered files in `folder`. The sender's file name is never used as a path."""

    folder: Path
    max_bytes: int  # of the files that are still to come
    progress: Callable[[int, int], None]  # told how many of a file's bytes have come, and of how many
    unfinished: Path | None = None  # the folder for files that are not yet whole
    files: list[Received] = field(default_factory=list)

    @contextmanager
    def arriving(self, header: bytes, can_skip: bool = False) -> Iterator[Arrival]:
        """`header` is the file's name, a NUL and its size, as both YMODEM and ZMODEM send them."""
        raw_name, _, rest = header.partition(b"\0")
        name, size = display_name(raw_name), rest.partition(b"\0")[0].partition(b" ")[0]
        if not size.isdigit():
            raise BoxError("the sender did not give the file's size; use its full YMODEM, or a USB stick")
        if len(self.files) == MAX_FILES:
            raise BoxError(f"more than {MAX_FILES} files were sent; send fewer at a time")
        if int(size) > self.max_bytes:
            raise BoxError(f"{name} is too large: there is room for {self.max_bytes / 1e6:.0f} MB")
        self.max_bytes -= int(size)
        received = Received(self.folder / str(len(self.files)), name)
        with closing(Arrival(self, received, int(size), can_skip)) as arrival:
            yield arrival
        arrival.path.replace(received.path)
        self.files.append(received)
