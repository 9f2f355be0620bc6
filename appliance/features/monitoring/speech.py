"""Noticing that speech comes in while no captions go out.

Speech is judged by its sound and not by the recognizer, since that may be what has failed.
"""

from collections import deque

from appliance.audio.talk import AUDIBLE, Second, Seconds
from appliance.events import SAMPLE_RATE, Block

MOST_BLOCKS = 200  # waiting to be judged
SPARSEST = 4  # speech in less than one second of so many, as music now and then seems, never adds up


class UncaptionedSpeech:
    """`hear` is for the caption loop, and the rest for one other thread."""

    def __init__(self) -> None:
        self._blocks: deque[Block] = deque(maxlen=MOST_BLOCKS)
        self._seconds = Seconds()
        self._was_speech: deque[bool] = deque()  # for each second since the last caption

    def hear(self, block: Block, seconds: float) -> None:
        self._blocks.append(block)

    def forget(self) -> None:
        self._blocks.clear()
        self._was_speech.clear()

    def reaches(self, limit: int) -> bool:
        """Whether there have been so many seconds of it, lately."""
        for _ in range(len(self._blocks)):
            if (second := self._seconds.push(SAMPLE_RATE, self._blocks.popleft()[:, None])) is not None:
                is_audible = bool(second.max() > AUDIBLE)
                self._was_speech.append(is_audible and Second(second[:, 0], SAMPLE_RATE).speech == 1)
        while len(self._was_speech) > SPARSEST * limit:
            self._was_speech.popleft()
        return sum(self._was_speech) >= limit
