"""A station's replace and block lists, applied to display text before air."""

import re
from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import accumulate

from appliance.captions.text import NEXT_WORD_WAIT
from appliance.events import Word

MASK = "＊＊"  # for a blocked word: viewers can tell that something was said

_ONE_SCRIPT = re.compile("[ぁ-ゖー]{2}|[ァ-ヶー]{2}|[々㐀-鿿]{2}|[A-Za-z]{2}|[0-9.]{2}")


class Wording:
    """What to show in place of what is heard."""

    def __init__(self, replacements: Mapping[str, str], blocked: Collection[str] = ()) -> None:
        self.replacements, self.blocked = replacements, blocked
        self.shown = {**replacements, **dict.fromkeys(blocked, MASK)}
        self.beginnings = {heard[:length] for heard in self.shown for length in range(1, len(heard))}


class Replacer:
    """An entry may span words. The longest wins, and what it writes is not looked at again.

    Inside a word it counts only from and to a change of script, so バカ does not touch バカンス.
    """

    def __init__(self, wording: Wording) -> None:
        self.wording = wording  # may be changed at any time
        self._held: list[Word] = []
        self._last_arrival = 0.0

    def push(self, words: list[Word], now: float) -> list[Word]:
        if not words:
            return self.flush(now) if now - self._last_arrival >= NEXT_WORD_WAIT else []
        self._last_arrival = now
        self._held += words
        return self._release(is_last=False)

    def flush(self, now: float) -> list[Word]:
        return self._release(is_last=True)

    def _release(self, is_last: bool) -> list[Word]:
        wording, held = self.wording, self._held
        text = "".join(word.text for word in held)
        starts = [0, *accumulate(len(word.text) for word in held)]
        edges = [
            at
            for at in range(len(text) + 1)
            if at in starts or not _ONE_SCRIPT.fullmatch(text, at - 1, at + 1)
        ]
        released: list[Word] = []
        first, written, done = 0, "", 0  # the open run of words, what it has become, and how far that is
        for at in edges:
            if at < done:
                continue
            written, done = written + text[done:at], at
            last = bisect_right(starts, at) - 1
            if starts[last] == at and last > first:
                released.append(_rewritten(held[first:last], written))
                first, written = last, ""
            if not is_last and text[at:] in wording.beginnings:
                break
            if ends := [end for end in edges if end > at and text[at:end] in wording.shown]:
                written, done = written + wording.shown[text[at : ends[-1]]], ends[-1]
        self._held = held[first:]
        return released


def _rewritten(words: list[Word], text: str) -> Word:
    heard = "".join(word.text for word in words)
    if text == heard and len(words) == 1:
        return words[0]
    return replace(
        words[-1],
        text=text,
        reading="".join(word.reading for word in words),
        start=words[0].start,
        confidence=min(word.confidence for word in words),
        alternatives=(),
        heard="" if text == heard else heard,
    )
