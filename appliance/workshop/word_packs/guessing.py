"""Readings for words that the dictionary lacks, or that it may have misread."""

import re
import unicodedata
from collections import Counter, defaultdict
from itertools import islice, product

from appliance.bundles.kana import katakana
from appliance.files.ruby import KANJI
from appliance.language.latin import PART, latin_readings
from appliance.language.words import MAX_KANA, MAX_READINGS
from appliance.workshop.text.analysis import Analyser
from appliance.workshop.word_packs.base import BaseWords

ACCENTED = "À-ÖØ-öø-ž"
"""For a character class."""

_ANALYSES = 40
_TWO_KANJI = re.compile(f"[{KANJI}]{{2}}")
_CHINESE_SOUND = "[^ャュョーンッ][ャュョ]?[ーンイツチクキ]?"  # the shape of an on reading
_TWO_SOUNDS = re.compile(f"({_CHINESE_SOUND})({_CHINESE_SOUND})")
_COMMON_FORMS = str.maketrans("髙﨑𠮷德濵邉栁瀨桒嵜靑淸橫緖𡈽曻槗𣘺", "高崎吉徳浜辺柳瀬桑崎青清横緒土昇橋橋")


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
        parts = PART.findall(text.translate(_COMMON_FORMS))
        ways = [self._part_readings(part) for part in parts]
        if re.fullmatch(r"M[0-9]\.[0-9]", text):
            ways[0] = ("マグニチュード", *ways[0])
        whole = self._dictionary_reading(text) if text.isascii() and len(parts) > 1 else ()
        readings = [*whole, *map("".join, islice(product(*ways), MAX_READINGS))]
        return tuple(said for said in dict.fromkeys(readings) if 0 < len(said) <= MAX_KANA)[:MAX_READINGS]

    def _part_readings(self, part: str) -> tuple[str, ...]:
        if part.isascii():
            return latin_readings(part, self._dictionary_reading)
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
