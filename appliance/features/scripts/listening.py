"""What has been heard so far: the settled words, and beyond them the recognizer's present guess."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from appliance.events import Word
from appliance.features.scripts.phones import PAUSE, PHONE_IDS, Heard, heard_in, pauses, phone_ids, spoken_end

if TYPE_CHECKING:
    from appliance.recognizer.stream import Recognizer

PHONE_SECONDS = 0.075  # in ordinary reading
LEAST_LAG, DECODING_LAG = 0.3, 0.8  # seconds; the least and the most by which the guess trails the audio


class Guess(NamedTuple):
    words: list[Word]
    phones: list[int]  # of the word that is still being spoken


Ask = Callable[[], Guess | None]


def present_guess(recognizer: "Recognizer", origin: float) -> Guess:
    """For Pipeline.ask, which runs it beside the recognizer."""
    words = recognizer.tentative()
    spoken = [PHONE_IDS.get(name, PAUSE) for name in recognizer.tentative_phones()]
    in_words = sum(len(phone_ids(word.reading)) for word in words)
    return Guess(
        [replace(word, start=word.start + origin, end=word.end + origin) for word in words],
        [phone for phone in spoken if phone != PAUSE][in_words:],
    )


class Listener:
    def __init__(self) -> None:
        self.unsettled: list[Word] = []
        self._settled_until = 0.0
        self._open: list[int] = []
        self._open_end = 0.0

    def hear(self, words: Sequence[Word], guess: Guess | None, now: float) -> tuple[list[Heard], list[Heard]]:
        """The phones of the newly settled words, and all those that may still change."""
        settled = list(heard_in(words, self._settled_until))
        if settled:
            self._settled_until = settled[-1].end
        if guess is None:
            self.unsettled = []
            return settled, []
        # A stage before ours may hold a settled word for a while, as it does the start of a number.
        guess_start = guess.words[0].start if guess.words else now
        on_their_way = [word for word in self.unsettled if word.end <= guess_start + 0.05]
        candidates = [word for word in (*on_their_way, *guess.words) if word.reading]
        self.unsettled = [word for word in candidates if middle(word) > self._settled_until]

        unsettled = list(heard_in(self.unsettled, self._settled_until))
        last_end = unsettled[-1].end if unsettled else self._settled_until
        if not guess.phones:
            self._open_end = now - DECODING_LAG
        elif guess.phones != self._open:
            self._open_end = now - LEAST_LAG
        self._open = guess.phones
        start = max(last_end, self._open_end - PHONE_SECONDS * len(guess.phones))
        unsettled += pauses(last_end, start)
        for index, phone in enumerate(guess.phones):
            unsettled.append(
                Heard(phone, start + index * PHONE_SECONDS, start + (index + 1) * PHONE_SECONDS, None)
            )
        return settled, unsettled


def middle(word: Word) -> float:
    return (word.start + spoken_end(word)) / 2
