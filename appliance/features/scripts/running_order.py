"""The place in a script, as the voice and the operator move it."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import groupby

from appliance.errors import BoxError
from appliance.features.scripts.script import Passage


class RunningOrder:
    """Passages go by their index, and lines by the number that the operator sees."""

    def __init__(self, passages: Sequence[Passage]) -> None:
        self.passages = passages
        self.due = 0  # the passage that should come next; one past the last at the end
        self.on_air: int | None = None  # the line that aired last, unless an ad-lib has since
        self.held = False  # the voice puts nothing of the script on air
        self.skipped: set[int] = set()  # never to air, unless the operator goes back to them
        self.read: set[int] = set()
        self.sent: set[int] = set()  # by hand, and so not to air again when they are read
        self.spoken: list[int] = []  # those that can be heard, and are not skipped
        self._mark_skipped(set())

    @property
    def place(self) -> int:
        """Of the passage that is due, in `spoken`."""
        return bisect_left(self.spoken, self.due)

    @property
    def next_line(self) -> int | None:
        return self.passages[self.due].line if self.due < len(self.passages) else None

    @property
    def summary(self) -> str:
        """Short enough for the front panel."""
        last = self.passages[-1].line
        place = f"next {self.next_line}/{last}" if self.next_line else f"end of {last}"
        if self.held:
            return f"HELD, {place}"
        return f"line {self.on_air}/{last}" if self.on_air else place

    @property
    def skipped_lines(self) -> set[int]:
        return {self.passages[index].line for index in self.skipped}

    @property
    def texts(self) -> dict[int, str]:
        lines = groupby(self.passages, lambda passage: passage.line)
        return {line: "".join(passage.text for passage in passages) for line, passages in lines}

    def is_followed(self, passage: int) -> bool:
        return passage in self.sent or not (self.held or passage in self.skipped)

    def reach(self, passage: int) -> None:
        """The voice has begun this passage."""
        self.read.add(passage)
        if passage not in self.sent:
            self.sent = {other for other in self.sent if other > passage}
            self._move(passage + 1)

    def go_to(self, line: int) -> None:
        passages = self._passages_of(line)
        self.sent.clear()
        self.read = {index for index in self.read if index < passages[0]}
        self.on_air = None
        self._mark_skipped(self.skipped - set(passages))
        self._move(passages[0])

    def go_to_end(self) -> None:
        self._move(len(self.passages))

    def skip(self, line: int | None = None) -> int:
        """Strikes out a line, the one that is due unless another is named. Gives its number."""
        passages = self._passages_of(line)
        self._mark_skipped(self.skipped | set(passages))
        self._move(self.due)
        return self.passages[passages[0]].line

    def take_by_hand(self, line: int | None) -> list[int]:
        passages = self._passages_of(line)
        if line is None:  # of a line that is under way, only the rest
            passages = [index for index in passages if index >= self.due]
        self.sent.update(passages)
        self._move(passages[-1] + 1)
        return passages

    def _move(self, due: int) -> None:
        while due in self.skipped:
            due += 1
        self.due = due

    def _mark_skipped(self, skipped: set[int]) -> None:
        self.skipped = skipped
        self.spoken = [n for n, passage in enumerate(self.passages) if passage.is_speech and n not in skipped]

    def _passages_of(self, line: int | None) -> list[int]:
        if line is None and self.next_line is None:
            raise BoxError("the script is at its end; name a line, or go back with 'script goto LINE'")
        wanted = self.next_line if line is None else line
        passages = [index for index, passage in enumerate(self.passages) if passage.line == wanted]
        if not passages:
            raise BoxError(f"the script has no text on line {line}; see 'script list'")
        return passages
