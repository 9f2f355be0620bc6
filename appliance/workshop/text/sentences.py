"""Running text to the sentences that someone would read aloud."""

import re
import unicodedata

from appliance.workshop.text.wrapping import unwrap

MAX_SENTENCE = 2000  # characters; longer runs are cut, so that the analyser's time and memory stay bounded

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
