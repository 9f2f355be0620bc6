"""Blocks in, words and screens out: the one path that files and line audio share."""

from dataclasses import replace
from typing import TYPE_CHECKING, TypeAlias

from appliance.captions.paging import make_pager
from appliance.captions.text import DisplayWriter
from appliance.config import CaptionSettings
from appliance.events import Block, Screen, Word

if TYPE_CHECKING:
    from appliance.recognizer.stream import Recognizer

Event: TypeAlias = Word | Screen


class Pipeline:
    """Its clock is the audio's own, and runs on through gaps in the audio by `wait`."""

    def __init__(self, recognizer: "Recognizer", settings: CaptionSettings) -> None:
        recognizer.reset()
        self.recognizer = recognizer
        self.pager = make_pager(settings)
        self._writer = DisplayWriter()
        self._origin = 0.0  # the time at which the recognizer's clock read 0

    @property
    def seconds(self) -> float:
        return self._origin + self.recognizer.seconds

    def feed(self, block: Block) -> list[Event]:
        words = self._on_our_clock(self.recognizer.feed(block))
        return self._page(self._writer.push(words, self.seconds))

    def end_of_audio(self) -> list[Event]:
        """Settle every word. Call `wait` while `pager.busy` to see them out; `feed` may follow too."""
        words = self._on_our_clock(self.recognizer.finish())
        self._origin = self.seconds
        self.recognizer.reset()
        events = self._page(self._writer.push(words, self.seconds) + self._writer.flush())
        self.pager.flush()
        return events

    def wait(self, seconds: float) -> list[Event]:
        """Let time pass without audio, after `end_of_audio`."""
        self._origin += seconds
        return self._page([])

    def _page(self, words: list[Word]) -> list[Event]:
        screen = self.pager.push(words, self.seconds)
        return [*words, screen] if screen else [*words]

    def _on_our_clock(self, words: list[Word]) -> list[Word]:
        origin = self._origin
        return [
            replace(word, start=word.start + origin, end=word.end + origin, settled=word.settled + origin)
            for word in words
        ]
