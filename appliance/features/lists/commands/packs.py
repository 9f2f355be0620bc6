"""Switching the installed packs on and off, on air."""

from appliance.box.console.command import Answer, Session, command, folded, table
from appliance.box.core import Box
from appliance.bundles.pack import Pack, load_pack
from appliance.errors import BoxError
from appliance.features.lists.feature import switch_pack


def _installed(box: Box) -> list[Pack]:
    """Those that cannot be read have raised an alarm already."""
    packs = []
    for path in box.model.packs:
        try:
            packs.append(load_pack(path))
        except (BoxError, OSError):
            continue
    return packs


def _names(box: Box, _: list[str]) -> list[str]:
    return [pack.name for pack in _installed(box)]


@command("pack list", "the installed packs, and which are on")
def pack_list(session: Session) -> Answer:
    box = session.box
    rows = [
        {
            "name": pack.name,
            "state": _state(box, pack),
            "stories": pack.stories,
            "new_words": len(pack.new_words),
            "weight": pack.weight,
        }
        for pack in _installed(box)
    ]
    if not rows:
        return Answer("No pack is installed. Make one with 'captionbox bundle adapt'.", rows)
    header = [name.replace("_", " ") for name in rows[0]]
    return Answer(table([header, *(list(row.values()) for row in rows)]), rows)


def _state(box: Box, pack: Pack) -> str:
    if pack.name in box.model.packs_off:
        return "off"
    loaded = box.decoder.loaded
    fits = loaded and (pack.is_portable or loaded.digest == pack.bundle_digest)
    return "on" if fits and not box.decoder.fallen_back else "left out"


@command("pack on", "mix an installed pack in", changes=True, complete=_names)
def pack_on(session: Session, name: str) -> Answer:
    """It takes over at the next pause, and stays on over a restart."""
    return _switch(session, name, on=True)


@command("pack off", "leave an installed pack out", changes=True, complete=_names)
def pack_off(session: Session, name: str) -> Answer:
    """It stays off over a restart, and when a new pack of that name is installed."""
    return _switch(session, name, on=False)


def _switch(session: Session, typed: str, on: bool) -> Answer:
    names = _names(session.box, [])
    alike = [name for name in names if folded(name) == folded(typed).removesuffix(".cbp")]
    if typed not in names and not alike:
        raise BoxError(f"there is no pack {typed[:40]}; installed: {', '.join(names) or 'none'}")
    switch_pack(session.box, typed if typed in names else alike[0], on)
    return pack_list(session)
