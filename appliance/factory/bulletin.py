"""The built-in recording and its text, against which a box checks itself."""

from difflib import SequenceMatcher
from pathlib import Path

RECORDING = Path(__file__).with_name("demo.opus")  # synthetic speech
LEAST_LIKENESS = 0.4  # a model that is merely weak reaches this, and a broken one does not


def likeness(recognized: str) -> float:
    """From 0 to 1, how much of it matches the recording's text."""
    expected = "".join(RECORDING.with_suffix(".txt").read_text("utf-8").split())
    return SequenceMatcher(None, recognized, expected, autojunk=False).ratio()
