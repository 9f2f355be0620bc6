"""Which model to run: a description small enough to hand to another process."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from appliance.bundles.bundle import Bundle
    from appliance.recognizer.stream import Recognizer


@dataclass(frozen=True)
class ModelChoice:
    bundle: str = ""  # a path; empty is the factory bundle
    front_end: str | None = None  # None is the best that the bundle has
    packs: tuple[str, ...] = ()  # paths
    words: tuple[tuple[str, str], ...] = ()  # spelling and reading
    kana: bool = False
    keep_lattice: bool = False


def open_choice(choice: ModelChoice) -> "tuple[Bundle, Recognizer]":
    """Runs in the decoder's process. The imports are here so that the supervisor never pays for them."""
    from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
    from appliance.recognizer.stream import Recognizer

    bundle = load_bundle(choice.bundle or FACTORY_BUNDLE)
    return bundle, Recognizer(bundle, choice.front_end, choice.keep_lattice)
