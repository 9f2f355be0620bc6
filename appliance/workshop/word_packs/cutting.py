"""Cuts a story into the words that will be spoken, keeping names, codes and listed words whole."""

import re
from collections.abc import Sequence
from functools import cache

from appliance.bundles.pack import NewWord
from appliance.language.spoken_numbers import UNITS
from appliance.language.words import MAX_READINGS, MAX_SPELLING
from appliance.workshop.text.tokens import COUNTER, NUMERAL, SIGN, Token
from appliance.workshop.word_packs.base import BaseWords
from appliance.workshop.word_packs.guessing import ACCENTED, Reader
from appliance.workshop.word_packs.names import KATAKANA, shredded
from appliance.workshop.word_packs.own_numbers import with_own_numbers

LISTED, GUESSED = "listed", "guessed"
"""Kinds of token, besides the dictionary's: where the reading comes from."""

NAME_DOT = "・"

_CODE = re.compile(
    rf"(?:(?<![0-9.,])[0-9](?=[A-Z]))?[A-Za-z](?:[A-Za-z0-9{ACCENTED}]|[-&.'][A-Za-z0-9]| [A-Za-z])*"
)
_STAND_IN = "qqq"  # what the analyser sees in place of a word that it must not cut: an unknown noun
_SURE_LENGTH = 3  # a listed word this long is not found inside other words by chance


class Cutter:
    def __init__(self, base: BaseWords, reader: Reader, listed: Sequence[NewWord] = ()) -> None:
        self._base, self._reader = base, reader
        self._guesses = cache(reader.guesses)
        self._listed = {word.spelling: word.readings for word in listed}
        self._prefixes = {word[:length] for word in self._listed for length in range(1, len(word) + 1)}

    def words(self, sentence: str) -> list[Token]:
        tokens = with_own_numbers(sentence, lambda text: self._join_listed(self._analysed(text)))
        for start, end in reversed(list(shredded(tokens, self._base))):
            if all(token.kind != LISTED for token in tokens[start:end]):
                tokens[start:end] = [self._name(tokens[start:end])]
        return _with_name_dots([piece for token in tokens for piece in self._readable(token)])

    def _analysed(self, sentence: str) -> list[Token]:
        pieces, whole = [], []
        done = at = 0
        while at < len(sentence):
            word = self._whole_word_at(sentence, at)
            if word:
                pieces += [sentence[done:at], f" {_STAND_IN} "]
                whole.append(word)
                done = at + len(word)
            at += len(word) or 1
        tokens = self._reader.words("".join(pieces) + sentence[done:])
        places = [place for place, token in enumerate(tokens) if token.text == _STAND_IN]
        if len(places) != len(whole):
            return self._reader.words(sentence)
        for place, word in zip(places, whole, strict=True):
            is_listed = word in self._listed
            readings = self._listed[word] if is_listed else self._guesses(word)
            tokens[place] = Token(word, readings, LISTED if is_listed else GUESSED)
        return tokens

    def _whole_word_at(self, sentence: str, at: int) -> str:
        """The code (H2A) or the long listed word that begins here, if any."""
        word = ""
        if sentence[at].isascii() and (code := _CODE.match(sentence, at)):
            before = sentence[at - 1 : at]
            is_unit = before == "°" or (before.isdigit() and code[0] in UNITS)
            is_inside = before.isascii() and before.isalpha()
            word = "" if is_unit or is_inside or len(code[0]) > MAX_SPELLING else code[0]
        end = at + 1
        while end <= len(sentence) and sentence[at:end] in self._prefixes:
            found = sentence[at:end]
            is_sure = len(found) >= _SURE_LENGTH or any(char.isascii() for char in found)
            is_apart = not _runs_on(sentence, at) and not _runs_on(sentence, end)
            if found in self._listed and is_sure and is_apart and len(found) > len(word):
                word = found
            end += 1
        return word

    def _join_listed(self, tokens: list[Token]) -> list[Token]:
        """Short listed words count only where the analyser's own words begin and end."""
        joined, start = [], 0
        while start < len(tokens):
            word, stop = tokens[start], start + 1
            text, end = word.text, stop
            while text in self._prefixes and word.kind != LISTED:
                if text in self._listed and (end > start + 1 or word.kind not in (NUMERAL, COUNTER)):
                    word, stop = Token(text, self._listed[text], GUESSED), end
                if end == len(tokens):
                    break
                text, end = text + tokens[end].text, end + 1
            if word is not tokens[start]:
                # Elsewhere the same letters may be the everyday word: 方 as ホー, beside 方《かた》.
                usual = tokens[start].readings[:1] if stop == start + 1 and word.text in self._base else ()
                word = Token(word.text, tuple(dict.fromkeys(word.readings + usual)), LISTED)
            joined.append(word)
            start = stop
        return joined

    def _name(self, run: list[Token]) -> Token:
        text = "".join(token.text for token in run)
        surname, rest = run[0], text[len(run[0].text) :]
        if surname.kind.endswith("姓") and len(surname.text) > 1:
            firsts = dict.fromkeys([*surname.readings, *self._guesses(surname.text)])
            ways = [
                (2 * rank + other, first + given)
                for rank, first in enumerate(firsts)
                for other, given in enumerate(self._guesses(rest))
            ]
            return Token(text, tuple(said for _, said in sorted(ways))[:MAX_READINGS], GUESSED)
        return Token(text, self._guesses(text), GUESSED)

    def _readable(self, token: Token) -> list[Token]:
        if NAME_DOT in token.text.strip(NAME_DOT) and token.kind != LISTED and token.text not in self._base:
            parts = re.findall(f"{NAME_DOT}|[^{NAME_DOT}]+", token.text)
            return [Token(part, self._guesses(part), SIGN if part == NAME_DOT else GUESSED) for part in parts]
        if not token.readings and is_spoken(token.text) and len(token.text) <= MAX_SPELLING:
            return [Token(token.text, self._guesses(token.text), GUESSED)]
        if "固有名詞" in token.kind and token.readings and token.text not in self._base:
            readings = tuple(dict.fromkeys(token.readings + self._guesses(token.text)))
            return [token._replace(readings=readings[:MAX_READINGS])]
        return [token]


def is_spoken(text: str) -> bool:
    return any(char.isalnum() and char != "ー" for char in text)


def _runs_on(sentence: str, place: int) -> bool:
    """Whether one run of katakana, letters or digits lies on both sides of this place."""
    return bool(place and re.fullmatch("[ァ-ヶー]{2}|[A-Za-z0-9]{2}", sentence[place - 1 : place + 1]))


def _with_name_dots(tokens: list[Token]) -> list[Token]:
    """The dot in ジョー・バイデン is silent but must be shown, so it joins the word before it."""
    words: list[Token] = []
    for token, following in zip(tokens, [*tokens[1:], Token("", ())], strict=False):
        is_dot = token.text == NAME_DOT and words and words[-1].readings
        if is_dot and KATAKANA.fullmatch(words[-1].text) and KATAKANA.fullmatch(following.text):
            words[-1] = words[-1]._replace(text=words[-1].text + NAME_DOT)
        else:
            words.append(token)
    return words
