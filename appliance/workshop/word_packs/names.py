"""Finds the names that the analyser has shredded: 藤井/聡/太, ハー/ランド."""

import re
from collections.abc import Iterator
from itertools import groupby, pairwise

from appliance.files.ruby import KANJI
from appliance.workshop.text.tokens import COUNTER, NUMERAL, Token
from appliance.workshop.word_packs.base import BaseWords

MAX_KANJI, MAX_KATAKANA = 6, 15

KATAKANA = re.compile("[ァ-ヶー]+")
_ALL_KANJI = re.compile(f"[{KANJI}]+")
_TITLES = """
    さん さま 様 君 くん ちゃん 氏 容疑者 被告 受刑者 死刑囚 選手 投手 捕手 内野手 外野手 監督 主将 騎手 関
    首相 総理 大統領 主席 書記 大臣 長官 知事 市長 町長 村長 区長 議員 議長 代表 幹事長 委員長 社長 会長 教授
    記者 外相 総裁 理事 事務 国家 国王 名人 弁護士 医師 裁判長 一家 夫妻
"""
_TITLE = re.compile(f"[前元副新両総現准各都道府県]?(?:{'|'.join(_TITLES.split())})")


def shredded(tokens: list[Token], base: BaseWords) -> Iterator[tuple[int, int]]:
    """The start and end of each run of tokens that is one name."""
    scripts = [_script(token) for token in tokens]
    for script, group in groupby(range(len(tokens)), scripts.__getitem__):
        places = list(group)
        start, end = places[0], places[-1] + 1
        if end - start < 2:
            continue
        if script == "katakana" and _is_foreign_name(tokens[start:end], _is_title(tokens, end), base):
            yield start, end
        elif script == "kanji":
            yield from _kanji_names(tokens, start, end, base)


def _script(token: Token) -> str:
    if token.kind in (NUMERAL, COUNTER):
        return ""
    if KATAKANA.fullmatch(token.text):
        return "katakana"
    return "kanji" if _ALL_KANJI.fullmatch(token.text) else ""


def _is_title(tokens: list[Token], place: int) -> bool:
    following = [token.text for token in tokens[place : place + 3]]
    return any(_TITLE.fullmatch("".join(following[:count])) for count in (1, 2, 3))


def _is_person(token: Token) -> bool:
    return "人名" in token.kind


def _is_foreign_name(run: list[Token], has_title: bool, base: BaseWords) -> bool:
    """A compound of known words (サッカー/チーム) stays apart."""
    if sum(len(token.text) for token in run) > MAX_KATAKANA:
        return False
    return any(
        (has_title and min(len(first.text), len(second.text)) <= 2)
        or (
            not base.has_pair(first.text, second.text)
            and (
                min(len(first.text), len(second.text)) <= 2
                or first.text not in base
                or second.text not in base
                or (has_title and "地名" not in first.kind)
            )
        )
        for first, second in pairwise(run)
    )


def _kanji_names(tokens: list[Token], start: int, end: int, base: BaseWords) -> Iterator[tuple[int, int]]:
    """A name begins with a piece of a person's name or an unreadable one, and runs on over single kanji."""
    while start < end:
        first, stop = tokens[start], start + 1
        opens = _is_person(first) or not first.readings
        if not opens and len(first.text) == 1 and first.kind.startswith("名詞") and stop < end:
            opens = _is_given_name(tokens[stop]) or not tokens[stop].readings
        while opens and stop < end and not _is_title(tokens, stop) and _goes_on(tokens, start, stop):
            stop += 1
        run = tokens[start:stop]
        if len(run) > 1 and _is_in_shreds(run, _is_title(tokens, stop), base):
            yield start, stop
        start = stop


def _is_given_name(token: Token) -> bool:
    return token.kind.endswith("人名,名")


def _goes_on(tokens: list[Token], start: int, place: int) -> bool:
    token = tokens[place]
    if sum(len(piece.text) for piece in tokens[start : place + 1]) > MAX_KANJI:
        return False
    # An everyday word between a surname and a title is a given name: 山﨑賢人さん.
    if place == start + 1 and tokens[start].kind.endswith("姓") and len(token.text) == 2:
        following = tokens[place + 1].text if place + 1 < len(tokens) else ""
        if following in ("さん", "氏", "容疑", "被告"):
            return True
    return len(token.text) == 1 or _is_person(token) or not token.readings


def _is_in_shreds(run: list[Token], has_title: bool, base: BaseWords) -> bool:
    if not all(token.readings for token in run):
        return len(run) > 2 or not all(len(token.text) > 1 for token in run)
    if len(run) == 2 and run[0].kind.endswith("姓") and _is_given_name(run[1]):
        return False
    if all(base.has_pair(first.text, second.text) for first, second in pairwise(run)) and not has_title:
        return False
    return has_title or len(run) > 2 or _is_given_name(run[-1])
