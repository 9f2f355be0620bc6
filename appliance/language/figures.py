"""Turns the recognizer's number words into figures, as broadcasters write them.

The recognizer hears 一 万 二千 人; the viewer reads 1万2000人. Words that merely contain a numeral
(一緒, 九州, 十分) are single words in the lexicon, so they never look like a number here.
"""

import re
import unicodedata
from dataclasses import replace

from appliance.events import Word

DIGITS = "〇一二三四五六七八九"
PLACES = {"十": 10, "百": 100, "千": 1000}
GROUPS = {"万": 10**4, "億": 10**8, "兆": 10**12}

MAX_HELD_WORDS = 24  # the longest number, 9999兆9999億9999万9999, has 19

_COUNTERS = """
    つ 人 名 日 日間 日目 月 年 年間 年度 年代 年生 時 時間 分 分間 秒 週 週間 か月 カ月 ヶ月 ヵ月 箇月 世紀
    歳 才 代 円 銭 ドル ユーロ 元 ウォン ポンド 割 倍 度 回 件 個 本 枚 台 匹 頭 羽 冊 杯 軒 棟 戸 階 隻 機
    両 基 発 通 社 校 店 か国 カ国 ヶ国 か所 カ所 ヶ所 箇所 世帯 位 番 号 点 勝 敗 票 議席 期 次 条 項 章
    丁目 泊 周 周年 種類 試合 連勝 連敗 対 組 曲 ページ ポイント パーセント % メートル キロ キロメートル
    センチ センチメートル ミリ ミリメートル グラム キログラム トン リットル ヘクタール ヘクトパスカル
"""
COUNTERS = frozenset(_COUNTERS.split())

_NUMERAL = re.compile(f"[〇零]|ゼロ|(?=.)([{DIGITS[1:]}]|[0-9]{{1,16}})?[十百千]?[万億兆]?")
# Words that are a number and its counter in one, because they are read as one: 二十日, 一人, 三つ.
_COUNTED = re.compile(
    f"([{DIGITS[1:]}]?十[{DIGITS[1:]}]?|[{DIGITS[1:]}]|[0-9]{{1,4}})(日間?|[人つ月年円歳分])"
)
_BEFORE_FIGURES = ("第", "分の", "対")
_POINTS = ("点", ".", "・")
_VAGUE = ("数", "何", "幾")  # 数十人 and 十数年 name no figure


class NumberWriter:
    """Holds words back while a number may go on, then gives the number and its counter as one word."""

    def __init__(self) -> None:
        self._held: list[Word] = []
        self._before = ""  # the word before the held ones

    @property
    def held_since(self) -> float | None:
        """When the last held word settled, so that the caller can `flush` after a wait."""
        return self._held[-1].settled if self._held else None

    def push(self, word: Word) -> list[Word]:
        text = _plain(word)
        counted = _split_counted(word)
        ready: list[Word] = []
        if self._ends_in_point() and _digit(counted[0] if counted else text) is None:
            ready += self.flush()
        if _NUMERAL.fullmatch(text) or (text in _POINTS and self._takes_point()):
            if len(self._held) >= MAX_HELD_WORDS:
                ready += self.flush()
            self._held.append(word)
        elif counted:
            self._held.append(replace(word, text=counted[0]))
            ready += self._release(replace(word, text=counted[1], reading=""))
        else:
            ready += self._release(word)
        return ready

    def flush(self) -> list[Word]:
        """Give up waiting: whatever is held is a whole number."""
        if not self._held:
            return []
        return self._release(self._held.pop() if self._ends_in_point() else None)

    def _ends_in_point(self) -> bool:
        return bool(self._held) and _plain(self._held[-1]) in _POINTS

    def _takes_point(self) -> bool:
        return bool(self._held) and not any(_plain(word) in _POINTS for word in self._held)

    def _release(self, following: Word | None) -> list[Word]:
        held, self._held = self._held, []
        after = _plain(following) if following else ""
        rest = [following] if following else []
        before, self._before = self._before, after
        if not held:
            return rest
        pieces = [_plain(word) for word in held]
        has_counter = after in COUNTERS
        # Alone, 一 is more often part of a phrase (一か八か) than a figure, and so are 万 and ゼロ.
        is_phrase = pieces in (["一"], ["ゼロ"], ["零"]) and not has_counter and before not in _BEFORE_FIGURES
        if is_phrase or before in _VAGUE or after in _VAGUE or pieces[0] in GROUPS:
            text = "".join(word.text for word in held)
        else:
            text = in_figures(pieces)
        if following and has_counter:
            is_percent = after in ("パーセント", "%") and text[-1].isdigit()
            return [_merge([*held, following], text + ("%" if is_percent else following.text))]
        return [_merge(held, text), *rest]


def in_figures(pieces: list[str]) -> str:
    """一 万 二千 as 1万2000, 三 点 五 as 3.5, 〇 三 as 03, and 二 三 (a few) as 2、3."""
    written = ""
    value = 0  # of the open group of four digits
    room = 10_000  # a further piece belongs to that group only if it is below this
    terms = _terms(pieces)
    for index, term in enumerate(terms):
        if isinstance(term, str):
            written += (str(value) if value else "") + term
            value, room = 0, 0 if term == "." else 10_000
        elif room == 0 and term < 10:
            written += str(term)
        elif 0 < term < room:
            value, room = value + term, _lowest_place(term)
        else:
            # Digits in a row spell a code, unless they are just two neighbours, which make a guess.
            is_code = term < 10 and value < 10 and (len(terms) > 2 or term != value + 1 or not value)
            written += (str(value) if value else "") + ("" if is_code or index == 0 else "、")
            if term == 0:
                written += "0"
            value, room = term, _lowest_place(term) if term else 1
    return written + (str(value) if value else "")


def _terms(pieces: list[str]) -> list[int | str]:
    """Values to add up, between group names and decimal points. 三 百 and 三百 are both 300."""
    terms: list[int | str] = []
    for part in re.findall("[0-9]+|ゼロ|.", " ".join(pieces)):
        digit = _digit(part)
        if part in PLACES:
            last = terms[-1] if terms else None
            if isinstance(last, int) and 0 < last < 10:
                terms[-1] = last * PLACES[part]
            else:
                terms.append(PLACES[part])
        elif digit is not None:
            terms.append(digit)
        elif part != " ":
            terms.append("." if part in _POINTS else part)
    return terms


def _lowest_place(value: int) -> int:
    return int(10 ** (len(str(value)) - len(str(value).rstrip("0"))))


def _digit(text: str) -> int | None:
    if len(text) == 1 and text in DIGITS:
        return DIGITS.index(text)
    if text in ("零", "ゼロ"):
        return 0
    return int(text) if text.isascii() and text.isdigit() else None


def _plain(word: Word) -> str:
    """Imported dictionaries spell figures and signs in full width."""
    return unicodedata.normalize("NFKC", word.text)


def _split_counted(word: Word) -> tuple[str, str] | None:
    match = _COUNTED.fullmatch(_plain(word))
    if not match or (match[2] == "分" and not word.reading.endswith(("フン", "プン"))):
        return None
    return match[1], match[2]


def _merge(words: list[Word], text: str) -> Word:
    return Word(
        text=text,
        reading="".join(word.reading for word in words),
        start=words[0].start,
        end=words[-1].end,
        settled=max(word.settled for word in words),
        confidence=min(word.confidence for word in words),
    )
