"""The replace list and the block list, which are applied before air."""

from appliance.box.console.command import Answer, Session, command, table
from appliance.box.core import Box
from appliance.captions.replacing import MASK
from appliance.features.lists.feature import changing, lists_of, remember_replacement


def _replaced(box: Box, _: list[str]) -> list[str]:
    return list(lists_of(box).replacements())


@command("replace add", "always show one text in place of another", changes=True)
def replace_add(session: Session, heard: str, shown: str) -> Answer:
    """For example: replace add 子供 子ども. With - as SHOWN, the text is deleted."""
    remember_replacement(session.box, heard, shown)
    return Answer("Added." + session.box.substitutions([shown]), {"heard": heard, "shown": shown})


@command("replace remove", "take an entry off the replace list", changes=True, complete=_replaced)
def replace_remove(session: Session, heard: str) -> Answer:
    with changing(session.box) as lists:
        lists.remove("replace", heard)
    return Answer("Removed.")


@command("replace list", "the replace list")
def replace_list(session: Session) -> Answer:
    entries = lists_of(session.box).replacements()
    text = table((heard, "->", shown or "(nothing)") for heard, shown in entries.items())
    return Answer(text or "The replace list is empty.", entries)


@command("block add", f"never air a word; {MASK} is shown instead", changes=True)
def block_add(session: Session, word: str) -> Answer:
    with changing(session.box) as lists:
        lists.add_blocked(word)
    return Answer("Blocked.", {"word": word})


@command("block remove", "take a word off the block list", changes=True)
def block_remove(session: Session, word: str) -> Answer:
    with changing(session.box) as lists:
        lists.remove("block", word)
    return Answer("Removed.")


@command("block list", "the block list")
def block_list(session: Session) -> Answer:
    words = lists_of(session.box).blocked()
    return Answer("\n".join(words) or "The block list is empty.", words)
