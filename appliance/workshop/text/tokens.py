"""A word of analysed text."""

from typing import NamedTuple

NUMERAL = "名詞,数詞"
COUNTER = "接尾辞,名詞的,助数詞"
SIGN = "補助記号"


class Token(NamedTuple):
    text: str
    readings: tuple[str, ...]  # katakana as pronounced, likeliest first; none for signs and unreadable words
    kind: str = ""  # UniDic's part of speech and inflection, joined by commas
    lemma: str = ""  # the dictionary word, with its reading: the same for every spelling and inflection
