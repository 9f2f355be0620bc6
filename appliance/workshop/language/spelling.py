"""One spelling for each word, where writers differ only in habit: 御協力 and ご協力, 引越し and 引っ越し."""

import re
from collections import defaultdict

from appliance.workshop.text.corpus import Corpus
from appliance.workshop.text.tokens import Token

MINORITY = 0.35  # a spelling gives way to one that it is this much rarer than, or more

_KANA = re.compile("[ぁ-ー]")


def usual_spellings(shares: dict[Token, float]) -> dict[Token, Token]:
    """For each token in a minority spelling, the same token in the usual one."""
    spellings: defaultdict[tuple[str, str], defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    words = [token for token in shares if token.lemma and token.readings and "固有名詞" not in token.kind]
    for token in words:
        spellings[token.lemma, token.readings[0]][token.text] += shares[token]
    changes = {}
    for token in words:
        rivals = spellings[token.lemma, token.readings[0]]
        usual = max((text for text in rivals if same_kanji(text, token.text)), key=rivals.__getitem__)
        if rivals[token.text] < MINORITY * rivals[usual]:
            changes[token] = token._replace(text=usual)
    return changes


def respell(corpus: Corpus, changes: dict[Token, Token]) -> Corpus:
    return Corpus.joined([Corpus([changes.get(token, token) for token in corpus.tokens], corpus.ids)])


def same_kanji(one: str, other: str) -> bool:
    """Kana may stand for kanji, but other kanji carry another sense: 取る and 撮る share a lemma."""
    kanji, other_kanji = set(_KANA.sub("", one)), set(_KANA.sub("", other))
    return kanji <= other_kanji or other_kanji <= kanji
