"""Sentences to words with their readings, by MeCab and UniDic, mended where speech differs."""

import re
import shlex
import unicodedata
from pathlib import Path

import fugashi
import unidic_lite

from appliance.language.figures import COUNTERS
from appliance.language.spoken_numbers import UNITS, WHOLE_WORDS, number_words, read_number
from appliance.workshop.text.readings import mend_readings, readings_of
from appliance.workshop.text.tokens import COUNTER, NUMERAL, Token

DICTIONARY = Path(unidic_lite.DICDIR)

_NUMBER = re.compile("[0-9〇零一二三四五六七八九十百千万億兆]+|[何数][十百千]?[万億兆]?")
_THOUSANDS_COMMA = re.compile(r"(?<=[0-9]),(?=[0-9]{3}(?![0-9]))")
# UniDic spells Latin words in full width; captions show them in half width.
_WIDE_LETTERS = {code: code + 0xFEE0 for code in range(128) if chr(code).isalpha()}
_INVISIBLE = dict.fromkeys([*range(0x200B, 0x2010), *range(0xFE00, 0xFE10), 0xAD, 0x2060, 0xFEFF])
_FOR_MECAB = _WIDE_LETTERS | _INVISIBLE | dict.fromkeys(range(32), ord(" "))


def token_of(surface: str, features: list[str]) -> Token:
    """The token for one dictionary entry, or for an unknown word, which has only six features."""
    text = unicodedata.normalize("NFKC", surface)
    kind = ",".join(feature for feature in features[:6] if feature not in ("*", ""))
    if len(features) < 10:
        return Token(text, readings_of(text, kind, ""), kind)
    return Token(text, readings_of(text, kind, features[9]), kind, f"{features[7]},{features[6]}")


class _Tokens(dict[str, Token]):
    """Tokens by MeCab's output line. Text repeats itself, so nearly every line has been seen before."""

    def __missing__(self, line: str) -> Token:
        surface, _, features = line.partition("\t")
        token = token_of(surface, re.sub('"[^"]*"', "", features).split(","))
        if token.text.isdecimal():
            token = Token(token.text, (), NUMERAL)
        self[line] = token
        return token


class Analyser:
    def __init__(self) -> None:
        options = ["-r", str(DICTIONARY / "mecabrc"), "-d", str(DICTIONARY), "-O", ""]
        self._tagger = fugashi.GenericTagger(shlex.join(options))
        self._tokens = _Tokens()

    def words(self, sentence: str) -> list[Token]:
        """The words in order. Numbers come in kanji, a word for each spoken place: 二千 二十 六 年."""
        text = _THOUSANDS_COMMA.sub("", unicodedata.normalize("NFKC", sentence)).translate(_FOR_MECAB)
        lines = self._tagger.parse(text).split("\n")[:-1]
        return _read_numbers(mend_readings([self._tokens[line] for line in lines]))


def _read_numbers(tokens: list[Token]) -> list[Token]:
    words: list[Token] = []
    done = 0
    for start in [index for index, token in enumerate(tokens) if token.kind == NUMERAL]:
        if start < done or not _NUMBER.fullmatch(tokens[start].text):
            continue
        words += tokens[done:start]
        done = _end_of_number(tokens, start)
        number = number_words("".join(token.text for token in tokens[start:done]))
        counter, length = _counter(tokens[done : done + 3])
        done += length
        spoken = read_number(number, (counter.text, counter.readings) if counter else None)
        for index, (text, readings) in enumerate(spoken):
            is_counter = counter is not None and (index == len(spoken) - 1 or text in WHOLE_WORDS)
            if text == "一日" and words and words[-1].text == "月":
                readings = ("ツイタチ",)
            words.append(Token(text, readings, COUNTER if is_counter else NUMERAL, text))
    return words + tokens[done:]


def _end_of_number(tokens: list[Token], start: int) -> int:
    def is_numeral(index: int) -> bool:
        if index >= len(tokens):
            return False
        return tokens[index].kind == NUMERAL and bool(_NUMBER.fullmatch(tokens[index].text))

    end = start + 1
    while end < len(tokens):
        text = tokens[end].text
        # ・ is a decimal point between kanji digits (三・五), and a mere separator between figures.
        is_point = text == "." or (text == "・" and not tokens[end - 1].text.isascii())
        if is_numeral(end):
            end += 1
        elif (
            is_point
            and is_numeral(end + 1)
            and re.fullmatch("[0-9〇一二三四五六七八九]+", tokens[end + 1].text)
        ):
            end += 2
        else:
            break
    return end


def _counter(following: list[Token]) -> tuple[Token | None, int]:
    """The counter that these tokens begin with, if any, and how many of them it takes."""
    if not following:
        return None, 0
    first = following[0]
    pair = "".join(token.text for token in following[:2])
    for written, length in ((pair, len(following[:2])), (first.text, 1)):
        if written in UNITS:
            text, reading = UNITS[written]
            return Token(text, (reading,)), length
    if first.text == "分" and pair == "分の" and following[-1].kind == NUMERAL:
        return Token("分の", ("ブンノ",)), 2
    # UniDic marks only some counters, but any one-kanji noun can be one: 一党, 一戦.
    is_short_noun = len(first.text) == 1 and first.kind.startswith(("名詞,普通名詞", "接尾辞,名詞的"))
    if first.text in COUNTERS or "助数詞" in first.kind or (is_short_noun and first.readings):
        return first, 1
    return None, 0
