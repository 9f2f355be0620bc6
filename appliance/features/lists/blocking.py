"""Blocked words stay off the air when their list is faulty, and when the stage that applies it fails."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace

from appliance.captions.replacing import MASK, Replacer
from appliance.captions.text import NEXT_WORD_WAIT
from appliance.errors import BoxError, describe
from appliance.events import Word
from appliance.features.lists.station import StationLists
from appliance.language.tables import write_table


def blocked_words(lists: StationLists, in_force: Collection[str] = ()) -> tuple[list[str], list[str]]:
    """The words, and any fault. A faulty list frees no word: what it can be seen to hold is added."""
    last_good = StationLists(lists.folder / "last-good")
    spare = last_good.blocked_anyhow()
    try:
        words = lists.blocked()
    except (BoxError, OSError) as error:
        fault = f"the block list is faulty, so its last good copy is in force too: {describe(error)}"
        return [*{*in_force, *spare, *lists.blocked_anyhow()}], [fault]
    if set(words) != set(spare):
        with suppress(OSError):  # a bad disk has its own alarm
            last_good.folder.mkdir(exist_ok=True)
            write_table(last_good.folder / "block.csv", ["word"], [[word] for word in words])
    return words, []


class Masker:
    """Stands in for `stage`, and shares no code with it. It masks inside longer words too."""

    def __init__(self, stage: Replacer) -> None:
        self.held: list[Word] = []
        self._stage, self._last_arrival = stage, 0.0

    def push(self, words: list[Word], now: float) -> list[Word]:
        self.held += words
        self._last_arrival = now if words else self._last_arrival
        text = "".join(word.text for word in self.held)
        may_go_on = any(text[at:] in self._stage.wording.beginnings for at in range(len(text)))
        return [] if may_go_on and now - self._last_arrival < NEXT_WORD_WAIT else self.flush(now)

    def flush(self, now: float) -> list[Word]:
        held, self.held = self.held, []
        text = heard = "".join(word.text for word in held)
        for blocked in sorted(filter(heard.__contains__, self._stage.wording.blocked), key=len, reverse=True):
            text = text.replace(blocked, MASK)
        if text == heard:
            return held
        return [replace(held[-1], text=text, heard=heard, start=held[0].start, alternatives=())]
