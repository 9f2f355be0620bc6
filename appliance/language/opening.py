"""The one way from a ModelChoice to a model. The supervisor leaves it to the decoder's process."""

from collections.abc import Callable

from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle, load_bundle
from appliance.bundles.pack import NewWord
from appliance.bundles.voice import by_kind, load_any_pack
from appliance.errors import BoxError, describe, print_warning
from appliance.language.choice import ModelChoice
from appliance.language.favouring import with_keywords
from appliance.language.kana_mode import kana_mixture
from appliance.language.mixture import Mixture, mix
from appliance.recognizer.stream import Recognizer


def assemble(
    choice: ModelChoice,
    bundle: Bundle | None = None,
    left_out: list[str] | None = None,
    warn: Callable[[str], None] = print_warning,
) -> Mixture:
    """On `bundle`, if that is open already. `warn` is told of the keywords whose reading is in doubt.

    A pack that cannot be used is an error, unless there is a list `left_out` to note it in.
    """
    bundle, packs = bundle or load_bundle(choice.bundle or FACTORY_BUNDLE), []
    for path in choice.packs:
        try:
            if (pack := load_any_pack(path)).name not in choice.packs_off:
                pack.check_fits(bundle)
                packs.append(pack)
        except (BoxError, OSError) as error:
            if left_out is None:
                raise
            left_out.append(f"a pack is left out: {describe(error)}")
    if choice.kana:
        return kana_mixture(bundle)._replace(voices=by_kind(packs)[1])
    words, keywords = ([NewWord(*word) for word in listed] for listed in (choice.words, choice.keywords))
    return with_keywords(mix(bundle, packs, words), keywords, warn)


def open_choice(choice: ModelChoice) -> tuple[Bundle, Recognizer]:
    """For the box: a bad pack is left out and named in the recognizer's notice, so captions still air."""
    bundle, notices, doubts = load_bundle(choice.bundle or FACTORY_BUNDLE), list[str](), list[str]()
    mixture = assemble(choice, bundle, notices, doubts.append)
    recognizer = mixture.recognizer(choice.front_end, choice.keep_lattice)
    notices += [f"{doubts[0]} (and {len(doubts) - 1} more such)"] if doubts[1:] else doubts
    recognizer.notice = "; ".join(filter(None, [recognizer.notice, *notices])) or None
    return bundle, recognizer
