"""Text in the styles that are spoken on air but seldom written down.

Written news is plain (発表した) and is read politely (発表しました). Written chat is polite
(好きですか), whereas people who are interviewed or act are often casual (好き?).
"""

import re
from collections.abc import Callable
from typing import NamedTuple

from appliance.workshop.text.corpus import Corpus, analyse
from appliance.workshop.text.tokens import Token

_DESU, _MASU = "です,デス", "ます,マス"
_HONORIFIC = re.compile("ござ|おり|いたし|致し|申し|いらっしゃ|お願い|すみま|すいま|まして|でして")


class _Forms(NamedTuple):
    negative: str  # before ない
    stem: str  # before ます
    plain: str
    past: str
    volitional: str


_FIVE_STEP = {
    "カ": "か き く いた こう",
    "ガ": "が ぎ ぐ いだ ごう",
    "サ": "さ し す した そう",
    "タ": "た ち つ った とう",
    "ナ": "な に ぬ んだ のう",
    "バ": "ば び ぶ んだ ぼう",
    "マ": "ま み む んだ もう",
    "ラ": "ら り る った ろう",
    "ワ": "わ い う った おう",
}
_POLITE_ENDINGS = {
    "であった": "でした",
    "であろう": "でしょう",
    "である": "です",
    "だった": "でした",
    "だろう": "でしょう",
    "という": "ということです",
}
_POLITE_AFTER_VERBS = {"なかった": "ませんでした", "ない": "ません", "た": "ました", "だ": "ました"}


def is_polite(words: list[Token]) -> bool:
    return any(word.lemma in (_DESU, _MASU) for word in words[-3:])


def restyled(corpus: Corpus, style: Callable[[list[Token]], str | None]) -> Corpus:
    """The sentences that can be put into the style, `polite` or `casual`, each once."""
    return analyse([sentence for sentence in dict.fromkeys(map(style, corpus.sentences())) if sentence])


def polite(words: list[Token]) -> str | None:
    """The sentence with its ending in です・ます style, or None for a headline or a fragment."""
    text = _text(words)
    if is_polite(words):
        return text
    if len(words) < 3:
        return None
    if "助動詞-ダ,終止形" in words[-1].kind:
        return text[:-1] + "です"
    for plain, ending in _POLITE_ENDINGS.items():
        if plain in (_text(words[-count:]) for count in (1, 2, 3)):
            return text.removesuffix(plain) + ending
    if re.search("終止形|連体形", words[-1].kind):
        for verb in range(len(words) - 1, len(words) - 4, -1):
            rest = _text(words[verb + 1 :])
            if (forms := _forms(words[verb])) and (not rest or rest in _POLITE_AFTER_VERBS):
                return _text(words[:verb]) + forms.stem + _POLITE_AFTER_VERBS.get(rest, "ます")
    return None


def casual(words: list[Token]) -> str | None:
    """The sentence without です and ます, or None if it has neither or is too formal to do without."""
    text = _text(words)
    if _HONORIFIC.search(text) or not re.search("です|ます|まし|ませ|でし|ください", text):
        return None
    texts = [word.text for word in words]
    for index, word in enumerate(words[1:], 1):
        before = words[index - 1]
        following = "".join(texts[index + 1 : index + 4])
        if word.lemma == _MASU and (forms := _forms(before)):
            texts[index - 1 : index + 1] = _plain_verb(forms, word.text, following), ""
            swallowed = {"まし": 1, "ませ": 3 if following.startswith("んでした") else 1}.get(word.text, 0)
            for place in range(index + 1, min(index + 1 + swallowed, len(texts))):
                texts[place] = ""
        elif word.lemma == _DESU and texts[index]:
            needs_none = following == "か" or before.kind.startswith(("形容詞", "助動詞", "助詞,接続"))
            texts[index] = {"でし": "だっ", "でしょう": "だろう"}.get(word.text, "" if needs_none else "だ")
    text = re.sub("んか?$", "の", "".join(texts)) if text.endswith("んですか") else "".join(texts)
    if words[-1].text == "か" and words[-1].kind.startswith("助詞"):
        text = text.removesuffix("か")
    return re.sub("(?<=[てで])ください", "", re.sub("(?<=て)い(?=る|た|な)", "", text))


def _plain_verb(forms: _Forms, masu: str, following: str) -> str:
    if masu == "ませ":
        negative = "" if forms.plain in ("ある", "有る") else forms.negative
        return negative + ("なかった" if following.startswith("んでした") else "ない")
    if masu == "まし":
        return forms.past + ("ら" if following.startswith("たら") else "")
    return forms.volitional if masu.startswith("ましょ") else forms.plain


def _forms(verb: Token) -> _Forms | None:
    """From any form of a verb that ends in one kana of its row, or of an auxiliary that inflects like one."""
    if not verb.kind.startswith(("動詞", "助動詞,助動詞-レル", "助動詞,下一段", "助動詞,五段")):
        return None
    pattern, text = verb.kind.split(",")[-2], verb.text
    if pattern.startswith("五段-"):
        forms = _Forms(*(text[:-1] + ending for ending in _FIVE_STEP[pattern[3]].split()))
        return forms._replace(past=text[:-1] + "った") if forms.plain in ("行く", "いく") else forms
    stem = text.replace("する", "し").replace("くる", "き").removesuffix("る")
    if pattern == "カ行変格" and stem == "き":
        return _Forms("こ", "き", "くる", "きた", "こよう")
    plain = stem[:-1] + "する" if pattern == "サ行変格" and stem.endswith("し") else stem + "る"
    return _Forms(stem, stem, plain, stem + "た", stem + "よう")


def _text(words: list[Token]) -> str:
    return "".join(word.text for word in words)
