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
    packs_off: tuple[str, ...] = ()  # the names of those among them that are switched off
    words: tuple[tuple[str, tuple[str, ...]], ...] = ()  # a spelling and its readings
    keywords: tuple[tuple[str, tuple[str, ...]], ...] = ()  # likewise; the readings may be missing
    kana: bool = False
    keep_lattice: bool = False


def open_choice(choice: ModelChoice) -> "tuple[Bundle, Recognizer]":
    """Runs in the decoder's process. The imports are here so that the supervisor never pays for them.

    A pack that cannot be used is left out with a notice, so that the bundle still goes on air.
    """
    from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
    from appliance.bundles.pack import NewWord
    from appliance.bundles.voice import by_kind, load_any_pack
    from appliance.errors import BoxError, describe
    from appliance.language.kana_mode import kana_mixture
    from appliance.language.mixture import mix

    bundle = load_bundle(choice.bundle or FACTORY_BUNDLE)
    packs, notices = [], []
    for path in choice.packs:
        try:
            if (pack := load_any_pack(path)).name not in choice.packs_off:
                pack.check_fits(bundle)
                packs.append(pack)
        except (BoxError, OSError) as error:
            notices.append(f"a pack is left out: {describe(error)}")
    words = [NewWord(*word) for word in choice.words]
    if choice.kana:
        mixture = kana_mixture(bundle)._replace(voices=by_kind(packs)[1])
    else:
        mixture = mix(bundle, packs, words)
    if choice.keywords and not choice.kana:
        from appliance.language.favouring import with_keywords

        doubts: list[str] = []
        mixture = with_keywords(mixture, [NewWord(*word) for word in choice.keywords], doubts.append)
        notices += [f"{doubts[0]} (and {len(doubts) - 1} more such)"] if doubts[1:] else doubts
    recognizer = mixture.recognizer(choice.front_end, choice.keep_lattice)
    recognizer.notice = "; ".join(filter(None, [recognizer.notice, *notices])) or None
    return bundle, recognizer
