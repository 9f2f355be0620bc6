"""The transcript that a person edits, as it is sent and stored."""

import json
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass, replace

from appliance.errors import BoxError
from appliance.events import Word
from appliance.features.desk.messages import Message
from appliance.review.speakers import MOST_SPEAKERS, Utterance

VERSION = 1
LARGEST = 4 << 20  # bytes; six hours of speech take a tenth of it
MOST_TURNS, LONGEST_TURN, LONGEST_NAME = 10_000, 50_000, 40
# Seconds. One speaker's text is broken at the first sentence end after this, or failing that at a pause.
PARAGRAPH, LONG_PARAGRAPH = 15.0, 40.0
TURN_OVERLAP = 0.5  # seconds by which a turn's speech may run into the next


@dataclass(frozen=True)
class Turn:
    start: float
    speaker: int
    text: str


@dataclass(frozen=True)
class Transcript:
    turns: list[Turn]  # in order of time
    speakers: list[str]  # names; empty until the user gives one
    heard: float  # how far the recording has been played or recognized; no text lies beyond
    revision: int = 0

    def to_json(self) -> str:
        return json.dumps({"version": VERSION, **asdict(self)}, ensure_ascii=False, indent=1)

    @classmethod
    def from_message(cls, message: Message) -> "Transcript":
        if (version := message.whole("version")) != VERSION:
            raise BoxError(f"it is of version {version}, and this captionbox reads version {VERSION}")
        speakers = message.texts("speakers", 2 * MOST_SPEAKERS, LONGEST_NAME)
        turns = [
            Turn(
                turn.seconds("start"),
                turn.whole("speaker", len(speakers) - 1),
                turn.text("text", LONGEST_TURN),
            )
            for turn in message.objects("turns", MOST_TURNS)
        ]
        if not turns or turns != sorted(turns, key=lambda turn: turn.start):
            raise BoxError("it must have at least one turn, and its turns must be in order of time")
        return cls(turns, speakers, message.seconds("heard"), message.whole("revision"))

    def spans(self, seconds: float) -> Iterator[tuple[Turn, float]]:
        """Each turn, and the time by which it has ended in a recording of that length."""
        ends = [turn.start + TURN_OVERLAP for turn in self.turns[1:]]
        for turn, end in zip(self.turns, [*ends, seconds], strict=True):
            yield replace(turn, start=min(turn.start, seconds)), min(end, seconds)


def first_draft(words: Sequence[Word], voices: Sequence[Utterance], seconds: float) -> Transcript:
    """The words in turns; with no words, a blank page."""
    turns: list[Turn] = []
    before: Word | None = None
    for word in words:
        latest = bisect_right(voices, (word.start + word.end) / 2, key=lambda voice: voice.start) - 1
        speaker = voices[max(latest, 0)].speaker if voices else 0
        if before is None or (word.text.strip("、。") and _begins_turn(word, speaker, before, turns[-1])):
            turns.append(Turn(round(max(word.start, turns[-1].start if turns else 0), 2), speaker, ""))
        turns[-1] = replace(turns[-1], text=turns[-1].text + word.text)
        before = word
    names = [""] * (max((voice.speaker for voice in voices), default=0) + 1)
    return Transcript(turns or [Turn(0.0, 0, "")], names, seconds if words else 0.0)


def _begins_turn(word: Word, speaker: int, before: Word, turn: Turn) -> bool:
    length = word.start - turn.start
    paused = before.text == "、" or word.start - before.end > 0.3
    return (
        speaker != turn.speaker
        or (before.text == "。" and length > PARAGRAPH)
        or (paused and length > LONG_PARAGRAPH)
    )
