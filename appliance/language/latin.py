"""How Latin letters and digits in a name are said: G7 is ジーセブン, and H2A is エイチツーエー."""

import re
from collections.abc import Callable

from appliance.bundles.kana import VOWELS, reading_of
from appliance.language.spoken_numbers import LETTERS, number_words, read_number

MAX_INITIALS = 5  # longer runs of capitals are usually said as words
PART = re.compile(r"[A-Za-z]+|[0-9]+(?:\.[0-9]+)?|[&+]|[^ -~・]+")
"""Cuts a name into letters, numbers, signs that are said, and Japanese."""

LookUp = Callable[[str], tuple[str, ...]]
"""A dictionary's readings of a word, if it has any."""

_CASED_PART = re.compile("[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_ENGLISH_NUMBERS = """
    ゼロ ワン ツー スリー フォー ファイブ シックス セブン エイト ナイン テン イレブン トゥエルブ サーティーン
    フォーティーン フィフティーン シックスティーン セブンティーン エイティーン ナインティーン トゥエンティー
""".split()  # noqa: SIM905
_SIGNS = {"&": "アンド", "+": "プラス"}
# English spelling as a Japanese reader takes it, roughly; applied in order.
_SPELLING_RULES = [
    *[(r"^i(?=[A-Z])", "ai"), (r"^e(?=[A-Z])", "i:"), ("(?i)ph", "f"), ("(?i)th", "s"), ("(?i)tion", "shon")],
    *[(r"a([^aeiou])e$", r"ei\1"), (r"i([^aeiou])e$", r"ai\1"), (r"o([^aeiou])e$", r"o:\1"), ("le$", "l")],
    *[("ee|ea", "i:"), ("oo", "u:"), ("[aeiu]r(?![aeiouy])", "a:"), ("or(?![aeiouy])", "o:"), ("y$", "i:")],
    *[("(?i)ck|q|c(?![heiy])", "k"), ("(?i)c(?!h)", "s"), ("(?i)x", "ks"), ("(?i)l", "r"), ("(?i)v", "b")],
    *[(r"([b-z])\1", r"\1"), ("(?<=[^aeiou])y(?![aeiou])", "i")],
]
_SYLLABLE = re.compile("(sh|ch|ts|[kgnhbpmr]y(?=[auo])|[b-df-hj-np-tv-z])?([aeiou]:?)?")


def latin_readings(part: str, look_up: LookUp) -> tuple[str, ...]:
    """Of a PART that is not Japanese, the likeliest first."""
    if part in _SIGNS:
        return (_SIGNS[part],)
    return _number_readings(part) if part[0].isdigit() else _letter_readings(part, look_up)


def _letter_readings(letters: str, look_up: LookUp) -> tuple[str, ...]:
    spelled = "".join(LETTERS[letter] for letter in letters.upper())
    if known := look_up(letters) or look_up(letters.capitalize()):
        if letters.isupper() and len(letters) <= 3:
            return tuple(dict.fromkeys([spelled, *known]))
        return known
    if len(words := _CASED_PART.findall(letters)) > 1 and len(words[0]) > 1:
        return ("".join(_letter_readings(word, look_up)[0] for word in words),)
    if not re.search("(?i)[aeiouy]", letters) or len(letters) <= (3 if letters.isupper() else 1):
        return (spelled,)
    if letters.isupper():
        as_word = _as_english(letters.lower())
        return (spelled, as_word) if len(letters) < MAX_INITIALS else (as_word, spelled)
    return (_as_english(letters),)


def _number_readings(digits: str) -> tuple[str, ...]:
    """In a name, a small number is mostly said in English: G7, H2A."""
    japanese = "".join(readings[0] for _, readings in read_number(number_words(digits)))
    if "." in digits:
        return (japanese,)
    if len(digits) <= 2 and int(digits) < len(_ENGLISH_NUMBERS):
        english = _ENGLISH_NUMBERS[int(digits)]
        return (english, japanese) if int(digits) <= 10 else (japanese, english)
    singly = "".join(read_number(number_words(digit))[0][1][0] for digit in digits)
    return japanese, singly


def _as_english(letters: str) -> str:
    for pattern, sound in _SPELLING_RULES:
        letters = re.sub(pattern, sound, letters)
    phones: list[str] = []
    for consonant, vowel in _SYLLABLE.findall(letters.lower()):
        if consonant == "n" and not vowel:
            phones.append("N")
        elif consonant or vowel:
            added = {"t": "o", "d": "o", "ch": "i", "j": "i"}.get(consonant, "u")
            phones += [consonant, vowel if vowel[:1] in VOWELS else added]
    return reading_of(tuple(filter(None, phones)))
