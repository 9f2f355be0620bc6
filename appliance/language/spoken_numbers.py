"""Written numbers as the words that people say, with the sound changes before a counter."""

import re
import string

from appliance.language.numerals import DIGITS, GROUPS, PLACES

Spoken = tuple[str, tuple[str, ...]]
"""A word's spelling and its readings, likeliest first."""

POINT = "点"
MAX_DIGITS = 16  # up to 9999兆; anything longer is a code, read digit by digit

_DIGIT_READINGS = "ゼロ,レー イチ ニ,ニー サン ヨン ゴ,ゴー ロク ナナ,シチ ハチ キュー"
_READINGS = {
    digit: tuple(said.split(",")) for digit, said in zip(DIGITS, _DIGIT_READINGS.split(), strict=True)
}
for _place, _sound in {"十": "ジュー", "百": "ヒャク", "千": "セン"}.items():
    _READINGS[_place] = (_sound,)
    _READINGS |= {digit + _place: (_READINGS[digit][0] + _sound,) for digit in DIGITS[2:]}
_READINGS |= {
    "七十": ("ナナジュー", "シチジュー"),
    "三百": ("サンビャク",),
    "六百": ("ロッピャク",),
    "八百": ("ハッピャク",),
    "千": ("セン", "イッセン"),
    "三千": ("サンゼン",),
    "八千": ("ハッセン",),
    "万": ("マン",),
    "億": ("オク",),
    "兆": ("チョー",),
    POINT: ("テン",),
    "何": ("ナン",),
    "数": ("スー",),
}

_LETTER_NAMES = """
    エー ビー シー ディー イー エフ ジー エイチ アイ ジェー ケー エル エム
    エヌ オー ピー キュー アール エス ティー ユー ブイ ダブリュー エックス ワイ ゼット
"""
LETTERS = dict(zip(string.ascii_uppercase, _LETTER_NAMES.split(), strict=True))

# Signs and variant spellings after a number: what is written, then what is shown and said.
UNITS = {
    "%": ("パーセント", "パーセント"),
    "°C": ("度", "ド"),
    "km": ("キロ", "キロ"),
    "kg": ("キロ", "キロ"),
    "cm": ("センチ", "センチ"),
    "mm": ("ミリ", "ミリ"),
    "m": ("メートル", "メートル"),
    "g": ("グラム", "グラム"),
    "ha": ("ヘクタール", "ヘクタール"),
    "hPa": ("ヘクトパスカル", "ヘクトパスカル"),
} | {
    small + noun: ("か" + noun, "カ" + sound)
    for small in "かカヵヶケ箇"
    for noun, sound in {"月": "ゲツ", "国": "コク", "所": "ショ", "年": "ネン"}.items()
}

# A number and its counter that are read as one word.
_WHOLE_WORDS = """
    一人=ヒトリ 二人=フタリ 一つ=ヒトツ 二つ=フタツ 三つ=ミッツ 四つ=ヨッツ 五つ=イツツ 六つ=ムッツ
    七つ=ナナツ 八つ=ヤッツ 九つ=ココノツ 一日=イチニチ,ツイタチ 二日=フツカ 三日=ミッカ 四日=ヨッカ
    五日=イツカ 六日=ムイカ 七日=ナノカ 八日=ヨーカ 九日=ココノカ 十日=トーカ 二十日=ハツカ
    二十歳=ハタチ,ニジュッサイ 数日=スージツ
"""
WHOLE_WORDS = {
    word: tuple(readings.split(",")) for word, readings in (pair.split("=") for pair in _WHOLE_WORDS.split())
}

# Counters that a dictionary reads otherwise, or in several ways, when no number comes before them.
_COUNTERS = """
    人=ニン 日=ニチ 月=ガツ 年=ネン 時=ジ 分=フン 本=ホン 匹=ヒキ 杯=ハイ 発=ハツ 泊=ハク 敗=ハイ 歩=ホ
    票=ヒョー 品=ヒン 編=ヘン 班=ハン 波=ハ 軒=ケン 階=カイ 羽=ワ 頭=トー 名=メー 円=エン 歳=サイ 才=サイ
    社=シャ 戸=コ 通=ツー 勝=ショー 足=ソク 着=チャク 冊=サツ 店=テン 国=コク 話=ワ 位=イ 次=ジ 代=ダイ
    割=ワリ 度=ド 元=ゲン 種=シュ 巻=カン 便=ビン 日間=ニチカン 分間=フンカン
"""
_COUNTER_READINGS = dict(pair.split("=") for pair in _COUNTERS.split())

# The last digit's own reading before certain counters.
_BEFORE_COUNTER: dict[str, dict[str, tuple[str, ...]]] = {
    "四": dict.fromkeys(["人", "年", "年間", "年度", "年生", "年代", "時", "時間", "円"], ("ヨ",))
    | {"月": ("シ",), "次": ("ヨ", "ヨン")},
    "一": dict.fromkeys(
        ["組", "晩", "口", "粒", "箱", "皿", "桁", "駅", "袋", "切れ", "声"], ("ヒト", "イチ")
    ),
    "二": dict.fromkeys(["組", "晩", "口", "粒", "箱", "皿", "桁", "駅", "袋", "切れ"], ("フタ", "ニ")),
    "七": {"月": ("シチ", "ナナ"), "時": ("シチ", "ナナ"), "日": ("シチ", "ナナ")},
    "九": {"月": ("ク",), "時": ("ク",), "時間": ("ク",), "日": ("ク",)}
    | dict.fromkeys(["人", "年", "年度"], ("キュー", "ク")),
}
_VOICED_AFTER_N = {"本": "ボン", "匹": "ビキ", "杯": "バイ", "軒": "ゲン", "階": "ガイ", "足": "ゾク"}
_H_TO_P = str.maketrans("ハヒフヘホ", "パピプペポ")
_K, _S_T, _P = "カキクケコ", "サシスセソタチツテト", "パピプペポ"


def number_words(written: str) -> list[str]:
    """12000, 1万2000 and 一万二千 are all 一 万 二千; 3.5 is 三 点 五; 007 is 〇 〇 七."""
    figures = written.replace("零", "〇").translate(str.maketrans(DIGITS, "0123456789"))
    # 二三日 means two or three days, whereas 二〇二六年 is figures written in kanji.
    if len(written) == 2 and written in DIGITS[1:]:
        return list(written)
    words: list[str] = []
    for part in re.findall(r"[.・][0-9]+|[1-9]?[十百千]|[0-9]+?(?=[1-9][十百千])|[0-9]+|.", figures):
        if part[0] in ".・":
            words += [POINT, *(DIGITS[int(digit)] for digit in part[1:])]
        elif part[-1] in PLACES:
            words.append(part[-1] if part[0] in "1十百千" else DIGITS[int(part[0])] + part[-1])
        elif not part.isdigit():
            words.append(part)
        elif part[0] == "0" or len(part) > MAX_DIGITS:
            words += [DIGITS[int(digit)] for digit in part]
        else:
            words += _integer_words(int(part))
    return words


def _integer_words(value: int) -> list[str]:
    words = []
    for group, size in [*reversed(GROUPS.items()), ("", 1)]:
        count, value = divmod(value, size)
        for digit, place in zip(f"{count:04}", ("千", "百", "十", ""), strict=True):
            if digit != "0":
                words.append(place if digit == "1" and place else DIGITS[int(digit)] + place)
        if count and group:
            words.append(group)
    return words


def read_number(words: list[str], counter: Spoken | None = None) -> list[Spoken]:
    """The readings of a number's words, and of its counter, which comes last or is joined to it."""
    spoken = [(word, _READINGS[word]) for word in words]
    for index in range(len(words) - 1):
        word, following = words[index : index + 2]
        if following in (POINT, "兆"):
            readings = _doubled(spoken[index][1], "テ")
            spoken[index] = (word, ("レー", "ゼロ") if word == "〇" else readings)
    if counter is None:
        return spoken
    name, last = counter[0], words[-1]
    stem, suffix = ("日", "間") if name == "日間" else (name, "")
    if last + stem in WHOLE_WORDS and (len(words) == 1 or last + stem == "四日") and POINT not in words:
        whole = (last + stem, WHOLE_WORDS[last + stem])
        return [*spoken[:-1], whole, *([(suffix, ("カン",))] if suffix else [])]
    counter_readings = (_COUNTER_READINGS[name],) if name in _COUNTER_READINGS else counter[1]
    if not counter_readings:
        return [*spoken, counter]
    sound = counter_readings[0]
    # Loanwords keep their h: 一ヘクタール.
    takes_p = sound[0] in "ハヒフヘホ" and not "ァ" <= name[0] <= "ヶ"
    with_p = sound[0].translate(_H_TO_P) + sound[1:]
    readings = _BEFORE_COUNTER.get(last, {}).get(name, spoken[-1][1])
    readings = _doubled(readings, with_p if takes_p else sound, is_loanword="ァ" <= name[0] <= "ヶ")
    if takes_p and readings[0].endswith("ッ"):
        counter_readings = (with_p,)
    elif readings[0].endswith("ン") and name in _VOICED_AFTER_N and last != "四":
        counter_readings = (_VOICED_AFTER_N[name], *([] if takes_p else [sound]))
    elif readings[0].endswith("ン") and takes_p and name not in _VOICED_AFTER_N:
        counter_readings = (with_p, sound)
    else:
        counter_readings = (sound,)
    return [*spoken[:-1], (last, readings), (name, counter_readings)]


def _doubled(readings: tuple[str, ...], sound: str, is_loanword: bool = False) -> tuple[str, ...]:
    """The readings of a number's last word before `sound`, whose consonant it may double: イッ, ロッ."""
    plain = readings[0]
    if sound[0] not in _K + _S_T + _P:
        return readings
    if plain.endswith("ジュー"):
        return plain[:-1] + "ッ", plain[:-2] + "ッ"
    doubled = plain[:-1] + "ッ"
    if plain in ("イチ", "ハチ") or (plain.endswith(("ロク", "ャク")) and sound[0] not in _S_T):
        if is_loanword:
            return (plain, doubled) if plain == "イチ" and sound[0] in _K + _P else (doubled, plain)
        return (doubled, plain) if plain == "ハチ" else (doubled,)
    return readings
