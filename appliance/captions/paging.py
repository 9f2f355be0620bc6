"""Display words to screens of 15 cells by 2 lines, in page mode or roll mode.

A screen holds the words of one speaker. A pager has no clock of its own. It is told the time, and counts
each wait from when a word reached it, so a stage that delays words can stand in front of it. An outlook
lets it plan with the words that are still to come, but only words that it has been given are ever shown.
"""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from appliance.captions.breaks import Break, Piece, PieceQueue, fit, text_of
from appliance.captions.colours import Palette
from appliance.captions.layout import page_cost, page_lines
from appliance.captions.settings import CaptionSettings
from appliance.captions.text import PUNCTUATION, is_over
from appliance.events import COLUMNS, ROWS, Outlook, Screen, Word

SHORTEST_DISPLAY = 0.5  # seconds; even the bound on delay does not cut a page shorter
SKIMMING_SPEED = 25.0  # cells a second, for a page that a prepared one is waiting behind
PREPARED_LINGER = 2.5  # seconds that a prepared page stays beyond the time that it takes to say


@dataclass(frozen=True, slots=True)
class PreparedPage(Word):
    """A page of a script. It passes through the stages as one word, and so keeps its turn."""

    rows: tuple[str, ...] = ()


class Pager(ABC):
    def __init__(self, settings: CaptionSettings) -> None:
        self.settings = settings
        self.screen = Screen((), 0.0)
        self._queue = PieceQueue()
        self._speech_over = False
        self._speaker = ""  # of all that is in the queue
        self._palette = Palette()
        # A prepared page or another speaker's word that waits for the queue to empty, and all after it.
        self._behind: deque[tuple[Word, float]] = deque()  # with when it came
        self._outlook: Outlook | None = None
        self._planned: tuple[object, list[Piece]] = None, []  # what `_ahead` last saw, and what it gave

    @property
    def busy(self) -> bool:
        """Whether any text is on the screen or waiting for it."""
        return bool(self.screen.lines or self._queue.pieces or self._behind)

    def push(self, words: Iterable[Word], now: float, outlook: Outlook | None = None) -> Screen | None:
        """Call this as time passes, with or without words. Gives the new screen if it changes."""
        self._outlook = outlook
        for word in words:
            self._behind.append((word, now))
            self._speech_over = False
        self._fill_queue()
        screen = self._next_screen(now) if self._queue.pieces else None
        if screen := screen or self._prepared_screen(now):
            colour = self._palette.colour_of(self._speaker, self.settings.colours)
            self.screen = replace(screen, speaker=self._speaker, colour=colour)
            return self.screen
        stay = max(self.settings.clear_after, self.settings.min_display)
        if self.screen.line and self.screen.spoken:
            start, end = self.screen.spoken
            stay = max(stay, end - start + PREPARED_LINGER)
        if self.screen.lines and not (self._queue.pieces or self._behind) and now - self.screen.shown >= stay:
            return self.clear(now)
        return None

    @property
    def has_waiting_text(self) -> bool:
        return bool(self._queue.pieces or self._behind)

    def flush(self) -> None:
        """No more words are on their way, so stop waiting for the rest of a phrase or page."""
        self._speech_over = True

    def clear(self, now: float) -> Screen:
        """Empty the screen and forget what was waiting."""
        self._queue.pieces.clear()
        self._behind.clear()
        self.screen = Screen((), now)
        return self.screen

    def _fill_queue(self) -> None:
        while self._behind and not self._prepared_is_next:
            word, arrived = self._behind[0]
            if word.speaker != self._speaker and word.text not in PUNCTUATION:
                if self._queue.pieces:
                    return
                self._speaker, self._queue = word.speaker, PieceQueue()
            self._queue.push(word, arrived)
            self._behind.popleft()

    @property
    def _prepared_is_next(self) -> bool:
        return bool(self._behind and _rows_of(self._behind[0][0]))

    @property
    def _no_more_words(self) -> bool:
        return self._speech_over or bool(self._behind)

    def _ahead(self, now: float) -> list[Piece]:
        """The pieces in the queue, and then those that seem to be coming."""
        pieces = self._queue.pieces
        if self._no_more_words or not (self._outlook and self._outlook.words):
            return pieces
        coming = self._outlook.words[: ROWS * COLUMNS]
        if self._planned[0] != (seen := ([piece.word for piece in pieces], coming)):
            self._planned = seen, self._queue.followed_by(coming, now)
        return self._planned[1]

    @property
    def _skimming_time(self) -> float:
        return max(SHORTEST_DISPLAY, sum(map(len, self.screen.lines)) / SKIMMING_SPEED)

    def _prepared_screen(self, now: float) -> Screen | None:
        """A prepared page keeps step with the voice, so what is before it stays only briefly."""
        if not self._prepared_is_next or self._queue.pieces:
            return None
        if self.screen.lines and now - self.screen.shown < self._skimming_time:
            return None
        page, _ = self._behind.popleft()
        self._speaker, self._queue = page.speaker, PieceQueue()
        return Screen(_rows_of(page), now, (page.start, page.end), line=page.line)

    def _may_replace(self, since: float, reading_time: float, now: float) -> bool:
        if any(_rows_of(word) for word, _ in self._behind):
            return now - since >= min(self._skimming_time, reading_time)
        overdue = now - self._queue.pieces[0].arrived >= self.settings.max_delay
        return now - since >= (min(SHORTEST_DISPLAY, reading_time) if overdue else reading_time)

    @abstractmethod
    def _next_screen(self, now: float) -> Screen | None: ...


class WholePages(Pager):
    """A page appears whole: at the end of a sentence, after a pause, or at the best phrase once it is due."""

    PAUSE = 1.5  # seconds without a word, where there is no outlook
    FILLING_TIME = 1.5  # seconds that a page's first word waits for the page to fill
    FEWEST_CELLS = 9  # of a page that goes for that reason
    WAITING_COST = 12.0  # for each second of speech that a fuller page would wait for, on the layout's scale
    SHORT_TAIL, TAIL_COST = 6, 25.0  # cells that are too few for a sentence's last page
    READING_SPEED = 9.0  # cells a second

    def _next_screen(self, now: float) -> Screen | None:
        self._queue.drop_leading_punctuation()
        if not self._queue.pieces:
            return None
        cells = sum(len(line) for line in self.screen.lines)
        reading_time = max(self.settings.min_display, cells / self.READING_SPEED)
        if cells and not self._may_replace(self.screen.shown, reading_time, now):
            return None
        page = self._queue.take(self._page_length(now))
        return Screen(page_lines(page), now, _spoken(page)) if page else None

    def _page_length(self, now: float) -> int:
        """How many pieces make the next page, or 0 if it is better to wait for more."""
        pieces, ahead = self._queue.pieces, self._ahead(now)
        first_line = fit(ahead, COLUMNS)
        room = first_line + fit(ahead[first_line:], COLUMNS)
        if room >= len(pieces) and (self._queue.ends_sentence() or self._has_paused(now)):
            return len(pieces)
        for end in range(min(room, len(pieces), len(ahead) - 1), 0, -1):
            if ahead[end].before is Break.SENTENCE:
                return end

        def cost(end: int) -> float:
            wait = max(0.0, ahead[end - 1].word.end - pieces[-1].word.end)
            return page_cost(ahead, end) + self.WAITING_COST * wait + self._tail_cost(ahead[end:])

        ends = range(min(room, len(ahead) - 1), 0, -1)  # the latest first
        if room < len(ahead):
            best = min(ends, key=cost, default=room)
            return best if best <= len(pieces) else 0
        waited = now - pieces[0].arrived
        is_due = self._outlook and waited >= self.FILLING_TIME and ahead[-1].text != "。"
        if not is_due and waited < self.settings.max_delay:
            return 0
        phrases = [end for end in ends if ahead[end].before >= Break.PHRASE]
        if waited < self.settings.max_delay:
            phrases = [end for end in phrases if self._stands_alone(text_of(ahead[:end]))]
        best = min(phrases, key=cost, default=0)
        return best if best <= len(pieces) else 0

    def _has_paused(self, now: float) -> bool:
        last, outlook = self._queue.pieces[-1], self._outlook
        if self._no_more_words or outlook is None:
            return self._no_more_words or now - last.arrived >= self.PAUSE
        is_stuck = now - last.arrived >= self.settings.max_delay  # a stage may have taken the coming words
        return is_stuck or is_over(outlook, last.word.end, now - last.arrived)

    def _stands_alone(self, text: str) -> bool:
        return len(text) >= self.FEWEST_CELLS and text[-1] not in "のなを"

    def _tail_cost(self, rest: Sequence[Piece]) -> float:
        return self.TAIL_COST * (0 <= text_of(rest).find("。") < self.SHORT_TAIL)


class RollingLines(Pager):
    """Each phrase is added as it settles, and the lines roll up. Text never moves within the lines."""

    PHRASE_WAIT = 0.5  # seconds that a word waits for the rest of its phrase
    SPOKEN_PHRASE_WAIT = 1.0  # and when that is heard to be on its way
    PHRASE_TAIL = 3  # cells kept free after an unfinished phrase, for its particle and punctuation

    def __init__(self, settings: CaptionSettings) -> None:
        super().__init__(settings)
        self._written = [0.0] * ROWS  # when each line last grew; the newest line is last

    def _next_screen(self, now: float) -> Screen | None:
        lines = list(self.screen.lines)
        if self.screen.line:
            self._written = [self.screen.shown] * ROWS
        line_time = self.settings.min_display / ROWS
        if lines and self.screen.speaker != self._speaker:
            if not self._may_replace(self._written[-1], line_time, now):
                return None
            lines = []
        added: list[Piece] = []
        while self._queue.pieces:
            count = self._room_on(lines[-1], now) if lines else 0
            if not count:
                self._queue.drop_leading_punctuation()
                count = self._fitting(COLUMNS, Break.FORBIDDEN, now)
                if not count or (
                    len(lines) == ROWS and not self._may_replace(self._written[0], line_time, now)
                ):
                    break
                lines = [*lines, ""][-ROWS:]
                self._written = [*self._written[1:], now]
            taken = self._queue.take(count)
            lines[-1] += text_of(taken)
            self._written[-1] = now
            added += taken
        return Screen(tuple(lines), now, _spoken(added)) if added else None

    def _finished(self, now: float) -> int:
        """How many of the waiting pieces belong to phrases that are known to be complete."""
        pieces = self._queue.pieces
        if self._no_more_words or (pieces and pieces[-1].text in PUNCTUATION):
            return len(pieces)
        starts = enumerate(self._ahead(now)[: len(pieces) + 1])
        return max((index for index, piece in starts if piece.before >= Break.PHRASE), default=0)

    def _ready(self, now: float) -> int:
        """The finished phrases; or, after a wait, the start of one."""
        pieces = self._queue.pieces
        if (finished := self._finished(now)) or not pieces:
            return finished
        goes_on = self._outlook and (self._outlook.words or self._outlook.in_word)
        if now - pieces[0].arrived < (self.SPOKEN_PHRASE_WAIT if goes_on else self.PHRASE_WAIT):
            return 0
        return len(pieces)

    def _phrase_in_view(self, now: float) -> int | None:
        """The cells of the first waiting phrase, with its mark, if the next one's start can be seen."""
        ahead = self._ahead(now)
        ends = (index for index, piece in enumerate(ahead) if index and piece.before >= Break.PHRASE)
        end = next(ends, len(ahead) if ahead and ahead[-1].text in PUNCTUATION else 0)
        return len(text_of(ahead[:end])) if end else None

    def _fitting(self, room: int, worst: Break, now: float) -> int:
        """How many of the pieces that are ready go in `room` cells, leaving no particle behind by itself."""
        ready, ahead = self._ready(now), self._ahead(now)
        return min(ready, fit(ahead, room, worst))

    def _room_on(self, line: str, now: float) -> int:
        """How many of the pieces that are ready can be added to `line`."""
        ahead, room = self._ahead(now), COLUMNS - len(line)
        if not self._ready(now) or ahead[0].before is Break.SENTENCE:
            return 0
        if ahead[0].before < Break.PHRASE:  # the phrase began on this line, so keep what can be kept
            return self._fitting(room, min(ahead[0].before, Break.WORD), now)
        is_known = self._finished(now) or self._phrase_in_view(now)
        return self._fitting(room if is_known else room - self.PHRASE_TAIL, Break.PHRASE, now)


def make_pager(settings: CaptionSettings) -> Pager:
    return RollingLines(settings) if settings.mode == "roll" else WholePages(settings)


def _rows_of(word: Word) -> tuple[str, ...]:
    """None for an ordinary word, or for a prepared page whose text has been changed on its way."""
    return word.rows if isinstance(word, PreparedPage) and "".join(word.rows) == word.text else ()


def _spoken(pieces: Sequence[Piece]) -> tuple[float, float]:
    # A punctuation mark spans the pause after the speech, which is no part of it.
    voiced = [piece.word for piece in pieces if piece.text not in PUNCTUATION] or [pieces[0].word]
    return voiced[0].start, voiced[-1].end
