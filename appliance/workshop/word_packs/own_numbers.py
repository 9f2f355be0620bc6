"""A number that a manuscript spells otherwise than the numeral rules would becomes a word of its own."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import chain, islice, product

from appliance.events import Word
from appliance.language.figures import NumberWriter
from appliance.language.numerals import DIGITS
from appliance.language.spoken_numbers import number_words, read_number
from appliance.language.words import MAX_KANA, MAX_READINGS, MAX_SPELLING
from appliance.workshop.text.tokens import COUNTER, NUMERAL, SIGN, Token

NUMBER = "number"  # the kind of those words

_WRITTEN = re.compile(
    f"(?:[0-9{DIGITS}零十百千万億兆]|(?<=[0-9]),(?=[0-9]{{3}})|(?<=[0-9])\\.(?=[0-9])|(?<![0-9])・(?=[{DIGITS}]))+"
)
# Making prose of a story has turned its hyphens into commas.
_TELEPHONE = re.compile("(?<![0-9])(0[0-9]{1,4}、[0-9]{1,4}、[0-9]{3,4})(?![0-9])")
_SKIPPED = 3  # characters


def with_own_numbers(sentence: str, analysed: Callable[[str], list[Token]]) -> list[Token]:
    tokens = []
    for index, part in enumerate(_TELEPHONE.split(sentence)):
        tokens += _dialled(part) if index % 2 else _respelled(part, analysed(part))
    return tokens


def _dialled(telephone: str) -> list[Token]:
    """It is read digit by digit, with a pause at each hyphen. Display puts the hyphens back."""
    return [
        Token(*read_number([DIGITS[int(char)]])[0], NUMERAL) if char.isdigit() else Token("、", (), SIGN)
        for char in telephone
    ]


def _respelled(sentence: str, tokens: list[Token]) -> list[Token]:
    free = len(tokens)  # those from here on have been joined already
    for start, end, written in reversed(list(_numbers(sentence, tokens))):
        if end > free or written in _shown(tokens[max(0, start - 2) : min(end + 2, free)]):
            continue
        # 三つ alone would be rewritten like any number, so it takes a neighbour along: 三つの.
        for first, last in ((start, end), (start, end + 1), (start - 1, end)):
            run = tokens[max(first, 0) : last]
            text = (
                "".join(t.text for t in tokens[first:start])
                + written
                + "".join(t.text for t in tokens[end:last])
            )
            readings = tuple(map("".join, islice(product(*(token.readings for token in run)), MAX_READINGS)))
            if len(run) < last - first or last > free or not readings:
                continue
            word = Token(text, readings, NUMBER)
            if len(text) <= MAX_SPELLING and len(readings[0]) <= MAX_KANA and _is_left_alone(word):
                tokens[first:last], free = [word], first
                break
    return tokens


def _numbers(sentence: str, tokens: Sequence[Token]) -> Iterator[tuple[int, int, str]]:
    """Each number's tokens, its counter among them, with its numerals spelled as the sentence has them."""
    at = end = 0
    for start, token in enumerate(tokens):
        if start < end:
            continue
        if token.kind not in (NUMERAL, COUNTER) or not _WRITTEN.match(token.text):
            at = _past(sentence, at, token.text)
            continue
        end = start + 1
        while (
            tokens[end - 1].kind == NUMERAL and end < len(tokens) and tokens[end].kind in (NUMERAL, COUNTER)
        ):
            end += 1
        if not (found := _WRITTEN.search(sentence, at)):
            return
        numerals = "".join(number_words(found[0].replace(",", "")))
        heard = "".join(token.text for token in tokens[start:end])
        counter = heard.removeprefix(numerals)
        at = _past(sentence, found.end(), counter)
        if heard.startswith(numerals) and not _WRITTEN.match(counter):
            yield start, end, found[0] + counter.replace("パーセント", "%")


def _past(sentence: str, at: int, text: str) -> int:
    """The analyser skips spaces and spells out signs, so the text may be a little way on, or absent."""
    found = sentence.find(text, at, at + len(text) + _SKIPPED)
    return at if found < 0 else found + len(text)


def _shown(tokens: Sequence[Token]) -> str:
    writer = NumberWriter()
    words = (Word(token.text, "".join(token.readings[:1]), 0.0, 0.0, 0.0, 1.0) for token in tokens)
    return "".join(shown.text for shown in [*chain(*map(writer.push, words)), *writer.flush()])


def _is_left_alone(word: Token) -> bool:
    """Before a counter every numeral becomes a figure, so this shows whether it would be taken for one."""
    return _shown([word, Token("個", ("コ",))]) == f"{word.text}個"
