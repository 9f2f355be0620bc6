"""Readings for words that the dictionary lacks, or that it may have misread."""

import re
import unicodedata
from collections import Counter, defaultdict
from itertools import islice, product

from appliance.bundles.kana import VOWELS, katakana, reading_of
from appliance.language.spoken_numbers import LETTERS, number_words, read_number
from appliance.language.words import MAX_KANA, MAX_READINGS
from appliance.workshop.text.analysis import Analyser
from appliance.workshop.text.readings import MAX_INITIALS
from appliance.workshop.word_packs.base import BaseWords

KANJI = "々〆ヶ㐀-鿿豈-﫿𠀀-𲎯"
ACCENTED = "À-ÖØ-öø-ž"
"""Both are for a character class."""

_ANALYSES = 40
_TWO_KANJI = re.compile(f"[{KANJI}]{{2}}")
_CHINESE_SOUND = "[^ャュョーンッ][ャュョ]?[ーンイツチクキ]?"  # the shape of an on reading
_TWO_SOUNDS = re.compile(f"({_CHINESE_SOUND})({_CHINESE_SOUND})")
_PART = re.compile(r"[A-Za-z]+|[0-9]+(?:\.[0-9]+)?|[&+]|[^ -~・]+")
_CASED_PART = re.compile("[A-Z]+(?![a-z])|[A-Z]?[a-z]+")
_COMMON_FORMS = str.maketrans("髙﨑𠮷德濵邉栁瀨桒嵜靑淸橫緖𡈽曻槗𣘺", "高崎吉徳浜辺柳瀬桑崎青清横緒土昇橋橋")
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


class Reader(Analyser):
    """An analyser that also offers readings other than its first choice."""

    def __init__(self, base: BaseWords) -> None:
        super().__init__()
        self._base = base
        self._compounds: defaultdict[str, list[str]] = defaultdict(list)  # of two kanji, by each of them
        for spelling in filter(_TWO_KANJI.fullmatch, base):
            for kanji in spelling:
                self._compounds[kanji].append(spelling)

    def knows(self, spelling: str) -> bool:
        return spelling in self._base

    def guesses(self, text: str) -> tuple[str, ...]:
        """Likeliest first. There is none if some character is in no word of the dictionary."""
        text = re.sub(f"[{ACCENTED}]", lambda letter: unicodedata.normalize("NFD", letter[0])[0], text)
        parts = _PART.findall(text.translate(_COMMON_FORMS))
        ways = [self._part_readings(part) for part in parts]
        if re.fullmatch(r"M[0-9]\.[0-9]", text):
            ways[0] = ("マグニチュード", *ways[0])
        whole = self._dictionary_reading(text) if text.isascii() and len(parts) > 1 else ()
        readings = [*whole, *map("".join, islice(product(*ways), MAX_READINGS))]
        return tuple(said for said in dict.fromkeys(readings) if 0 < len(said) <= MAX_KANA)[:MAX_READINGS]

    def _part_readings(self, part: str) -> tuple[str, ...]:
        if part in _SIGNS:
            return (_SIGNS[part],)
        if part.isascii():
            return _number_readings(part) if part[0].isdigit() else self._letter_readings(part)
        if re.fullmatch("[ぁ-ゖァ-ヶ][ぁ-ゖァ-ヶー]*", part):
            return (katakana(part),)
        whole, pieced = self._analyses(part)
        if whole:
            return whole
        chars = re.sub("(.)々", r"\1\1", part)
        singly = [self._chinese_sounds(char) or self._analyses(char)[0][:2] for char in chars]
        in_chinese = list(map("".join, islice(product(*singly), 2)))
        return tuple(dict.fromkeys([*in_chinese[:1], *pieced[:3], *in_chinese[1:], *pieced[3:]]))

    def _chinese_sounds(self, kanji: str) -> tuple[str, ...]:
        """The on readings that the bundle's compounds give it most: 習 is シュー in 練習 and 習慣."""
        sounds: Counter[str] = Counter()
        for compound in self._compounds.get(kanji, ()):
            for reading in self._base.readings(self._base.spelled(compound)[0])[:1]:
                if halves := _TWO_SOUNDS.fullmatch(reading):
                    sounds[halves[compound.index(kanji) + 1]] += 1
        return tuple(sound for sound, _ in sounds.most_common(2))

    def _dictionary_reading(self, text: str) -> tuple[str, ...]:
        tokens = self.words(text)
        return tokens[0].readings if len(tokens) == 1 and tokens[0].lemma else ()

    def _letter_readings(self, letters: str) -> tuple[str, ...]:
        spelled = "".join(LETTERS[letter] for letter in letters.upper())
        if known := self._dictionary_reading(letters) or self._dictionary_reading(letters.capitalize()):
            if letters.isupper() and len(letters) <= 3:
                return tuple(dict.fromkeys([spelled, *known]))
            return known
        if len(words := _CASED_PART.findall(letters)) > 1 and len(words[0]) > 1:
            return ("".join(self._letter_readings(word)[0] for word in words),)
        if not re.search("(?i)[aeiouy]", letters) or len(letters) <= (3 if letters.isupper() else 1):
            return (spelled,)
        if letters.isupper():
            as_word = _as_english(letters.lower())
            return (spelled, as_word) if len(letters) < MAX_INITIALS else (as_word, spelled)
        return (_as_english(letters),)

    def _analyses(self, text: str) -> tuple[tuple[str, ...], tuple[str, ...]]:
        """Its readings as a word of the dictionary, and in pieces: first the short ones that names use."""
        found: dict[str, tuple[bool, bool]] = {}
        for analysis in self._tagger.nbest(text, _ANALYSES).split("EOS"):
            tokens = [self._tokens[line] for line in analysis.split("\n") if line]
            if tokens and all(token.readings for token in tokens):
                reading = "".join(token.readings[0] for token in tokens)
                is_long = len(re.sub("[ャュョ]", "", reading)) > 2 * len(text)
                found.setdefault(reading, (len(tokens) > 1, is_long and len(tokens) > 1))
        ranked = sorted(found, key=found.__getitem__)
        whole = tuple(reading for reading in ranked if not found[reading][0])
        return whole, tuple(ranked[len(whole) :])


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
