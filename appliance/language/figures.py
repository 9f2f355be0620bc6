"""Turns the recognizer's number words into figures, as broadcasters write them.

The recognizer hears 一 万 二千 人; the viewer reads 1万2000人. Words that merely contain a numeral
(一緒, 九州, 十分) are single words in the lexicon, so they never look like a number here.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from appliance.events import Word
from appliance.language.numerals import (
    DIGITS,
    GROUPS,
    NUMBER_PAUSE,
    POINTS,
    Numeral,
    digit_of,
    figures_of,
)
from appliance.language.set_phrases import SetPhrases, joined
from appliance.language.telephones import Telephones

MAX_HELD_WORDS = 24  # the longest number, 9999兆9999億9999万9999, has 19

_COUNTERS = """
    つ 人 名 日 日間 日目 月 年 年間 年度 年代 年生 時 時間 分 分間 秒 週 週間 か月 カ月 ヶ月 ヵ月 箇月 世紀
    歳 才 代 円 銭 ドル ユーロ 元 ウォン ポンド 割 倍 度 回 件 個 本 枚 台 匹 頭 羽 冊 杯 軒 棟 戸 階 隻 機
    両 基 発 通 社 校 店 か国 カ国 ヶ国 か所 カ所 ヶ所 箇所 世帯 位 番 号 点 勝 敗 票 議席 期 次 条 項 章
    丁目 泊 周 周年 種類 試合 連勝 連敗 対 組 曲 ページ ポイント パーセント % メートル キロ キロメートル
    センチ センチメートル ミリ ミリメートル グラム キログラム トン リットル ヘクタール ヘクトパスカル
"""
COUNTERS = frozenset(_COUNTERS.split())

# Before these too, 一 is a figure. They are not in COUNTERS, which also steers the analysis of text.
_MORE_COUNTERS = re.compile("[厘県市区球打塁級着便型強弱品巻話]|打点|安打|[得失]点|週目|分の")
_NAMING = ("番", "号", "便", "型")  # what comes before them may be said digit by digit

_NUMERAL = re.compile(f"[〇零]|ゼロ|(?=.)([{DIGITS[1:]}]|[0-9]{{1,16}})?[十百千]?[万億兆]?")
# Words that are a number and its counter in one, because they are read as one: 二十日, 一人, 三つ.
_COUNTED = re.compile(
    f"([{DIGITS[1:]}]?十[{DIGITS[1:]}]?|[{DIGITS[1:]}]|[0-9]{{1,4}})(日間?|[人つ月年円歳分割])"
)
# Words that stay as they are spelled (一番, a manuscript's 三票), unless they end a longer number.
_NUMBER_TAIL = re.compile(f"([{DIGITS[1:]}十百千]+)({'|'.join(sorted(COUNTERS))})")
_SOUND_OF_COUNTER = {"分": ("フン", "プン"), "月": ("ガツ",)}  # 十分 may be ジューブン, and 一月 ヒトツキ
# The native numerals never end a larger number: 23日 is not ニジュー ミッカ.
_NATIVE = re.compile(
    "(ヒト|フタ)[リツ]|ツイタチ|フツカ|ミッ|ヨッツ|イツ|ム[イッ]|ナナツ|ナノカ|ヤッツ|ヨーカ|ココノ|トーカ|ハ[ツタ]"
)
_LABEL = re.compile("(第|分の|対|震度|番号|マグニチュード|マイナス|プラス|レベル|ステージ|ナンバー)[はが]?$")
_NOUN = re.compile("[々一-鿿ァ-ー]$")
_AFTER_A_VALUE = ("", "、", "。", "です", "でし", "だ", "だっ")
_VAGUE_SOUNDS = {"数": "ス", "何": "ナ", "幾": "イ"}  # 数十人 and 十数年 name no figure
_ROUND = re.compile("[十百千]?[万億兆]?")
_BEFORE_A_CODE = re.compile("番号[はが]?、?$|(?<![0-9.])0[0-9、の]+$")
# A scale has only so many figures, so what follows them is another number, though no pause was heard.
_INTENSITY, _MAGNITUDE = re.compile("(?<!計測)震度[はが]?、?$"), re.compile("マグニチュード[はが]?、?$")
_ENDS_IN_FIGURE = re.compile("[0-9][万億兆]?$|[数何幾][十百千万億兆]+$")
_LIKE_A_NUMBER = re.compile(f"[0-9{DIGITS}十百千万億兆]")


class NumberWriter:
    """Holds words back while a number may go on, then gives the number and its counter as one word.

    Two numbers in a row always have a 、 between them.
    """

    def __init__(self) -> None:
        self._telephones, self._phrases = Telephones(), SetPhrases()
        self._held: list[Word] = []
        self._last = Word("", "", 0.0, 0.0, 0.0, 1.0)  # that was given
        self._recent = ""  # the end of the text that was given

    @property
    def held(self) -> list[Word]:
        return self._held + self._phrases.held + self._telephones.held

    @property
    def held_since(self) -> float | None:
        """When the last held word settled, so that the caller can `flush` after a wait."""
        return self.held[-1].settled if self.held else None

    def push(self, word: Word) -> list[Word]:
        words = [phrase for each in self._telephones.push(word) for phrase in self._phrases.push(each)]
        return [written for each in words for written in self._take(each)]

    def flush(self) -> list[Word]:
        """Give up waiting: whatever is held is a whole number."""
        words = [phrase for each in self._telephones.flush() for phrase in self._phrases.push(each)]
        return [
            written for each in words + self._phrases.flush() for written in self._take(each)
        ] + self._release()

    def _take(self, word: Word) -> list[Word]:
        pause = word.start - self._held[-1].end if self._held else float("inf")
        goes_on = pause < NUMBER_PAUSE and bool(_NUMERAL.fullmatch(_plain(self._held[-1])))
        text, counted = _plain(word), _split_counted(word, goes_on)
        is_decimal = digit_of(counted[0] if counted else text) is not None and pause < NUMBER_PAUSE
        ready = []
        if (
            (self._ends_in_point() and not is_decimal)
            or (counted and _NATIVE.match(word.reading))
            or len(self._held) >= MAX_HELD_WORDS
        ):
            ready = self._release()
        if _NUMERAL.fullmatch(text) or (text in POINTS and self._takes_point()):
            self._held.append(word)
        elif counted:
            self._held.append(replace(word, text=counted[0]))
            ready += self._release(replace(word, text=counted[1], reading="", start=word.end))
        else:
            ready += self._release(word)
        return ready

    def _ends_in_point(self) -> bool:
        return bool(self._held) and _plain(self._held[-1]) in POINTS

    def _takes_point(self) -> bool:
        return bool(self._held) and _plain(self._held[-1]) not in (*GROUPS, *POINTS)

    def _release(self, following: Word | None = None) -> list[Word]:
        rest = [following] if following else []
        if self._ends_in_point():
            rest.insert(0, self._held.pop())
        held, self._held = self._held, []
        after = _plain(rest[0]) if rest else ""
        has_counter = after in COUNTERS or bool(_MORE_COUNTERS.fullmatch(after))
        named = after in _NAMING or bool(_BEFORE_A_CODE.search(self._recent))
        figures = figures_of(_numerals(held), has_counter, named)
        written = []
        for (text, first), end in zip(figures, [*(f.first for f in figures[1:]), len(held)], strict=False):
            words, is_last = held[first:end], end == len(held)
            is_lone = len(held) == 1 and not has_counter
            if self._is_vague(words, rest[0] if rest and is_last else None) or (
                is_lone and self._is_a_word(_plain(words[0]), after)
            ):
                text = "".join(word.text for word in words)
            elif is_last and has_counter:
                text = self._off_the_scale(text, words)
            if is_last and has_counter:
                is_percent = after in ("パーセント", "%") and text[-1].isdigit()
                words = [*words, rest.pop(0)]
                text += "%" if is_percent else words[-1].text
            written += self._give(joined(words, text))
        return written + [given for word in rest for given in self._give(word)]

    def _off_the_scale(self, figures: str, words: Sequence[Word]) -> str:
        """Of a number with a counter: 震度は60人 was 6、10人, and マグニチュード7.35人 was 7.3、5人."""
        if _MAGNITUDE.search(self._recent):
            return re.sub(r"^(\d\.\d)(?=[1-9])", r"\1、", figures)
        spoken = "".join(map(_plain, words))
        if _INTENSITY.search(self._recent) and re.match("[二三四五六七][十百千]", spoken):
            return f"{figures[0]}、{in_figures([spoken[1:]])}"
        return figures

    def _is_vague(self, words: Sequence[Word], following: Word | None) -> bool:
        text = "".join(map(_plain, words))
        if following and text[-1] in "十百千万億兆" and _is_some(following, words[-1], following):
            return True
        return text[0] in GROUPS or (
            bool(_ROUND.fullmatch(text)) and _is_some(self._last, self._last, words[0])
        )

    def _is_a_word(self, text: str, after: str) -> bool:
        """Alone, 一 is more often part of a phrase (日本一, 一から) than a figure, and so is ゼロ."""
        if _LABEL.search(self._recent) and (text == "一" or self._recent[-1] not in "はが"):
            return False
        if text == "一":
            return after not in _AFTER_A_VALUE or bool(_NOUN.search(self._recent))
        return text in ("ゼロ", "零")

    def _give(self, word: Word) -> list[Word]:
        given = [word]
        if _ENDS_IN_FIGURE.search(self._recent) and _LIKE_A_NUMBER.match(word.text):
            given.insert(0, Word("、", "", self._last.end, self._last.end, word.settled, 1.0))
        self._last = word
        self._recent = self._recent[-12:] + "".join(map(_plain, given))
        return given


def in_figures(pieces: list[str]) -> str:
    """一 万 二千 as 1万2000, 三 点 五 as 3.5, 〇 三 as 03, and 二 三 (a few) as 2、3."""
    return "、".join(figure.text for figure in figures_of([Numeral(piece) for piece in pieces]))


def _numerals(words: Sequence[Word]) -> list[Numeral]:
    pauses = [0.0, *(after.start - before.end for before, after in pairwise(words))]
    return [Numeral(_plain(word), word.reading, pause) for word, pause in zip(words, pauses, strict=False)]


def _is_some(word: Word, first: Word, second: Word) -> bool:
    """Whether `word` is the 数 of 数十 or 十数, and not that of 死者の数: the two must be said as one."""
    is_said_so = word.text in _VAGUE_SOUNDS and word.reading.startswith(_VAGUE_SOUNDS[word.text])
    return is_said_so and second.start - first.end < NUMBER_PAUSE


def _plain(word: Word) -> str:
    """Imported dictionaries spell figures and signs in full width."""
    return unicodedata.normalize("NFKC", word.text)


def _split_counted(word: Word, after_numeral: bool) -> tuple[str, str] | None:
    match = _COUNTED.fullmatch(_plain(word)) or (after_numeral and _NUMBER_TAIL.fullmatch(_plain(word)))
    if not match or not word.reading.endswith(_SOUND_OF_COUNTER.get(match[2], "")):
        return None
    return match[1], match[2]
