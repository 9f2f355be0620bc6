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
_ASIDE = re.compile(r"\([^()\n]{0,80}\)|\[[0-9]{1,4}\]")  # sentences_of takes them out
_ADDRESS = re.compile("https?://[!-~]+")
# NFKC makes ① a plain 1, which must not run into a number beside it.
_CIRCLED_EDGE = re.compile(r"(?<=[①-⑳])(?=[\d①-⑳])|(?<=\d)(?=[①-⑳])")
# Converters between Unicode and the Japanese code pages disagree on these.
_LOOK_ALIKES = str.maketrans("〜−—‖", "~-―∥")
_NUMBER = r"(?<![-/:.0-9A-Za-z])([0-9]{1,4})"
# Signs between figures, as they are read. Left silent, they would let 10-7 be heard as 17.
_BETWEEN_FIGURES = [
    (re.compile(r"([0-9][^\W0-9ぁ-ん]{0,6}%?)~(?=[0-9])"), r"\1から"),
    (re.compile(rf"{_NUMBER}[-―‐](?=[0-9]{{1,3}}[ぁ-ん、。])"), r"\1対"),
    (re.compile(rf"{_NUMBER}:00(?![0-9:])"), r"\1時"),
    (re.compile(rf"{_NUMBER}:0?([0-5]?[0-9])(?![0-9:])(?<=:..)"), r"\1時\2分"),
]
_JOINED_FIGURES = re.compile(r"(?<![-0-9A-Za-z])[0-9]{1,16}(?:[-―‐/:][0-9]{1,16})+")


class Prose(NamedTuple):
    text: str  # in NFKC, a line for each paragraph; ruby and asides are still there
    cues: int  # how many were taken out
    asides: int


def prose_of(text: str) -> Prose:
    # A cue on a line of its own goes first, since it may stand in the middle of a wrapped sentence.
    lines = text.split("\n")
    kept = [line for line in lines if not _CUE.fullmatch(unicodedata.normalize("NFKC", line).strip())]
    text = unicodedata.normalize("NFKC", _CIRCLED_EDGE.sub("、", unwrap("\n".join(kept))))
    text, cues = _CUE.subn("", text.translate(_LOOK_ALIKES))
    text, addresses = _ADDRESS.subn("", text)
    for sign, spoken in _BETWEEN_FIGURES:
        text = sign.sub(spoken, text)
    text = _JOINED_FIGURES.sub(lambda figures: re.sub("[^0-9]", "、", figures[0]), text)
    return Prose(text, cues + len(lines) - len(kept), addresses + len(_ASIDE.findall(text)))
