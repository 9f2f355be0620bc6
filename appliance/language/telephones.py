"""Telephone numbers, found by their sound and their length, and written with hyphens."""

import re
from collections.abc import Sequence

from appliance.events import Word
from appliance.language.numerals import NUMBER_PAUSE, Numeral, figures_of
from appliance.language.set_phrases import DIGIT_SOUNDS, joined

LONGEST_PAUSE = 2.0  # seconds between two groups
MOST_WORDS, MOST_GROUPS = 16, 4

_SOUNDS = DIGIT_SOUNDS | {"ゼロ": 0, "レー": 0, "マル": 0}
_SOUND = re.compile("|".join(sorted(_SOUNDS, key=len, reverse=True)))
_NUMERAL = re.compile("[〇零一二三四五六七八九十百千0-9]+|ゼロ")
_ZERO = ("〇", "零", "ゼロ", "0", "０")
_BETWEEN_GROUPS = ("、", "。", "の")
_ELEVEN_DIGITS = re.compile("0[25789]0[1-9]|0800")
_AREA_CODE = re.compile("0120|0570|0800|0990|0[36]|0..")


class Telephones:
    """Holds words from a zero on, while they may add up to ten or eleven digits.

    The trigram spells some digits as other words (号, 級, に). They count as digits only if the number comes
    out whole; otherwise every word goes on as it was.
    """

    def __init__(self) -> None:
        self.held: list[Word] = []
        self._last: Word | None = None

    def push(self, word: Word) -> list[Word]:
        self.held.append(word)
        return self._release(is_last=False)

    def flush(self) -> list[Word]:
        return self._release(is_last=True)

    def _release(self, is_last: bool) -> list[Word]:
        ready = []
        while self.held and (length := self._length(is_last)):
            words, self.held = self.held[:length], self.held[length:]
            ready.append(joined(words, _hyphenated(_groups(words) or [])) if length > 1 else words[0])
            self._last = words[-1]
        return ready

    def _length(self, is_last: bool) -> int:
        """Of the telephone number that the held words begin with; 1 if there is none, and 0 to wait."""
        held, last = self.held, self._last
        if held[0].text not in _ZERO or (last and _goes_on(last, held[0])):
            return 1
        for length in range(1, len(held) + 1):
            groups = _groups(held[:length]) or []
            digits = "".join(groups)
            wanted = 11 if _ELEVEN_DIGITS.match(digits) else 10
            if not 0 < len(digits) <= wanted or length > MOST_WORDS:
                return 1
            if len(groups) > MOST_GROUPS or (len(groups) > 1 and groups[0] == "0"):  # a list: 0、5、10
                return 1
            is_over = not _goes_on(held[length - 1], held[length]) if length < len(held) else is_last
            if len(digits) == wanted and is_over:
                return length
        return int(is_last)


def _goes_on(word: Word, following: Word) -> bool:
    are_numerals = all(_NUMERAL.fullmatch(each.text) or each.text == "点" for each in (word, following))
    return are_numerals and following.start - word.end < NUMBER_PAUSE


def _groups(words: Sequence[Word]) -> list[str] | None:
    """The digits as they were grouped in speech, or None if a word is no part of a telephone number."""
    groups: list[list[Numeral]] = []
    for before, word in zip([None, *words], words, strict=False):
        pause = word.start - before.end if before else LONGEST_PAUSE
        if before and pause > LONGEST_PAUSE:
            return None
        if pause >= NUMBER_PAUSE or word.text in _BETWEEN_GROUPS:
            groups.append([])
        if _NUMERAL.fullmatch(word.text):
            groups[-1].append(Numeral(word.text, word.reading))
        elif word.reading and not _SOUND.sub("", word.reading):
            groups[-1] += [Numeral(str(_SOUNDS[sound])) for sound in _SOUND.findall(word.reading)]
        elif word.text not in _BETWEEN_GROUPS:
            return None
    return [figures_of(group)[0].text.replace("、", "") for group in groups if group]


def _hyphenated(groups: Sequence[str]) -> str:
    """In the groups that were spoken, if there were three, or else in the usual ones."""
    digits = "".join(groups)
    if len(groups) == 3 and min(map(len, groups[::2])) > 1:
        return "-".join(groups)
    usual = _AREA_CODE.match(digits)
    area = groups[0] if len(groups) == 2 and 2 <= len(groups[0]) <= 5 else usual[0] if usual else ""
    last = 3 if area in ("0120", "0570", "0990") else 4
    return f"{area}-{digits[len(area) : -last]}-{digits[-last:]}"
