"""A .cbr release: the wheels of captionbox and of all that it needs, to be installed with no network.

It travels in the bundles' container, so it is hashed and signed as they are. See docs/updates.md.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.container import Container, write_container
from appliance.errors import BoxError

KIND, VERSION = "Release", 1

_WHEEL = re.compile(r"(\w[\w.]*)-([\w.!+]+)(?:-[\w.]+){3,4}\.whl", re.ASCII)


@dataclass(frozen=True)
class Release:
    version: str  # of captionbox
    wheels: dict[str, NDArray[np.uint8]]  # by file name


def save_release(wheels: Sequence[Path], path: Path) -> None:
    _own_version([wheel.name for wheel in wheels], "the folder")
    files = {wheel.name: np.fromfile(wheel, np.uint8) for wheel in sorted(wheels)}
    write_container(path, {"kind": KIND, "version": VERSION, "wheels": files})


def release_of(container: Container, name: str) -> Release:
    version, wheels = container.contents.get("version"), container.contents.get("wheels")
    if version != VERSION:
        raise BoxError(
            f"{name} is a release of format {version!r}, not {VERSION}; install an earlier one first"
        )
    if not isinstance(wheels, dict) or not all(isinstance(data, np.ndarray) for data in wheels.values()):
        raise BoxError(f"{name} is not a usable release (it lacks its wheels); build it again")
    return Release(_own_version(list(map(str, wheels)), name), wheels)


def _own_version(names: Sequence[str], where: str) -> str:
    versions: dict[str, str] = {}
    for name in names:
        if not (parts := _WHEEL.fullmatch(name)):
            raise BoxError(f"{where} holds {name!r}, which is not named as a wheel is; take it out")
        if (project := parts[1].lower()) in versions:
            raise BoxError(f"{where} holds two wheels of {project}; keep one")
        versions[project] = parts[2]
    if "captionbox" not in versions:
        raise BoxError(f"{where} has no wheel of captionbox; make them all with: pip wheel -w FOLDER .")
    return versions["captionbox"]
