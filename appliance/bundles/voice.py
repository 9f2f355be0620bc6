"""A voice pack: how to hear one speaker with certain acoustic models, and how to know that speaker.

It travels in the bundles' container, so it is hashed and signed as they are.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import FEATURE_LIMIT, AcousticModel
from appliance.bundles.bundle import Bundle
from appliance.bundles.container import MAGIC, read_container, write_container
from appliance.bundles.pack import Pack, load_pack
from appliance.bundles.records import from_table, to_table
from appliance.bundles.voice_names import check_name
from appliance.errors import BoxError

KIND, VERSION = "Voice", 1
PRINT_VALUES = 21  # of a frame, as audio/timbre.py measures them

# The first release's voices name only their bundle. These are the acoustic digests of its factory bundle.
_RELEASED = {
    "b118e1156fae277a33aacfe4735bca4872c53dfb71c26e9fff4c78eca0e8a90a": {
        "mfcc": "416e247102f7eec550e2773cd527cc07",
        "neural": "f1325e31966c123ad429d0f06b94159a",
    }
}


@dataclass(frozen=True)
class VoicePrint:
    """A Gaussian over the timbre of a speaker's voiced frames."""

    frames: int
    mean: NDArray[np.float32]
    covariance: NDArray[np.float32]


@dataclass(frozen=True)
class Adaptation:
    """For one front end. The shifts are in the quantized model's own steps."""

    transform: NDArray[np.float32]  # [dimension, dimension + 1]: a frame x becomes Ax + b, with b last
    gaussians: NDArray[np.uint32]  # those that move, as places in the flattened `gaussian_costs`
    mean_shifts: NDArray[np.int16]  # [Gaussian, dimension]
    cost_shifts: NDArray[np.int16]

    def transformed(self, frames: NDArray[np.float32]) -> NDArray[np.float32]:
        return np.asarray(frames @ self.transform[:, :-1].T + self.transform[:, -1])

    def applied_to(self, model: AcousticModel) -> AcousticModel:
        blocks, lanes = np.divmod(self.gaussians, model.gaussian_costs.shape[1])
        shifts = np.pad(self.mean_shifts.astype(np.int32), [(0, 0), (0, model.dimensions % 2)])
        gaussians, costs = model.gaussians.copy(), model.gaussian_costs.astype(np.int32)
        means = gaussians[blocks, :, 0, lanes]
        moved = means + shifts.reshape(means.shape)
        gaussians[blocks, :, 0, lanes] = moved.clip(-FEATURE_LIMIT, FEATURE_LIMIT)
        costs[blocks, lanes] += self.cost_shifts
        costs = (costs - min(costs.min(), 0)).clip(max=np.iinfo(np.int16).max)
        return replace(model, gaussians=gaussians, gaussian_costs=costs.astype(np.int16))


@dataclass(frozen=True)
class Voice:
    name: str
    bundle_name: str
    bundle_digest: str
    seconds: float  # of the recordings that it was made from
    voice_print: VoicePrint
    front_ends: dict[str, Adaptation]
    digest: str = ""  # the SHA-256 that names the file's content; set on loading
    acoustic_digests: dict[str, str] = field(default_factory=dict)  # as its bundle gave them

    def fitted_to(self, bundle: Bundle) -> "Voice":
        """With only the front ends that this bundle has in common with the voice's own."""
        if bundle.digest == self.bundle_digest:
            return self
        own = self.acoustic_digests or _RELEASED.get(self.bundle_digest, {})
        same = {name for name, digest in own.items() if bundle.acoustic_digests.get(name) == digest}
        return replace(self, front_ends={n: each for n, each in self.front_ends.items() if n in same})

    def unfit_notice(self, bundle: Bundle, front_end: str) -> str | None:
        """What to tell the user if it was made for another model of this front end."""
        if front_end not in self.front_ends or front_end in self.fitted_to(bundle).front_ends:
            return None
        return (
            f"the voice {self.name} is not used on the {front_end} front end, whose model has changed; "
            "enrol it again from its recordings with 'captionbox train adapt'"
        )

    def check_fits(self, bundle: Bundle) -> None:
        """Refuses a bundle on none of whose front ends it works."""
        if not (adaptations := self.fitted_to(bundle).front_ends):
            bundle.check_is(self.bundle_name, self.bundle_digest, f"the voice {self.name}", "train adapt")
        for name, adaptation in adaptations.items():
            model = bundle.front_ends[name].acoustic if name in bundle.front_ends else None
            if (
                model is None
                or len(adaptation.transform) != model.dimensions
                or adaptation.gaussians.max(initial=0) >= model.gaussian_costs.size
            ):
                raise BoxError(f"the voice {self.name} does not match its bundle's model; make it again")


def voice_facts(voice: Voice) -> list[tuple[str, str]]:
    """Labels and values, for people."""
    return [
        ("voice", voice.name),
        ("made for", f"{voice.bundle_name} ({voice.bundle_digest[:8]})"),
        ("made from", f"{voice.seconds / 60:.1f} minutes of recordings"),
        *[
            ("front end", f"{name}: a transform, and {len(adaptation.gaussians):,} Gaussians moved")
            for name, adaptation in voice.front_ends.items()
        ],
    ]


def save_voice(voice: Voice, path: Path | str) -> None:
    table = to_table(replace(voice, digest="")) | {"version": VERSION}
    if not voice.acoustic_digests:
        del table["acoustic_digests"]
    write_container(Path(path), table)


def load_any_pack(path: Path | str) -> Pack | Voice:
    with open(path, "rb") as file:
        container = read_container(Path(path)) if file.read(len(MAGIC)) == MAGIC else None
    if container is None or container.contents.get("kind") != KIND:
        return load_pack(path)
    if (version := container.contents.get("version")) != VERSION:
        raise BoxError(f"{path} is a voice pack of format {version!r}, not {VERSION}; update captionbox")
    try:
        voice = from_table(Voice, container.contents)
        _check(voice)
    except (ValueError, BoxError) as error:
        cause = str(error).partition(";")[0]
        raise BoxError(f"{path} is not a usable voice pack ({cause}); make it again") from None
    return replace(voice, digest=container.digest.hex())


def by_kind(packs: Iterable[Pack | Voice]) -> tuple[list[Pack], list[Voice]]:
    packs = list(packs)
    return [p for p in packs if isinstance(p, Pack)], [p for p in packs if isinstance(p, Voice)]


def _check(voice: Voice) -> None:
    check_name(voice.name)
    if not (voice.bundle_name + voice.bundle_digest).isprintable():
        raise ValueError("its names hold control codes")
    size, own = PRINT_VALUES, voice.voice_print
    if own.frames < 1 or own.mean.shape != (size,) or own.covariance.shape != (size, size):
        raise ValueError("its voice print is incomplete")
    numbers = [own.mean, own.covariance, *(each.transform for each in voice.front_ends.values())]
    if not all((np.abs(array) < 1e6).all() for array in numbers):
        raise ValueError("it holds a number that is out of range")
    if (own.covariance != own.covariance.T).any() or np.linalg.eigvalsh(own.covariance).min() <= 0:
        raise ValueError("its voice print has no spread")
    for name, adaptation in voice.front_ends.items():
        dimensions, moved = len(adaptation.transform), len(adaptation.gaussians)
        shapes = [array.shape for array in vars(adaptation).values()]
        if shapes != [(dimensions, dimensions + 1), (moved,), (moved, dimensions), (moved,)]:
            raise ValueError(f"its arrays for {name!r} do not match")
