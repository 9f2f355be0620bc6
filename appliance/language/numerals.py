"""Where one spoken number ends and the next begins, by pause, reading and grammar.

When in doubt it parts them: a comma inside one number is a blemish, but two numbers run together are a third.
"""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

DIGITS = "〇一二三四五六七八九"
PLACES = {"十": 10, "百": 100, "千": 1000}
GROUPS = {"万": 10**4, "億": 10**8, "兆": 10**12}
POINTS = ("点", ".", "・")

NUMBER_PAUSE = 0.15  # seconds; the closure before a consonant is shorter, and a spoken comma longer
GROUP_PAUSE = 0.6  # seconds of breath that a reader may take inside 114兆 3812億

# Inside one number these change their sound: 300 is サンビャク, so サン ヒャク is 3 and then 100.
_UNJOINED = {(3, "ヒャク"), (6, "ヒャク"), (8, "ヒャク"), (3, "セン")}


class Numeral(NamedTuple):
    """One word of a number."""

    text: str
    reading: str = ""
    pause: float = 0.0  # seconds before it


class Figure(NamedTuple):
    """A number, or several that were said in one breath: 4、500."""

    text: str
    first: int  # the index of its first numeral


class _Term(NamedTuple):
    value: int  # -1 for a sign
    sign: str  # a group's name, or the decimal point
    pause: float
    numeral: int

    @property
    def is_digit(self) -> bool:
        return 0 <= self.value < 10

    @property
    def follows_closely(self) -> bool:
        return self.pause < NUMBER_PAUSE


_END = _Term(-1, "", float("inf"), -1)


def digit_of(text: str) -> int | None:
    if len(text) == 1 and text in DIGITS:
        return DIGITS.index(text)
    if text in ("零", "ゼロ"):
        return 0
    return int(text) if text.isascii() and text.isdigit() else None


def figures_of(numerals: Sequence[Numeral], counted: bool = False, named: bool = False) -> list[Figure]:
    """The numbers in a run of numerals. What follows them either counts (人) or names (番), or neither."""
    terms = [*_terms(numerals), _END, _END]
    figures: list[Figure] = []
    at = 0
    while terms[at] is not _END:
        code = _digits_in_a_row(terms, at)
        if _is_code(code, counted, named):
            text, end = "".join(map(str, code)), at + len(code)
        else:
            text, end = _quantity(terms, at)
        if figures and terms[at].follows_closely:
            figures[-1] = figures[-1]._replace(text=f"{figures[-1].text}、{text}")
        else:
            figures.append(Figure(text, terms[at].numeral))
        at = end
    return figures


def _terms(numerals: Sequence[Numeral]) -> list[_Term]:
    """Values to add up, between group names and decimal points. 三 百 and 三百 are both 300."""
    terms: list[_Term] = []
    for index, numeral in enumerate(numerals):
        for place, part in enumerate(re.findall("[0-9]+|ゼロ|.", numeral.text)):
            term = _Term(-1, "", 0.0 if place else numeral.pause, index)
            if part in PLACES:
                if terms and _multiplies(terms, part, numeral.reading) and term.follows_closely:
                    terms[-1] = terms[-1]._replace(value=terms[-1].value * PLACES[part])
                else:
                    terms.append(term._replace(value=PLACES[part]))
            elif (digit := digit_of(part)) is not None:
                terms.append(term._replace(value=digit))
            else:
                terms.append(term._replace(sign="." if part in POINTS else part))
    return terms


def _multiplies(terms: Sequence[_Term], place: str, reading: str) -> bool:
    digit = terms[-1].value
    is_first_decimal = len(terms) > 1 and terms[-2].sign == "."
    return (
        (1 if place == "千" else 2) <= digit < 10
        and (digit, reading) not in _UNJOINED
        and not is_first_decimal
    )


def _digits_in_a_row(terms: Sequence[_Term], at: int) -> list[int]:
    end = at
    while terms[end].is_digit and (end == at or terms[end].follows_closely) and not terms[end + 1].sign:
        end += 1
    return [term.value for term in terms[at:end]]


def _is_code(digits: Sequence[int], counted: bool, named: bool) -> bool:
    """As against a guess (2、3日), a score (6、3), a list (1、3、5年生) or a count (3、2、1)."""
    if len(digits) < 3:
        return len(digits) == 2 and (digits[0] == 0 or (named and digits[1] != digits[0] + 1))
    steps = {after - before for before, after in pairwise(digits)}
    return (
        named
        or digits[0] == 0
        or not (steps in ({1}, {-1}) or (counted and len(digits) == 3 and all(digits)))
    )


def _quantity(terms: Sequence[_Term], at: int) -> tuple[str, int]:
    """The longest number that begins here, and where it ends."""
    written, above = "", float("inf")
    while True:
        text, end = _group_of_four(terms, at)
        size = GROUPS.get(terms[end].sign, 1)
        if written:
            longest_pause = GROUP_PAUSE if size > 1 else NUMBER_PAUSE
            if terms[at].value <= 0 or size >= above or terms[at].pause >= longest_pause:
                return written, at
        if size == 1:
            return (written + text, end) if end > at else (terms[at].sign, at + 1)
        written, above, at = written + text + terms[end].sign, size, end + 1
        if "." in text:
            return written, at


def _group_of_four(terms: Sequence[_Term], at: int) -> tuple[str, int]:
    """With its decimals."""
    if terms[at].value < 0:
        return "", at
    value, end = terms[at].value, at + 1
    while terms[end].follows_closely and 0 < (term := terms[end]).value < _lowest_place(value):
        after = terms[end + 1]
        if term.is_digit and after.follows_closely and after.value >= 10:
            place = _lowest_place(after.value)
            if after.value == (term.value + 1) * place and place < _lowest_place(value):
                return str(value + term.value * place), end + 1  # the guess 百四、五十 is 140、50
        value, end = value + term.value, end + 1
    if terms[end].sign != ".":
        return str(value), end
    decimals, end = "", end + 1
    while terms[end].value >= 0:
        if decimals and not (
            terms[end].is_digit and terms[end].follows_closely and terms[end + 1].sign != "."
        ):
            break
        decimals, end = decimals + str(terms[end].value), end + 1
    return f"{value}.{decimals}".rstrip("."), end


def _lowest_place(value: int) -> int:
    return int(10 ** (len(str(value)) - len(str(value).rstrip("0")))) if value else 1
