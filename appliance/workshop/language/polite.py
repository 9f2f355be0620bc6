"""Written news in the です・ます style in which it is read on air: 発表した becomes 発表しました."""

from collections.abc import Iterable

from appliance.workshop.text.analysis import Analyser
from appliance.workshop.text.corpus import Corpus
from appliance.workshop.text.tokens import Token

_STEM_FORM = "連用形-一般"
_STEM_KANA = dict(zip("カガサタナバマラワ", "きぎしちにびみりい", strict=True))  # by a five-step verb's row
# Endings that are replaced whole, the longer first. The polite one is given after a word to lean on.
_ENDINGS = {
    ("で", "あっ", "た"): "雨でした",
    ("で", "あろう"): "雨でしょう",
    ("で", "ある"): "雨です",
    ("だっ", "た"): "雨でした",
    ("と", "いう"): "雨ということです",
    ("だろう",): "雨でしょう",
}
# Endings that follow a verb, which takes its stem form.
_AFTER_VERBS = {
    ("なかっ", "た"): "見ませんでした",
    ("ない",): "見ません",
    ("た",): "見ました",
    ("だ",): "見ました",
    (): "見ます",
}


def is_polite(sentence: list[Token]) -> bool:
    return any(token.lemma in ("です,デス", "ます,マス") for token in sentence[-3:])


class PoliteStyle:
    def __init__(self, known: Iterable[Token]) -> None:
        """Verb stems are looked up among the `known` tokens."""
        self._stems = {(token.lemma, token.text): token for token in known if token.kind.endswith(_STEM_FORM)}
        analyser = Analyser()
        examples = [*_ENDINGS.values(), *_AFTER_VERBS.values()]
        self._polite = {example: analyser.words(example)[1:] for example in examples}

    def rewritten(self, corpus: Corpus) -> Corpus:
        """The sentences that are polite or can be made so; headlines and fragments are left out."""
        return Corpus.of(filter(None, map(self.sentence, corpus.sentences())))

    def sentence(self, words: list[Token]) -> list[Token] | None:
        if is_polite(words):
            return words
        if len(words) < 3:
            return None
        last = tuple(token.text for token in words[-3:])
        for ending, example in _ENDINGS.items():
            if last[-len(ending) :] == ending:
                return words[: -len(ending)] + self._polite[example]
        if "助動詞-ダ,終止形" in words[-1].kind:
            return words[:-1] + self._polite["雨です"]
        for ending, example in _AFTER_VERBS.items():
            verb = len(words) - len(ending) - 1
            if last[len(last) - len(ending) :] == ending and (stem := self._stem(words[verb])):
                return (
                    [*words[:verb], stem, *self._polite[example]] if ending or _is_final(words[-1]) else None
                )
        return None

    def _stem(self, verb: Token) -> Token | None:
        if not verb.kind.startswith(("動詞", "助動詞,助動詞-レル", "助動詞,下一段")):
            return None
        pattern = verb.kind.split(",")[-2]
        if pattern.startswith("五段-"):
            text = verb.text[:-1] + _STEM_KANA[pattern[3]]
        else:
            text = verb.text.replace("する", "し").replace("くる", "き").removesuffix("る")
        return self._stems.get((verb.lemma, text))


def _is_final(token: Token) -> bool:
    return "終止形" in token.kind or "連体形" in token.kind
