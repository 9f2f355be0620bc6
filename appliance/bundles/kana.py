"""Kana readings as phones, in the phone set and by the conventions of Julius's Japanese models."""

import re
import unicodedata

from appliance.errors import BoxError

_JULIUS_PHONES = (
    "N a a: b by ch d dy e e: f g gy h hy i i: j k ky m my n ny o o: p py q r ry s sh t ts u u: w y z"
)
PHONES = ("sil", *_JULIUS_PHONES.split())

VOWELS = ("a", "i", "u", "e", "o")

_ROWS = {
    "": "ア イ ウ エ オ",
    "k": "カ キ ク ケ コ",
    "g": "ガ ギ グ ゲ ゴ",
    "s": "サ スィ ス セ ソ",
    "z": "ザ ズィ ズ ゼ ゾ",
    "t": "タ ティ トゥ テ ト",
    "d": "ダ ディ ドゥ デ ド",
    "n": "ナ ニ ヌ ネ ノ",
    "h": "ハ ヒ - ヘ ホ",
    "b": "バ ビ ブ ベ ボ",
    "p": "パ ピ プ ペ ポ",
    "m": "マ ミ ム メ モ",
    "y": "ヤ - ユ イェ ヨ",
    "r": "ラ リ ル レ ロ",
    "w": "ワ ウィ - ウェ ウォ",
    "f": "ファ フィ フ フェ フォ",
    "ts": "ツァ ツィ ツ ツェ ツォ",
    "sh": "シャ シ シュ シェ ショ",
    "j": "ジャ ジ ジュ ジェ ジョ",
    "ch": "チャ チ チュ チェ チョ",
    "ky": "キャ - キュ キェ キョ",
    "gy": "ギャ - ギュ ギェ ギョ",
    "ny": "ニャ - ニュ ニェ ニョ",
    "hy": "ヒャ - ヒュ ヒェ ヒョ",
    "by": "ビャ - ビュ ビェ ビョ",
    "py": "ピャ - ピュ ピェ ピョ",
    "my": "ミャ - ミュ ミェ ミョ",
    "ry": "リャ - リュ リェ リョ",
    "dy": "デャ - デュ - デョ",
}
_MORAS: dict[str, tuple[str, ...]] = {"ン": ("N",), "ッ": ("q",)} | {
    kana: (consonant, vowel) if consonant else (vowel,)
    for consonant, row in _ROWS.items()
    for kana, vowel in zip(row.split(), VOWELS, strict=True)
    if kana != "-"
}

# Spellings that have no phones of their own, and the nearest mora that has.
_SAME_SOUND = (
    "ヂ=ジ ヅ=ズ ヲ=オ ヰ=イ ヱ=エ ヵ=カ ヶ=ケ ヮ=ワ ャ=ヤ ュ=ユ ョ=ヨ ァ=ア ィ=イ ゥ=ウ ェ=エ ォ=オ "
    "ヂャ=ジャ ヂュ=ジュ ヂェ=ジェ ヂョ=ジョ テャ=チャ テュ=チュ テョ=チョ フャ=ヒャ フュ=ヒュ フョ=ヒョ "
    "ヴ=ブ ヴァ=バ ヴィ=ビ ヴェ=ベ ヴォ=ボ ヴャ=ビャ ヴュ=ビュ ヴョ=ビョ"
)
_MORAS |= {kana: _MORAS[sound] for kana, sound in (pair.split("=") for pair in _SAME_SOUND.split())}

_MORA = re.compile("|".join([*(kana for kana in _MORAS if len(kana) == 2), "."]), re.DOTALL)
_TO_KATAKANA = {code: code + ord("ァ") - ord("ぁ") for code in range(ord("ぁ"), ord("ゖ") + 1)}


def katakana(text: str) -> str:
    """The text with its hiragana turned into katakana."""
    return text.translate(_TO_KATAKANA)


def phones_of(reading: str) -> tuple[str, ...]:
    """The phones of a reading as pronounced: セーフ is s e: f u, and セイフ is s e i f u."""
    phones: list[str] = []
    for mora in _MORA.findall(katakana(unicodedata.normalize("NFKC", reading))):
        after_vowel = bool(phones) and phones[-1] in VOWELS
        if mora == "ー":
            if not phones:
                raise BoxError(f"the reading '{reading}' begins with 'ー'; begin it with a kana")
            if after_vowel:
                phones[-1] += ":"
        elif mora not in _MORAS:
            raise BoxError(f"the reading '{reading}' has '{mora}', which is not kana; write it in kana only")
        elif mora in "ァィゥェォ" and after_vowel and _MORAS[mora][0] == phones[-1]:
            phones[-1] += ":"
        else:
            phones += _MORAS[mora]
    return tuple(phones)


_KANA_OF = {phones: kana for kana, phones in reversed(_MORAS.items())}


def reading_of(phones: tuple[str, ...]) -> str:
    """Katakana for phones, for dictionaries that give no reading. Phones that form no mora are left out."""
    reading = ""
    consonant = ""
    for phone in phones:
        short = phone.removesuffix(":")
        if (short,) not in _KANA_OF:
            consonant = phone
            continue
        reading += _KANA_OF.get((consonant, short), _KANA_OF[short,]) + ("ー" if short != phone else "")
        consonant = ""
    return reading
