"""A story's text as it will be read aloud: one form for every way of typing it, and no cue marks."""

import re
import unicodedata
from typing import NamedTuple

from appliance.workshop.text.wrapping import unwrap

_CUE_WORDS = (
    "V|VTR|CM|BGM|SE|ON|OFF|OA|CG|Q|N|NA|ナレ\\w*|テロップ|スーパー|スタジオ|中継|リード|顔出し|音生かし"
)
_CUE = re.compile(
    rf"【[^【】\n]{{0,40}}】|[<\[〔〈≪《] ?(?:{_CUE_WORDS})(?![A-Za-zァ-ー])[^\n]{{0,20}}?[>\]〕〉≫》]"
)
_ASIDE = re.compile(r"\([^()\n]{0,80}\)|\[[0-9]{1,4}\]|https?://[!-~]+")  # sentences_of takes them out
# NFKC makes ① a plain 1, which must not run into a number beside it.
_CIRCLED_EDGE = re.compile(r"(?<=[①-⑳])(?=[\d①-⑳])|(?<=\d)(?=[①-⑳])")
# Converters between Unicode and the Japanese code pages disagree on these.
_LOOK_ALIKES = str.maketrans("〜−—‖", "~-―∥")
_RANGE = re.compile(r"([0-9][^\W0-9ぁ-ん]{0,6}%?)~(?=[0-9])")


class Prose(NamedTuple):
    text: str  # in NFKC, a line for each paragraph; ruby and asides are still there
    cues: int  # how many were taken out
    asides: int


def prose_of(text: str) -> Prose:
    # A cue on a line of its own goes first, since it may stand in the middle of a wrapped sentence.
    lines = text.split("\n")
    kept = [line for line in lines if not _CUE.fullmatch(unicodedata.normalize("NFKC", line).strip())]
    text = unicodedata.normalize("NFKC", _CIRCLED_EDGE.sub("、", unwrap("\n".join(kept))))
    text, cues = _CUE.subn("", _RANGE.sub(r"\1から", text.translate(_LOOK_ALIKES)))
    return Prose(text, cues + len(lines) - len(kept), len(_ASIDE.findall(text)))
