"""Joins the lines that were broken inside a sentence: at a fixed width, or phrase by phrase for a reader."""

import re
from collections import Counter
from collections.abc import Callable
from itertools import pairwise

_STOPS = tuple("。｡．.！？!?")
_CLOSERS = tuple("」』）)｣")
_COMMAS = tuple("、､，")
_NEVER_FIRST = re.compile("[、。､｡，」』）｣》】ーｰﾞﾟをんっゃゅょッャュョ]")
_PHRASE_END = re.compile(r"(?:[、､，はがをにでとのもへやてしりき]|から|まで|など|ため)\Z")
# What an editor keeps together at the start of a line.
_UNBROKEN = re.compile(
    r"[「『（(【]*(?:[!-~]+|.)[、。，．・」』）)】ーぁぃぅぇぉっゃゅょァィゥェォッャュョ]*"
)
_NARROWEST = 10  # characters in a wrapped line
_HANGING = 2  # closing marks that may hang past the margin
_LONGEST_PHRASE = 30  # characters
_SAMPLE = 5000  # lines enough to tell how a text was broken

_Break = tuple[str, str]  # the lines before and after it
_Joint = Callable[[str, str], str]  # what a break stands for: a newline, a space or nothing


def unwrap(text: str) -> str:
    """Headlines, list items and paragraphs stay on lines of their own."""
    lines = text.split("\n")
    sample = lines[:_SAMPLE]
    breaks = [(line, after) for line, after in pairwise(sample) if _is_open(line) and after.strip()]
    has_stops = any("。" in line or "｡" in line or "．" in line for line in sample)
    joint = (has_stops and (_at_margin(sample, breaks) or _by_phrase(sample, breaks))) or _kept
    pieces = []
    for line, after in pairwise([*lines, ""]):
        if not line.strip() or not after.strip():
            between = "\n"
        elif line.rstrip().endswith(_COMMAS) or _NEVER_FIRST.match(after.lstrip()):
            between = ""
        else:
            between = joint(line, after)
        pieces += [line.strip(), between]
    return "".join(pieces)


def _kept(line: str, after: str) -> str:
    return "\n"


def _is_open(line: str) -> bool:
    return bool(line.strip()) and not line.rstrip().endswith(_STOPS + _CLOSERS)


def _columns(text: str) -> int:
    return len(text.encode("cp932", errors="replace"))


def _at_margin(lines: list[str], breaks: list[_Break]) -> _Joint | None:
    """Text is hard-wrapped if most open lines are as wide as each other, and hardly any is wider."""
    best: tuple[int, _Joint | None] = 0, None
    for measure, cell in ((len, 1), (_columns, 2)):
        widths = Counter(measure(line.rstrip()) for line, _ in breaks)
        margin = max(widths, key=lambda width: (widths[width], width), default=0)
        margin += cell == 2 and margin + 1 in widths  # a wide character leaves the last column empty
        wider = sum(measure(line.rstrip()) > margin + _HANGING * cell for line in lines)
        if margin < _NARROWEST * cell or wider > 0.1 * len(breaks):
            continue
        joint = _margin_joint(measure, margin)
        full = [line for line, after in breaks if joint(line, after) != "\n"]
        # One full line alone may be a headline, but headlines have no full stop or comma.
        is_sure = len(full) > 1 or any(re.search("[、。].{4}", line) for line in full)
        if is_sure and 2 * len(full) >= len(breaks) and len(full) > best[0]:
            best = len(full), joint
    return best[1]


def _margin_joint(measure: Callable[[str], int], margin: int) -> _Joint:
    def joint(line: str, after: str) -> str:
        text, opening = line.rstrip(), _UNBROKEN.match(after.lstrip())
        is_indented = len(after) - len(after.lstrip()) > len(line) - len(line.lstrip())
        if not opening or (not _is_open(line) and is_indented):
            return "\n"
        width = measure(text)
        parts_words = width < margin and bool(re.fullmatch("[A-Za-z]{2}", text[-1] + opening[0][0]))
        space = " " if line[-1].isspace() or is_indented or parts_words else ""
        if width + measure(space + opening[0]) <= margin and not re.search(r"[^-]-\Z", text):
            return "\n"
        return space if (text[-1] + opening[0][0]).isascii() else ""

    return joint


def _by_phrase(lines: list[str], breaks: list[_Break]) -> _Joint | None:
    """A reader's copy has short lines, most of which end in a particle or a comma."""
    phrases = sum(bool(_PHRASE_END.search(line.rstrip())) for line, _ in breaks)
    long_lines = sum(len(line.strip()) > _LONGEST_PHRASE for line in lines)
    if phrases < 2 or phrases < 0.6 * len(breaks) or long_lines > 0.1 * len(breaks):
        return None
    # A headline opens the text or follows a blank line.
    openings = {line for before, line in pairwise(["", *lines]) if not before.strip()}

    def joint(line: str, after: str) -> str:
        is_headline = line in openings and not re.search(r"[ぁ-ん]\s*\Z", line)
        goes_on = _is_open(line) or (line.rstrip().endswith(_CLOSERS) and after.lstrip().startswith("と"))
        return "" if goes_on and not is_headline else "\n"

    return joint
