"""The files on a USB stick, which udev has mounted read-only."""

import os
import stat
import unicodedata
from itertools import islice
from pathlib import Path
from typing import BinaryIO

from appliance.errors import BoxError
from appliance.features.updates.names import display_name

CONTAINERS = {
    ".cbx": "bundle",
    ".cbu": "language update",
    ".cbp": "pack",
    ".cbr": "software",
    ".cbk": "backup",
}
KINDS = {  # as its name suggests; what is done with a file depends on its contents
    **CONTAINERS,
    ".pub": "key",
    ".toml": "settings",
    **dict.fromkeys([".txt", ".srt", ".vtt", ".ass", ".ttml", ".docx", ".1hd"], "script"),
    **dict.fromkeys([".csv", ".tsv", ".xlsx"], "list or script"),
    **dict.fromkeys([".wav", ".flac", ".mp3", ".opus", ".ogg", ".m4a"], "recording"),
}
MAX_ENTRIES = 5000  # looked at in one folder
MAX_FOLDERS = 200
_HOUSEKEEPING = ("System Volume Information", "$RECYCLE.BIN", "lost+found")


def stick_files(mount: Path) -> dict[str, Path]:
    """What the box can use, at the top of the stick or one folder down, by the name to type."""
    try:
        entries = _entries(mount)
        folders = [entry for entry in entries if entry.is_dir(follow_symlinks=False)]
    except OSError:
        return {}
    found = {_name(entry): Path(entry) for entry in entries if _is_usable(entry)}
    for folder in folders[:MAX_FOLDERS]:
        try:
            inside = _entries(Path(folder))
        except OSError:
            continue
        found |= {f"{_name(folder)}/{_name(entry)}": Path(entry) for entry in inside if _is_usable(entry)}
    return found


def find_on_stick(mount: Path, name: str) -> tuple[str, Path]:
    """By its name or its number in the list. The name is only ever compared, never joined to a path."""
    files = stick_files(mount)
    if not files:
        raise BoxError(f"no stick with {', '.join(KINDS)} files is at {mount}; plug one in, and try again")
    numbered = {str(number): listed for number, listed in enumerate(files, 1)}
    loosely = {_loose(listed): listed for listed in files}
    chosen = name if name in files else (numbered | loosely).get(_loose(name))
    if chosen is None:
        raise BoxError(f"the stick has no {name!r}; give a name or a number from 'usb'")
    return chosen, files[chosen]


def open_on_stick(path: Path) -> BinaryIO:
    """Only a plain file: a link could lead to the box's own files, and a pipe would wait for ever."""
    file = os.fdopen(os.open(path, os.O_RDONLY | os.O_NOFOLLOW | os.O_NONBLOCK), "rb")
    if not stat.S_ISREG(os.fstat(file.fileno()).st_mode):
        file.close()
        raise BoxError("that is not a plain file; copy it to the stick again")
    return file


def _entries(folder: Path) -> list[os.DirEntry[str]]:
    with os.scandir(folder) as scan:
        entries = sorted(islice(scan, MAX_ENTRIES), key=lambda entry: entry.name)
    # macOS leaves a ._ twin beside each file.
    return [entry for entry in entries if not entry.name.startswith(".") and entry.name not in _HOUSEKEEPING]


def _is_usable(entry: os.DirEntry[str]) -> bool:
    return Path(entry).suffix.lower() in KINDS and entry.is_file(follow_symlinks=False)


def _name(entry: os.DirEntry[str]) -> str:
    return display_name(os.fsencode(entry.name))


def _loose(name: str) -> str:
    return unicodedata.normalize("NFKC", name).casefold()
