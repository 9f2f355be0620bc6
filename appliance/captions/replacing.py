"""A station's replace and block lists, applied to display text before air."""

import re
import string
from bisect import bisect_right
from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import accumulate

from appliance.captions.text import NEXT_WORD_WAIT
from appliance.events import Word
from appliance.language.reading import USUAL_FORMS

MASK = "＊＊"  # for a blocked word: viewers can tell that something was said

_ONE_SCRIPT = re.compile("[ぁ-ゖー]{2}|[ァ-ヶー]{2}|[々㐀-鿿]{2}|[A-Za-z]{2}|[0-9.]{2}")
_LOWER_CASE = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


class Wording:
    """What to show in place of what is heard. Blocked words match in any case; with `any_case`, all do."""

    def __init__(
        self, replacements: Mapping[str, str], blocked: Collection[str] = (), any_case: bool = False
    ) -> None:
        self.replacements = replacements
        self.blocked = [*dict.fromkeys(form for word in blocked for form in _forms(word))]
        others = {form: shown for heard, shown in replacements.items() for form in _forms(heard)}
        masked = dict.fromkeys(self.blocked, MASK)
        self.shown = {**others, **replacements, **masked}
        caseless = self.shown if any_case else masked
        self._caseless = {heard.translate(_LOWER_CASE): shown for heard, shown in caseless.items()}
        entries = {*self.shown, *self._caseless}
        self.beginnings = {heard[:length] for heard in entries for length in range(1, len(heard))}

    def shown_for(self, heard: str) -> str | None:
        return self._caseless.get(heard.translate(_LOWER_CASE), self.shown.get(heard))

    def may_begin(self, heard: str) -> bool:
        return heard in self.beginnings or heard.translate(_LOWER_CASE) in self.beginnings


def _forms(entry: str) -> set[str]:
    """As a name may be recognized: 髙橋 太郎 as 高橋太郎, and リオネル メッシ with a dot or without."""
    parts = re.split("[ ・=]+", entry)
    forms = {entry, "".join(parts), "・".join(parts)} if all(parts) else {entry}
    return forms | {form.translate(USUAL_FORMS) for form in forms}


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
            if not is_last and wording.may_begin(text[at:]):
                break
            for end in reversed(edges):
                if end > at and (shown := wording.shown_for(text[at:end])) is not None:
                    written, done = written + shown, end
                    break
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
