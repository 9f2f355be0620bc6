"""A .cbx bundle: everything that the recognizer needs, in one file."""

import hashlib
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import FrontEnd, Mfcc, Network, variants_fit
from appliance.bundles.container import read_container, write_container
from appliance.bundles.language import LanguageModel
from appliance.bundles.records import from_table, to_table
from appliance.errors import BoxError

FACTORY_BUNDLE = Path(__file__).parents[1] / "factory" / "factory.cbx"

FEATURES_OF = {"mfcc": Mfcc, "neural": Network}


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="seconds")


@dataclass(frozen=True)
class Bundle:
    name: str
    front_ends: dict[str, FrontEnd]  # by the names in FEATURES_OF
    language: LanguageModel
    # Counts of [phone said, phone heard] in the order of kana.PHONES, then "nothing". Empty if not learned.
    confusions: NDArray[np.float32] = field(default_factory=lambda: np.empty((0, 0), np.float32))
    built: str = field(default_factory=_now)  # ISO 8601; for people only, nothing depends on it
    digest: str = ""  # the SHA-256 that names the file's content; set on loading

    @cached_property
    def acoustic_digests(self) -> dict[str, str]:
        """By front end, a name for its features and Gaussians: all that a voice pack depends on."""
        return {name: _acoustic_digest(front_end) for name, front_end in self.front_ends.items()}

    def check_is(self, name: str, digest: str, pack: str, command: str) -> None:
        """Refuses `pack`, which `command` made for the bundle of that name and digest, if this is another."""
        if digest != self.digest:
            raise BoxError(
                f"{pack} was made for the bundle {name} ({digest[:8]}), not for {self.name} "
                f"({self.digest[:8]}); run 'captionbox {command}' again with this bundle"
            )


def _acoustic_digest(front_end: FrontEnd) -> str:
    """Voice packs store this, so what it covers must never change."""
    features, model = front_end.features, front_end.acoustic
    digest = hashlib.sha256()
    if isinstance(features, Network):
        digest.update(features.flatbuffer.data)
    else:
        digest.update(bytes([features.filters % 256, features.energy, features.accelerations]))
    for array in (model.feature_offsets, model.feature_scales, model.gaussians, model.gaussian_costs):
        digest.update(array.tobytes())
    return digest.hexdigest()[:32]


def save_bundle(bundle: Bundle, path: Path | str) -> None:
    write_container(Path(path), to_table(replace(bundle, digest="")))


def load_bundle(path: Path | str) -> Bundle:
    """Maps a bundle, having checked every hash. The C core checks the indexes when it takes a model."""
    container = read_container(Path(path))
    try:
        bundle = from_table(Bundle, container.contents)
        _check_shapes(bundle)
    except ValueError as error:
        raise BoxError(f"{path} is not a usable bundle: {error}; build it again") from None
    return replace(bundle, digest=container.digest.hex())


def _check_shapes(bundle: Bundle) -> None:
    """What Python indexes by itself, and so the C core never sees."""
    lexicon = bundle.language.lexicon
    lists = [lexicon.words, lexicon.spellings.offsets, lexicon.readings.offsets]
    if any(array.ndim != 1 or not array.size for array in lists) or len(lexicon.readings) != len(
        lexicon.words
    ):
        raise ValueError("its readings do not match its pronunciations")
    for name, front_end in bundle.front_ends.items():
        if type(front_end.features) is not FEATURES_OF.get(name):
            raise ValueError(f"it has an unknown front end, {name!r}")
        acoustic = front_end.acoustic
        flat = (acoustic.feature_offsets, acoustic.group_offsets, acoustic.pause_hmms)
        if acoustic.contexts.shape != (len(acoustic.phone_names),) * 3 or any(a.ndim != 1 for a in flat):
            raise ValueError(f"its {name} model has an array of the wrong shape")
        if acoustic.varied_phones.size or not variants_fit(front_end):
            raise ValueError(f"its {name} variation models do not fit its HMMs")
