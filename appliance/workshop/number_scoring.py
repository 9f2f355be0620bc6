"""Wrong numbers, counted apart from the character error rate, which cannot tell 7.35人 from 7.3、5人."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass, field
from decimal import Decimal
from difflib import SequenceMatcher
from typing import NamedTuple

from appliance.language.figures import COUNTERS
from appliance.language.numerals import DIGITS, GROUPS, PLACES
from appliance.workshop.scoring import best_stretch, normalized

_DIGIT = f"[0-9{DIGITS}零]"
_NUMBER = re.compile(
    rf"0[0-9]{{1,4}}(?:-[0-9]{{1,4}}){{2}}|(?![万億兆])(?:[0-9],(?=[0-9]{{3}}(?![0-9]))|{_DIGIT}|[十百千万億兆]"
    rf"|(?<=[0-9])\.(?=[0-9])|(?<=[{DIGITS}零十百千])[.・点](?=[{DIGITS}零])){{1,40}}"
)
_TO_DIGITS = str.maketrans(f"{DIGITS}零・点", "01234567890..", ",-")


class Number(NamedTuple):
    value: str
    written: str
    is_sure: bool  # kanji with no counter may be part of a word: 一緒, 九州
    offset: int


def numbers_in(text: str) -> list[Number]:
    """`text` is in NFKC."""
    return [
        Number(
            _value(found[0]),
            found[0],
            found[0][0].isascii() or text.startswith(tuple(COUNTERS), found.end()),
            found.start(),
        )
        for found in _NUMBER.finditer(text)
    ]


def _value(written: str) -> str:
    plain = written.translate(_TO_DIGITS)
    if re.fullmatch("0[0-9]+", plain) or plain.count(".") > 1:
        return plain
    total = group = open_digits = Decimal(0)
    for part in re.findall("[0-9.]*[0-9]|[^.]", plain):
        if part in GROUPS:
            total, group, open_digits = total + (group + open_digits) * GROUPS[part], Decimal(0), Decimal(0)
        elif part in PLACES:
            group, open_digits = group + (open_digits or 1) * PLACES[part], Decimal(0)
        else:
            open_digits = Decimal(part)
    return f"{(total + group + open_digits).normalize():f}"


@dataclass
class NumberScore:
    """Summed over recordings. `free_ends` is as for Score."""

    said: int = 0
    missed: int = 0  # of those: shown wrong, or not at all
    false: int = 0  # shown, though nobody said them
    confusions: Counter[tuple[str, str]] = field(default_factory=Counter)
    free_ends: bool = False

    def add(self, reference: str, heard: str) -> None:
        reference, heard = (unicodedata.normalize("NFKC", text) for text in (reference, heard))
        said, shown = numbers_in(reference), numbers_in(heard)
        if self.free_ends:
            part = best_stretch(normalized(reference), normalized(heard))
            shown = [n for n in shown if part.start <= len(normalized(heard[: n.offset])) < part.stop]
        self.said += sum(number.is_sure for number in said)
        matcher = SequenceMatcher(None, [n.value for n in said], [n.value for n in shown], autojunk=False)
        for change, *spans in matcher.get_opcodes():
            missed = [n.written for n in said[spans[0] : spans[1]] if n.is_sure]
            false = [n.written for n in shown[spans[2] : spans[3]] if n.is_sure]
            if change != "equal" and (missed or false):
                self.missed += len(missed)
                self.false += len(false)
                self.confusions[" ".join(missed), " ".join(false)] += 1
