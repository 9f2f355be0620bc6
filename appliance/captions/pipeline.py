"""Blocks in, words and screens out: the one path that files and line audio share.

recognizer -> display text -> station's lists -> script follower -> correction desk -> hider -> pager
           -> keyword spotter
"""

from collections import deque
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, Protocol, TypeAlias, TypeVar

from appliance.captions.doubt import Hider
from appliance.captions.paging import make_pager
from appliance.captions.settings import HIDE, CaptionSettings
from appliance.captions.text import DisplayWriter
from appliance.events import Block, Outlook, Screen, Word
from appliance.recognizer import calls

STAGE_ORDER = ("lists", "script", "desk")
TURNS_KEPT = 200  # changes of speaker; more than can fall within the time that stages hold a word
LOOKING_TIME = 5.0  # seconds after a word for which the unsettled ones are looked at
WORDS_KEPT = 400  # on their way through the stages; as many as the desk can hold

Event: TypeAlias = Word | Screen
Reply = TypeVar("Reply")


class WordSource(Protocol):
    """A Recognizer, or a KeptDecoder, which has one in another process."""

    @property
    def seconds(self) -> float: ...
    @property
    def front_end(self) -> str: ...
    def feed(self, block: Block) -> list[Word]: ...
    def finish(self) -> list[Word]: ...
    def reset(self) -> None: ...


class Stage(Protocol):
    """An optional step between display text and the pager. It may change words, and hold them back."""

    def push(self, words: list[Word], now: float) -> list[Word]:
        """Called as time passes, with or without words."""

    def flush(self, now: float) -> list[Word]:
        """Give up all that is held: the audio has ended, or the stage is being taken out."""


class Listener(Protocol):
    """Is given the audio, and the words as they were recognized, before any stage has changed them."""

    def hear(self, block: Block, end: float) -> None: ...
    def push(self, words: list[Word], now: float) -> None: ...
    def flush(self, now: float) -> None: ...


class Pipeline:
    """Its clock is the audio's own, and runs on through gaps in the audio by `wait`."""

    def __init__(
        self, recognizer: WordSource, settings: CaptionSettings, stages: Mapping[str, Stage] | None = None
    ) -> None:
        recognizer.reset()
        self.recognizer = recognizer
        self.pager = make_pager(settings)
        self.order: Sequence[str] = STAGE_ORDER
        self.stages = dict(stages or {})  # by the names in `order`
        # If this is set, a stage that raises is taken out and reported here, and the words go on:
        # through another stage, if the callback puts one in its place.
        self.on_failure: Callable[[str, Exception], None] | None = None
        self.muted_until = float("-inf")  # words that ended before this time are dropped
        self.spotter: Listener | None = None
        self._turns = deque([(float("-inf"), "")], maxlen=TURNS_KEPT)  # since when, and who
        self._writer = DisplayWriter()
        self._origin = 0.0  # the time at which the recognizer's clock read 0
        self._released: dict[str, list[Word]] = {}  # by stages that were taken out, to go on from there
        self._inserted: list[Word] = []
        self._last_heard = -LOOKING_TIME
        self.hider = Hider()  # in use while the pager's settings say so
        self._on_the_way: deque[Word] = deque(maxlen=WORDS_KEPT)  # written, and perhaps held by a stage
        self._preview: tuple[float, list[Word]] = -1.0, []  # how far the search had come, and its words

    @property
    def seconds(self) -> float:
        return self._origin + self.recognizer.seconds

    @property
    def speaker(self) -> str:
        """Of the latest word that was recognized."""
        return self._turns[-1][1]

    def feed(self, block: Block) -> list[Event]:
        words = self.recognizer.feed(block)
        if self.spotter:
            self.spotter.hear(block, self.seconds)
        words = self._recognized(words)
        # In silence the decoder's process is not troubled with questions.
        self._last_heard = self.seconds if words else self._last_heard
        outlook = self.ask(calls.outlook) if self.seconds - self._last_heard < LOOKING_TIME else None
        written = self._writer.push(words, self.seconds, outlook)
        if outlook:
            if words or written or outlook.until != self._preview[0]:
                self._preview = outlook.until, self._writer.preview(outlook.words)
            outlook = replace(outlook, words=tuple(self._preview[1]))
        return self._page(written, outlook=outlook)

    def end_of_audio(self) -> list[Event]:
        """Settle every word. Call `wait` while `pager.busy` to see them out; `feed` may follow too."""
        words = self._recognized(self.recognizer.finish())
        if self.spotter:
            self.spotter.flush(self.seconds)
        self._origin = self.seconds
        self.recognizer.reset()
        events = self._page(self._writer.push(words, self.seconds) + self._writer.flush(), last=True)
        self.pager.flush()
        return events

    def wait(self, seconds: float) -> list[Event]:
        """Let time pass without audio, after `end_of_audio`."""
        self._origin += seconds
        return self._page([])

    def insert(self, words: list[Word]) -> None:
        """Words that go straight to the pager, with the next block."""
        self._inserted += words

    def set_stage(self, name: str, stage: Stage | None) -> None:
        """What the stage that was there still held is not lost."""
        if name not in self.order:
            raise ValueError(f"the pipeline has no place for a stage called {name}")
        if (old := self.stages.pop(name, None)) is not None and old is not stage:
            with suppress(Exception):  # it may be leaving because it is broken
                self._released[name] = self._released.get(name, []) + old.flush(self.seconds)
        if stage is not None:
            self.stages[name] = stage

    def ask(self, question: Callable[..., Reply], *arguments: object) -> Reply | None:
        """`question(recognizer, origin, *arguments)`, wherever the recognizer is; None while it is away.

        `origin` is the time here at which the recognizer's clock read 0.
        """
        if ask_elsewhere := getattr(self.recognizer, "ask", None):
            reply: Any = ask_elsewhere(question, self._origin, *arguments)
        else:
            reply = question(self.recognizer, self._origin, *arguments)
        return reply  # type: ignore[no-any-return]

    def _page(self, words: list[Word], last: bool = False, outlook: Outlook | None = None) -> list[Event]:
        self._on_the_way += words
        for name in self.order:
            released = self._released.pop(name, [])
            words = released + self._through(name, words, last)
        words = [word for word in words if word.end >= self.muted_until]
        ahead = self._beyond(words, outlook)
        hides = self.pager.settings.doubt == HIDE
        if hides:
            words = self.hider.push(words, self.seconds, ahead)
            ahead = ahead and replace(ahead, words=(*self.hider.held, *ahead.words))
        if last or not hides:
            released = self.hider.flush(self.seconds)
            words = words + released if hides else released + words
        words = [self._named(word) for word in words if word.end >= self.muted_until] + self._inserted
        self._inserted = []
        screen = self.pager.push([word for word in words if word.text], self.seconds, ahead)
        return [*words, screen] if screen else [*words]

    def _beyond(self, passed: list[Word], outlook: Outlook | None) -> Outlook | None:
        """The outlook from behind the stages. They may reword, so times tell what has come through."""
        reached = max([self.muted_until, *(word.end for word in passed)])
        while self._on_the_way and self._on_the_way[0].end <= reached:
            self._on_the_way.popleft()
        return outlook and replace(outlook, words=(*self._on_the_way, *outlook.words))

    def _through(self, name: str, words: list[Word], last: bool) -> list[Word]:
        if (stage := self.stages.get(name)) is None:
            return words
        try:
            passed = stage.push(list(words), self.seconds)
            return [*passed, *(stage.flush(self.seconds) if last else ())]
        except Exception as error:
            if not self.on_failure:
                raise
            self.set_stage(name, None)
            held = self._released.pop(name, [])
            self.on_failure(name, error)
            return self._through(name, held + [word for word in words if word not in held], last)

    def _named(self, word: Word) -> Word:
        """By its time, since the stages make words of their own."""
        if word.line:  # a script's page airs before any of its words has settled
            speaker = word.speaker or self.ask(calls.present_speaker) or ""
        else:
            speaker = next((name for since, name in reversed(self._turns) if since <= word.start), "")
        return word if speaker == word.speaker else replace(word, speaker=speaker)

    def _recognized(self, words: list[Word]) -> list[Word]:
        """Puts them on our clock, and notes who said them and whether they are keywords."""
        origin = self._origin
        words = [
            replace(word, start=word.start + origin, end=word.end + origin, settled=word.settled + origin)
            for word in words
        ]
        for word in words:
            if word.reading and word.speaker != self.speaker:
                self._turns.append((word.start, word.speaker))
        if self.spotter:
            self.spotter.push([word for word in words if word.end >= self.muted_until], self.seconds)
        return words
