"""Running text to the sentences that someone would read aloud."""

import re
import unicodedata
from collections.abc import Callable

MAX_SENTENCE = 2000  # characters; longer runs are cut, so that the analyser's time and memory stay bounded

_ENDS = tuple("。｡．.！？!?」』）)")
# Not read aloud: asides and ruby, cue marks such as 【VTR】, footnote numbers and addresses.
_UNSPOKEN = re.compile(
    r"\([^()\n]{0,80}\)|《[ぁ-ー]{1,40}》|\||【[^【】\n]{0,40}】|\[[0-9]{1,4}\]|https?://[!-~]+"
)
# Some writers end sentences with ． and clauses with ，; between figures or letters they are not that.
_LATIN_STOP = re.compile(r"(?<=[ぁ-ー一-鿿])\.(?![0-9A-Za-z.])")
_LATIN_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9]{3})")
# A quotation that the sentence goes on from: 「行きます。」と述べた
_STOP_IN_QUOTE = re.compile(r"[。!?]{1,9}(?=[」』][とっなのをがはも])")
_SENTENCE = re.compile(f"[^。!?\n]{{1,{MAX_SENTENCE}}}")
_HAS_WORD = re.compile(r"\w")


def sentences_of(text: str) -> list[str]:
    """The sentences, in NFKC and without their full stops."""
    text = unicodedata.normalize("NFKC", unwrap(text))
    text = _UNSPOKEN.sub("", _UNSPOKEN.sub("", text))  # twice, for an aside within an aside
    text = _LATIN_COMMA.sub("、", _LATIN_STOP.sub("。", text))
    found = _SENTENCE.findall(_STOP_IN_QUOTE.sub("", text))
    return [sentence.lstrip("」』").strip() for sentence in found if _HAS_WORD.search(sentence)]


def unwrap(text: str) -> str:
    """Join the lines that an editor broke at a fixed width. Headlines and list items stay apart."""
    lines = [line.rstrip() for line in text.split("\n")]
    unfinished = [line for line in lines if line and not line.endswith(_ENDS)]
    is_full = _full_line_test(lines, unfinished)
    pieces = []
    for line, following in zip(lines, [*lines[1:], ""], strict=True):
        goes_on = line and following and (line.endswith(("、", "，")) or is_full(line))
        pieces += [line.lstrip(), "" if goes_on else "\n"]
    return "".join(pieces)


def _columns(line: str) -> int:
    return (len(line) + len(line.encode(errors="replace"))) // 2


def _full_line_test(lines: list[str], unfinished: list[str]) -> Callable[[str], bool]:
    """Text is hard-wrapped if most unfinished lines are as wide as its widest, give or take kinsoku."""
    if len(unfinished) >= 2:
        for measure, slack, narrowest in ((len, 1, 10), (_columns, 3, 20)):
            widest = max(map(measure, lines))
            full = {line for line in unfinished if measure(line) >= widest - slack}
            count = sum(line in full for line in unfinished)
            has_stops_inside = any("。" in line for line in lines)
            if widest >= narrowest and count >= 2 and 2 * count > len(unfinished) and has_stops_inside:
                return full.__contains__
    return lambda line: False
