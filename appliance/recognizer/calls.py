"""What the supervisor has the decoder's process do. They are sent by name, so this module stays light."""

from dataclasses import replace
from typing import TYPE_CHECKING

from appliance.events import Block, Outlook, Word

if TYPE_CHECKING:
    from appliance.recognizer.stream import Recognizer


def feed(recognizer: "Recognizer", block: Block, share: float, voice: str) -> list[Word]:
    """A voice that this model lacks is passed over; the supervisor raises the alarm."""
    recognizer.decoder.narrow(share)
    recognizer.voicing.choose(voice, lenient=True)
    return recognizer.feed(block)


def finish(recognizer: "Recognizer") -> list[Word]:
    words = recognizer.finish()
    recognizer.reset()
    return words


def present_speaker(recognizer: object, origin: float) -> str:
    return getattr(recognizer, "speaker", "")


def outlook(recognizer: object, origin: float) -> Outlook | None:
    if not hasattr(recognizer, "outlook"):
        return None
    ahead: Outlook = recognizer.outlook()
    words = tuple(replace(word, start=word.start + origin, end=word.end + origin) for word in ahead.words)
    return Outlook(words, ahead.until + origin, ahead.in_word)


def ping(recognizer: "Recognizer") -> None:
    """Any answer shows that the process is alive."""
