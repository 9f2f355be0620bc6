"""One spelling for each word, where writers differ only in habit: 御協力 and ご協力, 引越し and 引っ越し."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np

from appliance.workshop.language.backoff import Integers
from appliance.workshop.text.corpus import Corpus
from appliance.workshop.text.tokens import Token

MINORITY = 0.5  # a spelling gives way to one that it is this much rarer than, or more

_KANA, _HIRAGANA = re.compile("[ぁ-ー]"), re.compile("[ぁ-ゖ]")
# What comes before a word decides whether it is a helper, and so in kana: 見る and てみる, 事 and すること.
_ELSEWHERE, _AFTER_TE, _AFTER_QUOTE, _AFTER_MODIFIER, _AFTER_NOUN = _SETTINGS = range(5)
_HABIT_WORTH = 2.0  # how many of the guide's occurrences the other texts' habit is worth
_OFTEN, _IN_USE = 8, 0.1  # occurrences, and their share of the word's
_LONGEST_WITHOUT_KANJI = 10  # characters in a sentence for adults
_ANY_SETTING = 1e-7  # the share of the text below which a word's habit in one setting is not trusted

_Word: TypeAlias = tuple[str, str]  # lemma and reading
_Habits: TypeAlias = defaultdict[_Word, defaultdict[str, float]]  # each spelling's share or count


def usual_spellings(shares: dict[Token, float]) -> dict[Token, Token]:
    """For each token in a minority spelling, the same token in the usual one."""
    spellings = _habits()
    words = list(filter(_may_change, shares))
    for token in words:
        spellings[_word_of(token)][token.text] += shares[token]
    changes = {}
    for token in words:
        rivals = spellings[_word_of(token)]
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


class HouseStyle:
    """Spells as a small guide text does, and as the corpora mostly do where the guide is silent."""

    def __init__(self, guide: Corpus, corpora: Sequence[Corpus], weights: Sequence[float]) -> None:
        spellings: defaultdict[_Word, set[str]] = defaultdict(set)
        tokens = {token for corpus in (guide, *corpora) for token in corpus.tokens if _may_change(token)}
        for token in tokens:
            spellings[_word_of(token)].add(token.text)
        self._varied = {word for word, texts in spellings.items() if len(texts) > 1}
        guide = guide.select(np.array([not _is_for_children(words) for words in guide.sentences()], bool))
        seen, habits = self._tally([guide], [len(guide.ids)]), self._tally(corpora, weights, sum(weights))
        _fill_in(habits, spellings, self._varied)
        leanings = _leanings(seen, habits)
        self._changes = [_changes(habits[setting], seen[setting], leanings) for setting in _SETTINGS]

    def applied(self, corpus: Corpus) -> Corpus:
        tokens = list(corpus.tokens)
        table = np.repeat(np.arange(len(tokens), dtype=np.int32), len(_SETTINGS))
        cells = _cells(corpus)
        for cell, token, setting, _ in self._occurring(corpus, cells):
            if usual := self._changes[setting].get((_word_of(token), token.text)):
                table[cell] = len(tokens)
                tokens.append(token._replace(text=usual))
        return Corpus.joined([Corpus(tokens, table[cells])])

    def _tally(self, corpora: Sequence[Corpus], weights: Sequence[float], total: float = 1) -> list[_Habits]:
        """By setting; each corpus adds up to its weight over `total`."""
        habits = [_habits() for _ in _SETTINGS]
        for corpus, weight in zip(corpora, weights, strict=True):
            for _, token, setting, count in self._occurring(corpus, _cells(corpus)):
                habits[setting][_word_of(token)][token.text] += count * weight / total / len(corpus.ids)
        return habits

    def _occurring(self, corpus: Corpus, cells: Integers) -> Iterator[tuple[int, Token, int, int]]:
        """The cell, token, setting and count of each word that has several spellings."""
        is_varied = [_may_change(token) and _word_of(token) in self._varied for token in corpus.tokens]
        counts = np.bincount(cells, minlength=len(is_varied) * len(_SETTINGS))
        for cell in np.flatnonzero(counts * np.repeat(is_varied, len(_SETTINGS))).tolist():
            number, setting = divmod(cell, len(_SETTINGS))
            yield cell, corpus.tokens[number], setting, int(counts[cell])


def _habits() -> _Habits:
    return defaultdict(lambda: defaultdict(float))


def _is_for_children(words: list[Token]) -> bool:
    text = "".join(word.text for word in words)
    return len(text) > _LONGEST_WITHOUT_KANJI and not re.search("[一-鿿]", text)


def _may_change(token: Token) -> bool:
    return bool(token.lemma and token.readings) and "固有名詞" not in token.kind


def _word_of(token: Token) -> _Word:
    return token.lemma, token.readings[0]


def _setting_after(token: Token) -> int:
    if token.kind.startswith("助詞,接続") and token.text in ("て", "で"):
        return _AFTER_TE
    if token.text in ("と", "って", "そう", "こう", "どう", "ああ"):
        return _AFTER_QUOTE
    if token.kind.startswith("連体詞") or "連体形" in token.kind:
        return _AFTER_MODIFIER
    return _AFTER_NOUN if token.kind.startswith(("名詞", "接尾辞,名詞的")) else _ELSEWHERE


def _cells(corpus: Corpus) -> Integers:
    """For each place in the text, its token and its setting as one number."""
    settings = np.array([_setting_after(token) for token in corpus.tokens], np.int8)
    cells: Integers = corpus.ids.astype(np.int64) * len(_SETTINGS) + np.roll(settings[corpus.ids], 1)
    return cells


def _fill_in(habits: list[_Habits], spellings: dict[_Word, set[str]], words: set[_Word]) -> None:
    """Makes each setting's shares those of the word's spellings, leaning on all settings if it is rare."""
    for word in words:
        texts = sorted(spellings[word])
        shares = np.array([[each[word][text] for text in texts] for each in habits]) + 1e-12
        shares += _ANY_SETTING * shares.sum(axis=0) / shares.sum()
        for each, row in zip(habits, (shares / shares.sum(axis=1, keepdims=True)).tolist(), strict=True):
            each[word].update(zip(texts, row, strict=True))


def _stem(word: _Word, text: str) -> tuple[str, str]:
    """What the inflections of a spelling share, so that 分かる speaks for 分かり."""
    return word[0], _HIRAGANA.sub("", text)


def _leanings(seen: list[_Habits], habits: list[_Habits]) -> dict[tuple[str, str], float]:
    """By stem, how much oftener the guide has it than the habits would have it."""
    totals: defaultdict[tuple[str, str], list[float]] = defaultdict(lambda: [0.5, 0.5])
    for counts, shares in zip(seen, habits, strict=True):
        for word, own in counts.items():
            for text, share in shares[word].items():
                total = totals[_stem(word, text)]
                total[0] += own.get(text, 0.0)
                total[1] += share * sum(own.values())
    return {stem: observed / expected for stem, (observed, expected) in totals.items()}


def _changes(
    habits: _Habits, seen: _Habits, leanings: dict[tuple[str, str], float]
) -> dict[tuple[_Word, str], str]:
    shares = {}
    for word, own in habits.items():
        leaned = {text: share * leanings.get(_stem(word, text), 1.0) for text, share in own.items()}
        for text, share in leaned.items():
            prior = _HABIT_WORTH * share / sum(leaned.values())
            shares[Token(text, (word[1],), "", word[0])] = prior + seen[word][text]
    changes = {(_word_of(old), old.text): new.text for old, new in usual_spellings(shares).items()}
    return {(word, old): new for (word, old), new in changes.items() if not _is_in_use(old, seen[word])}


def _is_in_use(text: str, counts: dict[str, float]) -> bool:
    """A second spelling that the guide often has belongs to phrases of its own: なんと, but 何を."""
    return counts[text] >= max(_OFTEN, _IN_USE * sum(counts.values()))
