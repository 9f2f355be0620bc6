"""Takes the packs in use over to another bundle, and says what is lost on the way."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from appliance.bundles.bundle import Bundle
from appliance.bundles.pack import Pack, save_pack
from appliance.bundles.voice import Voice, load_any_pack, save_voice
from appliance.errors import BoxError, describe
from appliance.language.pack_words import spelled_out


def fitted(
    path: Path, name: str, old: Bundle | None, new: Bundle, report: Callable[[str], None]
) -> Pack | Voice | None:
    """The pack as it fits `new`, or None. It has no digest if it differs from its file."""
    try:
        pack = load_any_pack(path)
        if old and new.digest != pack.bundle_digest == old.digest:
            pack = _portable(pack, old)
        pack.check_fits(new)
    except (BoxError, OSError) as error:
        report(f"Will not carry over: {name}, since {describe(error)}")
        return None
    if isinstance(pack, Voice) and not (old and old.digest == new.digest):
        for notice in filter(None, (pack.unfit_notice(new, each) for each in new.front_ends)):
            report(f"Carries over in part: {notice}")
    return pack


def saved(pack: Pack | Voice, path: Path) -> Path:
    if isinstance(pack, Voice):
        save_voice(pack, path)
    else:
        save_pack(pack, path)
    return path


def _portable(pack: Pack | Voice, own: Bundle) -> Pack | Voice:
    """The first release's packs only name their bundle, so what they need of it is written into them."""
    if isinstance(pack, Voice):
        return (
            pack if pack.acoustic_digests else replace(pack, acoustic_digests=own.acoustic_digests, digest="")
        )
    return pack if pack.is_portable else replace(spelled_out(pack, own.language.lexicon), digest="")
