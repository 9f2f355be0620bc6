"""What the tables of models and of software share: their states, and keeping them on disk."""

import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

TRIAL, GOOD = "trial", "good"
FAILED = "failed"  # by itself, and nobody has acknowledged it yet
WITHDRAWN = "withdrawn"
STATES = (TRIAL, GOOD, FAILED, WITHDRAWN)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Across processes and threads. It makes the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)


def sync(*paths: Path) -> None:
    """A file, and its name in its folder, must be on the disk before the table that names it."""
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
