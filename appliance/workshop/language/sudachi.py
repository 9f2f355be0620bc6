"""Present-day words from SudachiDict, which is ten years younger than the analyser's UniDic."""

import re
from collections.abc import Iterable, Iterator

from sudachipy import Dictionary, Morpheme, SplitMode

from appliance.bundles.pack import can_be_said
from appliance.workshop.language.names import SURNAME, pronounced
from appliance.workshop.text.tokens import Token

_KATAKANA = re.compile("[ァ-ヶ][ァ-ヶー]{2,}")
_BRAND = re.compile("(?=.*[A-Z])[A-Za-z]{3,}")
_RARE = 10_000


def loanwords() -> Iterator[tuple[Token, int]]:
    """Each katakana noun of one piece in its standard spelling, with a cost as in `dictionary_words`."""
    for entry in _entries(("名詞", "普通名詞"), ("名詞", "固有名詞"), ("形状詞", "一般")):
        text = entry.surface()
        is_standard = _KATAKANA.fullmatch(text) and entry.normalized_form() == text
        if is_standard and not len(entry.split(SplitMode.A, add_single=False)):
            # Only words in common use have been given synonyms.
            yield Token(text, (text,), _kind(entry), text), 0 if entry.synonym_group_ids() else _RARE


def surnames() -> Iterator[Token]:
    for entry in _entries(tuple(SURNAME.split(","))):
        yield Token(entry.surface(), (pronounced(entry.reading_form()),), SURNAME)


def readings_for(tokens: Iterable[Token]) -> dict[Token, Token]:
    """The brands in Latin letters, such as YouTube, that the analyser could not read, with their readings."""
    dictionary, changes = Dictionary(), {}
    for token in tokens:
        if not token.readings and _BRAND.fullmatch(token.text):
            for entry in dictionary.lookup(token.text):
                if entry.part_of_speech()[1] == "固有名詞" and can_be_said(entry.reading_form()):
                    changes[token] = Token(token.text, (entry.reading_form(),), _kind(entry))
                    break
    return changes


def _entries(*kinds: tuple[str, ...]) -> Iterator[Morpheme]:
    dictionary = Dictionary()
    return filter(dictionary.pos_matcher(kinds), dictionary.entries())


def _kind(entry: Morpheme) -> str:
    return ",".join(part for part in entry.part_of_speech() if part != "*")
