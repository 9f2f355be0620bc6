"""Which model to run: a description small enough to hand to another process."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ModelChoice:
    bundle: str = ""  # a path; empty is the factory bundle
    front_end: str | None = None  # None is the best that the bundle has
    packs: tuple[str, ...] = ()  # paths
    packs_off: tuple[str, ...] = ()  # the names of those among them that are switched off
    words: tuple[tuple[str, tuple[str, ...]], ...] = ()  # a spelling and its readings
    keywords: tuple[tuple[str, tuple[str, ...]], ...] = ()  # likewise; the readings may be missing
    kana: bool = False
    keep_lattice: bool = False
