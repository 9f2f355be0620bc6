"""The audio that has no settled words yet, kept so that another decoder can take it up."""

from collections import deque

from appliance.audio.level import peak_level
from appliance.events import SAMPLE_RATE, Block

LONGEST_OPEN = 4 * SAMPLE_RATE  # samples already decoded; any word in older ones has settled
LONGEST_OUTAGE = 12 * SAMPLE_RATE  # samples; older speech would be of no use to a viewer
PAUSE_BLOCKS, RECENT_BLOCKS = 3, 30
PAUSE_DEPTH = 20.0  # dB under the recent peak
QUIET = -50.0  # dBFS


class OpenAudio:
    """Positions are sample counts from the start of the stream. It belongs to the caption loop."""

    def __init__(self) -> None:
        self.end = 0
        self._given = 0  # how far the decoder has been fed
        self._settled = 0
        self._blocks: deque[tuple[int, Block]] = deque()
        self._levels: deque[float] = deque(maxlen=RECENT_BLOCKS)

    @property
    def unread(self) -> int:
        return self.end - self._given

    @property
    def in_pause(self) -> bool:
        latest = max(list(self._levels)[-PAUSE_BLOCKS:], default=QUIET)
        return latest <= QUIET or latest < max(self._levels) - PAUSE_DEPTH

    def append(self, block: Block) -> None:
        self._blocks.append((self.end, block))
        self._levels.append(peak_level(block))
        self.end += len(block)
        self.settle(max(self._given - LONGEST_OPEN, self.end - LONGEST_OUTAGE))

    def settle(self, position: int) -> None:
        """Nothing before `position` is to be heard again."""
        self._settled = max(self._settled, min(position, self.end))
        while self._blocks and self._blocks[0][0] + len(self._blocks[0][1]) <= self._settled:
            self._blocks.popleft()

    def rewind(self) -> int:
        """Go back to the end of the last settled word, for a new decoder. Gives that position."""
        self._given = self._settled
        return self._given

    def take(self) -> Block:
        """The next block for the decoder, while there is something `unread`."""
        start, block = next(entry for entry in self._blocks if entry[0] + len(entry[1]) > self._given)
        rest = block[max(0, self._given - start) :]
        self._given = start + len(block)
        return rest
