"""What the supervisor has the decoder's process do. They are sent by name, so this module stays light."""

from typing import TYPE_CHECKING

from appliance.events import Block, Word

if TYPE_CHECKING:
    from appliance.recognizer.stream import Recognizer


def feed(recognizer: "Recognizer", block: Block, share: float) -> list[Word]:
    recognizer.decoder.narrow(share)
    return recognizer.feed(block)


def finish(recognizer: "Recognizer") -> list[Word]:
    words = recognizer.finish()
    recognizer.reset()
    return words


def ping(recognizer: "Recognizer") -> None:
    """Any answer shows that the process is alive."""
