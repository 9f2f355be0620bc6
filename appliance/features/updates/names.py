"""Names that came from outside, made fit to show on a terminal and in a log."""

import re
import unicodedata

from appliance.errors import printable

LONGEST_NAME = 80  # characters


def brief(text: str, longest: int = LONGEST_NAME) -> str:
    return printable(text[:longest])


def display_name(name: bytes) -> str:
    """A file name without its folders. Windows terminals send CP932, and macOS splits ガ in two."""
    try:
        text = name.decode()
    except UnicodeDecodeError:
        text = name.decode("cp932", "replace")
    return brief(unicodedata.normalize("NFC", re.split(r"[/\\]", text)[-1])) or "the file"
