"""The folder in which training keeps each finished stage, so that a second run resumes."""

import dataclasses
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.errors import BoxError
from appliance.files import replacing
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.training.clips import Clip
from appliance.workshop.training.units import Units

FORMAT = 1


class DropList:
    """The recordings that are left out, and why."""

    def __init__(self) -> None:
        self.reasons: dict[tuple[str, str], None] = {}  # an ordered set of (name, reason)

    def add(self, name: str, reason: str) -> None:
        self.reasons[name, " ".join(reason.split())] = None

    def add_unaligned(self, clips: Iterable[Clip], labels: list[Units]) -> None:
        for clip, units in zip(clips, labels, strict=True):
            if not len(units):
                self.add(clip.name, "the speech does not match the text")

    def write(self, path: Path) -> None:
        with replacing(path) as file:
            for name, reason in [("id", "reason"), *self.reasons]:
                file.write(f"{name}\t{reason}\n".encode())


class WorkFolder:
    def __init__(self, path: Path, job: str, dropped: DropList) -> None:
        """`job` identifies the inputs and options; stages of another job must not be reused."""
        self.path = path
        self.dropped = dropped
        path.mkdir(parents=True, exist_ok=True)
        stamp, wanted = path / "job.txt", f"captionbox training {FORMAT}\n{job}\n".encode()
        if not stamp.exists():
            with replacing(stamp) as file:
                file.write(wanted)
        elif stamp.read_bytes() != wanted:
            raise BoxError(f"{path} holds work on other data or options; delete it or give another --work")

    def arrays(self, name: str, make: Callable[[], dict[str, Any]]) -> dict[str, NDArray[Any]]:
        """The stage's result, made only if no earlier run finished it."""
        path = self.path / f"{name}.npz"
        if not path.exists():
            made = make()
            with replacing(path) as file:
                np.savez(file, **made)
        with np.load(path) as stored:
            return dict(stored)

    def hmms(self, name: str, make: Callable[[], HmmSet]) -> HmmSet:
        fields: dict[str, Any] = self.arrays(name, lambda: dataclasses.asdict(make()))
        return HmmSet(**fields | {key: fields[key].tolist() for key in ("phone_names", "pause_hmms")})

    def labels(self, name: str, make: Callable[[], list[Units]]) -> list[Units]:
        def joined() -> dict[str, Any]:
            labels = make()
            return {"units": np.concatenate(labels), "ends": np.cumsum([len(units) for units in labels])}

        stored = self.arrays(name, joined)
        return np.split(stored["units"], stored["ends"][:-1])
