"""Runs of words that the numeral rules must not see one by one: idioms, batting averages, 四、五百."""

import re
from collections.abc import Sequence
from dataclasses import replace

from appliance.events import Word
from appliance.language.numerals import DIGITS, NUMBER_PAUSE

# Those that a lexicon may hold in pieces. None may be the start of a longer number, as 七五三 could.
_IDIOMS = """
    一日も早い 一日も早く 一刻 一日中 一年中 一晩中 一日一日 一日千秋 一日の長 一人一人 一人ひとり
    一人暮らし 一人ぼっち 一人娘 一人息子 一人っ子 一人旅 一人勝ち 一人歩き 一人二役 一つ一つ
    一つひとつ 一歩一歩 もう一度 今一度 いま一度 一度も 一度きり 二度と 二度手間 一本化 一本道
    一本気 一本釣り 一点張り 紅一点 一時的 一時停止 一時避難 一時金 一時帰国 一次産業 一枚岩
    一発勝負 一か八か 万が一 万に一つ 一から十まで 一石二鳥 一朝一夕 一進一退 一喜一憂 一長一短
    一期一会 一問一答 一世一代 一攫千金 一部始終 一目瞭然 一心同体 一挙一動 百聞は一見 第一線
    第一人者 第一印象 第一歩 第一声 第三者 第三国 第六感 二人三脚 二人きり 二束三文 二転三転
    二者択一 二の次 二の足 二の舞 二の腕 二枚舌 二枚看板 三日坊主 三日月 三日天下 三寒四温
    三位一体 三度目の正直 三つ巴 三つどもえ 三つ子 石の上にも三年 四六時中 四苦八苦 四方八方
    四字熟語 四捨五入 二十四節気 八十八夜 五分五分 五十歩百歩 五里霧中 五臓六腑 七転八倒
    七転び八起き 七不思議 八つ当たり 八方美人 八方ふさがり 傍目八目 岡目八目 腹八分 九死に一生
    九分九厘 十人十色 十中八九 十年一日 十二支 百発百中 百人一首 百戦錬磨 百害 千差万別 千載一遇
    千羽鶴 海千山千 四日市 十日町 二十日大根 九十九里 五十音 五重塔 三種の神器
"""
DIGIT_SOUNDS = {"イチ": 1, "ニ": 2, "ニー": 2, "サン": 3, "ヨン": 4, "ゴ": 5, "ゴー": 5, "ロク": 6}
DIGIT_SOUNDS |= {"ナナ": 7, "シチ": 7, "ハチ": 8, "キュー": 9, "ク": 9}
# After 3割 these are figures however the trigram spelled them: it knows 二部 and 五輪 far better.
_HUNDREDTHS = {sound + "ブ": f"{digit}分" for sound, digit in DIGIT_SOUNDS.items()}
_THOUSANDTHS = {sound + "リン": f"{digit}厘" for sound, digit in DIGIT_SOUNDS.items()}

_NUMERAL = f"[{DIGITS}0-9十百千万]"
_AFTER_TENTHS, _AFTER_HUNDREDTHS = re.compile(f"{_NUMERAL}割$"), re.compile(f"{_NUMERAL}割.分$")
_INSIDE_NUMBER = re.compile(f"{_NUMERAL}点?$")
_BEFORE_A_GUESS = re.compile("(^|[はがもで、。約]|およそ)$")  # where し is no verb
_REMEMBERED = 8  # characters
_BREATH = 0.5  # seconds; after a longer pause, what went before has no bearing

_ENDINGS: dict[str, list[tuple[str, str]]] = {}  # by first numeral: what is before that, and the rest
for _idiom in _IDIOMS.split():
    _at = next(re.finditer(_NUMERAL, _idiom)).start()
    _ENDINGS.setdefault(_idiom[_at], []).append((_idiom[:_at], _idiom[_at:]))


def joined(words: Sequence[Word], text: str) -> Word:
    """One word for several."""
    return replace(
        words[-1],
        text=text,
        reading="".join(word.reading for word in words),
        start=words[0].start,
        settled=max(word.settled for word in words),
        confidence=min(word.confidence for word in words),
        alternatives=(),
        crowd=max(word.crowd for word in words),
    )


class SetPhrases:
    """Holds words while they may begin a set phrase, and gives each phrase as one word."""

    def __init__(self) -> None:
        self.held: list[Word] = []
        self._recent, self._last_end = "", 0.0

    def push(self, word: Word) -> list[Word]:
        ready = self.flush() if self.held and word.start - self.held[-1].end >= _BREATH else []
        self.held.append(word)
        return ready + self._release(is_last=False)

    def flush(self) -> list[Word]:
        return self._release(is_last=True)

    def _release(self, is_last: bool) -> list[Word]:
        ready = []
        while self.held:
            length, text = self._phrase()
            if not length and not is_last:
                break
            words, self.held = self.held[: length or 1], self.held[length or 1 :]
            ready.append(joined(words, text) if text else words[0])
            self._recent, self._last_end = (self._recent + ready[-1].text)[-_REMEMBERED:], words[-1].end
        return ready

    def _phrase(self) -> tuple[int, str]:
        """How many of the held words go next, or 0 to wait; and their text, if they are a set phrase."""
        pause = self.held[0].start - self._last_end
        recent = self._recent if pause < _BREATH else ""
        rates = _THOUSANDTHS if _AFTER_HUNDREDTHS.search(recent) else {}
        rates = _HUNDREDTHS | _THOUSANDTHS if _AFTER_TENTHS.search(recent) else rates
        idioms = [rest for lead, rest in _ENDINGS.get(self.held[0].text[:1], ()) if recent.endswith(lead)]
        if pause < NUMBER_PAUSE and _INSIDE_NUMBER.search(recent):  # 21日も早い
            idioms = []
        if self.held[0].reading == "シ" and _BEFORE_A_GUESS.search(recent):
            return self._four_or_five()
        text = reading = ""
        for length, word in enumerate(self.held, 1):
            if not word.reading or word.reading == "ツイタチ":
                return 1, ""
            text, reading = text + word.text, reading + word.reading
            if reading in rates:
                return length, rates[reading]
            if text in idioms:
                return length, text * (length > 1)
        may_go_on = any(rest.startswith(text) for rest in idioms) or any(r.startswith(reading) for r in rates)
        return int(not may_go_on), ""

    def _four_or_five(self) -> tuple[int, str]:
        """Only in the guess 四、五百 is a lone 四 said シ, so the trigram writes し or 市."""
        if len(self.held) == 1:
            return 0, ""
        four, five = self.held[:2]
        return 1, "四" * (five.text[0] == "五" and five.start - four.end < NUMBER_PAUSE)
