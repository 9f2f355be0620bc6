"""Readings that a manuscript gives itself: 東海林（しょうじ） and ｜東海林《しょうじ》."""

import re
from collections.abc import Iterator
from difflib import SequenceMatcher

from appliance.bundles.pack import NewWord
from appliance.errors import BoxError
from appliance.files.ruby import KANJI, Glossed, as_one, joined_ruby
from appliance.language.words import MAX_KANA, MAX_SPELLING, new_word, pronounced
from appliance.workshop.text.tokens import Token
from appliance.workshop.word_packs.guessing import Reader
from appliance.workshop.word_packs.names import KATAKANA

_KANA = "[ぁ-ゖァ-ヶ][ぁ-ゖァ-ヶー・= ]{0,39}"
_MARKED = re.compile(rf"\|([^|《》\n]{{1,{MAX_SPELLING}}})(?:《({_KANA})》|\(({_KANA})\))")
# The reading may be followed by an age: 東海林太郎(しょうじ・たろう、73歳).
_UNMARKED = re.compile(
    rf"([{KANJI}][{KANJI} ]{{0,15}}[ぁ-ゖァ-ヶー]{{0,4}}|[A-Za-z0-9][-A-Za-z0-9&]{{0,19}})"
    rf"(?:《({_KANA})》|\(({_KANA})(?:[、,]? ?[0-9]{{1,3}}歳?)?\))"
)
_HONORIFIC = re.compile("(さん|さま|くん|ちゃん|氏)$")
_KANA_A_KANJI = 1.8  # on average, in names
_ALIKE = 0.6


def without_ruby(text: str) -> str:
    return re.sub(f"《{_KANA}》", "", text)


def ruby_words(text: str, reader: Reader) -> Iterator[NewWord]:
    """`text` is in NFKC."""
    text = joined_ruby(text, lambda run: _words_in(run, reader))
    for spelling, ruby, in_brackets in _MARKED.findall(text):
        yield from _checked(spelling, ruby or in_brackets)
    for before, ruby, in_brackets in _UNMARKED.findall(_MARKED.sub("、", text)):
        kana = ruby or in_brackets
        if before.isascii():
            # Katakana after an abbreviation is as often its meaning: EU(ヨーロッパレンゴウ).
            if not re.match("[0-9]+$|[0-9]{2}", before):
                yield from _checked(before, "/".join([kana, *([] if ruby else reader.guesses(before)[:2])]))
            continue
        tokens = reader.words(_HONORIFIC.sub("", before))
        # Katakana in brackets name a team or a place as often: 平野(オリックス), but 朴槿恵(パク・クネ).
        is_aside = KATAKANA.fullmatch(in_brackets) and (
            reader.knows(kana) or not any("人名" in token.kind or not token.readings for token in tokens[-3:])
        )
        if spelling := _glossed(tokens, before, kana, bool(ruby), bool(is_aside)):
            yield from _checked(spelling, kana)


def _words_in(run: list[Glossed], reader: Reader) -> list[list[Glossed]]:
    """A word at either end that the dictionary reads just so stands apart, as in 市長|月見里|太郎."""

    def is_usual(part: list[Glossed]) -> bool:
        spelling, kana = as_one(part)
        tokens = reader.words(spelling)
        said = [pronounced(reading)[0] for reading in tokens[0].readings] if len(tokens) == 1 else []
        return len(kana) <= MAX_KANA and kana[0] != "ー" and pronounced(kana)[0] in said

    if len(run) > MAX_SPELLING or is_usual(run):
        return [run]
    for cut in range(1, len(run)):
        head, tail = run[:cut], run[cut:]
        if min(len(as_one(head)[0]), len(as_one(tail)[0])) > 1 and (is_usual(head) or is_usual(tail)):
            return _words_in(head, reader) + _words_in(tail, reader)
    return [run]


def _checked(spelling: str, kana: str) -> Iterator[NewWord]:
    try:
        yield new_word(spelling if spelling.isascii() else spelling.replace(" ", ""), kana)
    except BoxError:
        return  # not a reading after all; the word is listed in the sheet like any other


def _glossed(tokens: list[Token], before: str, kana: str, is_sure: bool, is_doubtful: bool) -> str | None:
    """How many of the words before the kana it is the reading of: in 歌手東海林(しょうじ), the last."""
    said = pronounced(kana)[0]
    scores = {}
    for start in range(len(tokens)):
        run = tokens[start:]
        spelling = "".join(token.text for token in run)
        kanji = len(re.findall(f"[{KANJI}]", spelling))
        if not re.match(f"[{KANJI}]", spelling) or spelling not in before.replace(" ", ""):
            continue
        expected = _KANA_A_KANJI * kanji + len(spelling) - kanji
        likeness = SequenceMatcher(None, "".join("".join(t.readings[:1]) for t in run), said).ratio()
        fits = not is_doubtful and kanji == len(spelling) and kanji <= len(said) <= 3 * kanji + 2
        # Brackets hold asides too, as in 発表(きのう), so an everyday word keeps its reading.
        follows_surname = start > 0 and tokens[start - 1].kind.endswith("姓")
        if likeness >= _ALIKE or (fits and (is_sure or follows_surname or any(map(_may_be_name, run)))):
            misfit = abs(expected - len(said)) / max(expected, len(said))
            cuts_shreds = start > 0 and len(tokens[start - 1].text) == len(run[0].text) == 1
            scores[spelling] = likeness - 0.5 * misfit - 0.2 * cuts_shreds
    return max(scores, key=scores.__getitem__, default=None)


def _may_be_name(token: Token) -> bool:
    return "固有名詞" in token.kind or not token.readings or len(token.text) == 1
