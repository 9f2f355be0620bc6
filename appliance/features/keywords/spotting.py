"""Finds the keywords among the recognized words, and the highlights among the keywords."""

from collections.abc import Callable, Iterable

from appliance.captions.replacing import Replacer, Wording
from appliance.events import Block, Highlight, Keyword, Mark, Word
from appliance.recognizer.shouts import ExcitementMeter

RUN_GAP = 10.0  # seconds with no shouted keyword that end a run
SETTLING = 5.0  # seconds by which a keyword that was spoken within that gap has come
SHORTEST_RUN, LONGEST_RUN = 2, 100  # shouted keywords

_FENCE = "\0"  # on either side of a keyword; no word's own text has one


class Spotter:
    """Keywords match as the replace list's entries do: across words, and the longest first."""

    def __init__(self, spellings: Iterable[str], on_mark: Callable[[Mark], None]) -> None:
        self._on_mark = on_mark
        self._matcher = Replacer(Wording({}))
        self._meter = ExcitementMeter()
        self._run: list[Keyword] = []
        self.look_for(spellings)

    def look_for(self, spellings: Iterable[str]) -> None:
        self._matcher.wording = Wording(
            {text: f"{_FENCE}{text}{_FENCE}" for text in spellings}, any_case=True
        )

    def hear(self, block: Block, end: float) -> None:
        if self._matcher.wording.shown:
            self._meter.hear(block, end)

    def push(self, words: list[Word], now: float) -> None:
        """Call this as time passes, with or without words."""
        self._meter.note(words)
        self._spot(self._matcher.push(words, now))
        if self._run and now - self._run[-1].end > RUN_GAP + SETTLING:
            self._end_run()

    def flush(self, now: float) -> None:
        self._spot(self._matcher.flush(now))
        self._end_run()

    def _spot(self, words: list[Word]) -> None:
        for word in words:
            for text in word.text.split(_FENCE)[1::2]:
                shouted = self._meter.is_shout(word.start, word.end)
                self._note(Keyword(text, word.start, word.end, word.confidence, shouted))

    def _note(self, keyword: Keyword) -> None:
        if self._run and (keyword.start - self._run[-1].end > RUN_GAP or len(self._run) >= LONGEST_RUN):
            self._end_run()
        self._on_mark(keyword)
        if keyword.shouted:
            self._run.append(keyword)

    def _end_run(self) -> None:
        run, self._run = self._run, []
        if len(run) >= SHORTEST_RUN:
            self._on_mark(Highlight(tuple(keyword.text for keyword in run), run[0].start, run[-1].end))
