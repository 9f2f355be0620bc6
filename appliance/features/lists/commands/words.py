"""A station's own words, and kana mode, in which a reading can be given by voice."""

from appliance.box.console.command import Answer, Session, command, table
from appliance.box.core import Box
from appliance.errors import BoxError
from appliance.features.lists.feature import changing, lists_of, remember_word, stage_of, switch_kana
from appliance.language.words import new_word


def _spellings(box: Box, _: list[str]) -> list[str]:
    return [spelling for spelling, _ in box.model.words]


def _spelled(box: Box) -> str:
    return "".join(word.text for word in stage_of(box).spelled)


@command("word add", "teach the box a word: its spelling and its kana", changes=True)
def word_add(session: Session, spelling: str, *kana: str) -> Answer:
    """For example: word add 東海林 しょうじ. Part several readings with a slash.
    In kana mode, leave the kana out to take what was last said; that also ends the mode.
    """
    box = session.box
    by_voice = not kana and box.model.kana
    reading = _spelled(box) if by_voice else " ".join(kana)
    if not reading:
        raise BoxError(f"give the reading too (word add {spelling[:30]} KANA), or say it after: kana on")
    remember_word(box, spelling, reading)
    if by_voice:
        switch_kana(box, False)
    word = new_word(spelling, reading)
    answer = f"{word.spelling} is now heard as {' or '.join(word.readings)}."
    return Answer(answer + box.substitutions([word.spelling]), word._asdict())


@command("word remove", "forget a word that was added", changes=True, complete=_spellings)
def word_remove(session: Session, spelling: str) -> Answer:
    with changing(session.box) as lists:
        lists.remove("words", spelling)
    return Answer("Removed.")


@command("word list", "the words that were added")
def word_list(session: Session) -> Answer:
    words = lists_of(session.box).words()
    text = table((spelling, "/".join(readings)) for spelling, readings in words)
    return Answer(text or "No word has been added.", [word._asdict() for word in words])


@command("kana on", "write kana as heard, with no dictionary", changes=True)
def kana_on(session: Session) -> Answer:
    """Say a name, then type kana heard to see it, or word add SPELLING to keep it."""
    switch_kana(session.box, True)
    warning = " The box is ON AIR, so viewers see kana too." if session.box.on_air else ""
    return Answer(f"Kana mode. Say the reading, then type: word add SPELLING.{warning}", {"kana": True})


@command("kana off", "go back to words", changes=True)
def kana_off(session: Session) -> Answer:
    switch_kana(session.box, False)
    return Answer("Back to words.", {"kana": False})


@command("kana heard", "what was last said in kana mode")
def kana_heard(session: Session) -> Answer:
    heard = _spelled(session.box)
    return Answer(heard or "Nothing has been said in kana mode.", {"heard": heard})
