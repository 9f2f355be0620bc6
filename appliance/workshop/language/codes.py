"""Numerals that the analyser reads as ordinary numbers, though nobody does: G7, and the 2分 of 3割2分."""

import numpy as np

from appliance.language.latin import latin_readings
from appliance.language.spoken_numbers import LETTERS, number_words, read_number
from appliance.workshop.text.corpus import Corpus
from appliance.workshop.text.tokens import COUNTER, NUMERAL, Token

_CODE = "名詞,普通名詞,一般"
_FIGURES = {number_words(str(value))[0]: str(value) for value in (*range(1, 11), 20)}
_HUNDREDTHS = Token("分", ("ブ",), COUNTER, "分")


def with_codes(corpus: Corpus) -> Corpus:
    """A small number joins a capital that is not its counter, and 分 in a rate is read ブ."""
    tokens, ids = list(corpus.tokens), corpus.ids.copy()
    stays = np.ones(len(ids), bool)

    def put(place: int, token: Token) -> None:
        ids[place] = len(tokens)
        tokens.append(token)

    is_small = np.array([token.kind == NUMERAL and token.text in _FIGURES for token in tokens])[ids]
    is_lead = np.array([token.text in LETTERS or token.text == "割" for token in tokens])[ids]
    for place in np.flatnonzero(is_small & (np.roll(is_lead, 1) | np.roll(is_lead, -1))).tolist():
        before, number, after = (tokens[ids[near]] for near in (place - 1, place, place + 1))
        if (before.text, after.text) == ("割", "分"):
            put(place, number._replace(readings=read_number([number.text])[0][1]))
            put(place + 1, _HUNDREDTHS)
        elif not {before.kind, after.kind} & {NUMERAL, COUNTER}:
            is_after = before.text in LETTERS
            parts = (before.text, _FIGURES[number.text]) if is_after else (_FIGURES[number.text], after.text)
            if is_after or after.text in LETTERS:
                first, second = (latin_readings(part, lambda _: ()) for part in parts)
                readings = tuple(one + other for one in first for other in second)
                put(place - is_after, Token("".join(parts), readings, _CODE))
                stays[place - is_after + 1] = False
    return Corpus.joined([Corpus(tokens, ids[stays])])
