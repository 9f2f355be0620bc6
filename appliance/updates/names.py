"""Names that came from outside, made fit to show on a terminal and in a log."""

import re
import unicodedata

LONGEST_NAME = 80  # characters


def printable(text: str, longest: int = LONGEST_NAME) -> str:
    return "".join(char if char.isprintable() else "?" for char in text[:longest])


def display_name(name: bytes) -> str:
    """A file name without its folders. Windows terminals send CP932, and macOS splits ガ in two."""
    try:
        text = name.decode()
    except UnicodeDecodeError:
        text = name.decode("cp932", "replace")
    return printable(unicodedata.normalize("NFC", re.split(r"[/\\]", text)[-1])) or "the file"
