"""Drops the words that are heard in a room's noise just before someone begins to speak.

Until there is speech to compare it with, a breath or a rustle can pass for a word.
"""

from collections import deque
from dataclasses import replace
from math import log10

from appliance.events import SAMPLE_RATE, Block, Word

SILENCE = 3.0  # seconds without a word, after which the next one is an opening again
FAINT = -30.0  # dBFS; an opening that is louder than this is not held back
MARGIN = 16.0  # dB; an opening this much fainter than the speech after it was noise
WAIT = 1.2  # seconds after its end that a faint opening waits for such speech
_REMEMBERED = 200  # steps of audio


class OpeningGate:
    def __init__(self) -> None:
        self.reset()

    def reset(self) -> None:
        self._levels: deque[tuple[float, float]] = deque(maxlen=_REMEMBERED)  # each step's middle, and dBFS
        self._held: list[Word] = []
        self._samples, self._last_end = 0, -SILENCE

    def hear(self, samples: Block) -> None:
        """A step of about 80 ms."""
        if len(samples):
            middle = (self._samples + len(samples) / 2) / SAMPLE_RATE
            self._levels.append((middle, 10 * log10(float(samples @ samples) / len(samples) + 1e-12)))
            self._samples += len(samples)

    def passed(self, words: list[Word], last: bool) -> list[Word]:
        self._held += words
        now = self._samples / SAMPLE_RATE
        while self._held and self._held[0].start - self._last_end >= SILENCE:
            word = self._held[0]
            level = self._loudest(word.start, word.end, otherwise=FAINT)
            if word.reading and level >= FAINT:
                break
            if not word.reading or self._loudest(word.end, word.end + WAIT, otherwise=level) > level + MARGIN:
                del self._held[0]
            elif last or now >= word.end + WAIT:
                break
            else:
                return []
        passed, self._held = self._held, []
        self._last_end = passed[-1].end if passed else self._last_end
        return [replace(word, settled=max(word.settled, now)) for word in passed]

    def _loudest(self, start: float, end: float, otherwise: float) -> float:
        return max((level for at, level in self._levels if start <= at <= end), default=otherwise)
