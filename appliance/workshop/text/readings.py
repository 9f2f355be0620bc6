"""How a word is said, where UniDic does not know or knows only one way."""

import re
import string

from appliance.recognizer.kana import katakana

_LETTER_NAMES = """
    エー ビー シー ディー イー エフ ジー エイチ アイ ジェー ケー エル エム
    エヌ オー ピー キュー アール エス ティー ユー ブイ ダブリュー エックス ワイ ゼット
"""
_LETTERS = dict(zip(string.ascii_uppercase, _LETTER_NAMES.split(), strict=True))
MAX_INITIALS = 5  # longer runs of capitals are usually said as words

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

# UniDic's reading, and the readings in use.
_ALSO_SAID = """
    私=ワタクシ:ワタシ,ワタクシ 日本=ニッポン:ニホン,ニッポン 日本=ニホン:ニホン,ニッポン
    明日=アス:アシタ,アス 明日=アシタ:アシタ,アス 何=ナン:ナン,ナニ 何=ナニ:ナニ,ナン
    言う=イウ:ユー,イウ 言う=ユー:ユー,イウ いう=イウ:ユー,イウ いう=ユー:ユー,イウ
    他=タ:ホカ,タ 皆=ミナ:ミナ,ミンナ 今日=コンニチ:キョー,コンニチ 昨日=サクジツ:キノー,サクジツ
    良い=ヨイ:ヨイ,イー 行く=イク:イク,ユク 行き=イキ:イキ,ユキ 得る=エル:エル,ウル 得る=ウル:ウル,エル
    家=イエ:イエ,ウチ 毎年=マイトシ:マイトシ,マイネン 後=アト:アト,ノチ 後=ノチ:ノチ,アト
"""
_READINGS = {
    (text, given): tuple(said.split(","))
    for text, given, said in (re.split("[=:]", entry) for entry in _ALSO_SAID.split())
}

_KANA = re.compile("[ァ-ヶ][ァ-ヶー]*")


def readings_of(text: str, kind: str, pronunciation: str) -> tuple[str, ...]:
    """`pronunciation` is UniDic's, and empty for an unknown word."""
    if kind.startswith(("補助記号", "空白")):
        return ()
    if (text, pronunciation) in _READINGS:
        return _READINGS[text, pronunciation]
    if _KANA.fullmatch(pronunciation):
        return (pronunciation,)
    if _KANA.fullmatch(katakana(text)):
        return (katakana(text),)
    if len(text) <= MAX_INITIALS and all(letter in _LETTERS for letter in text):
        return ("".join(_LETTERS[letter] for letter in text),)
    return ()
