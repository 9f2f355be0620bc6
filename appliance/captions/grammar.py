"""What a word's spelling tells of its place in a sentence. The box has no analyser to ask."""

import re
from enum import Enum, auto

PUNCTUATION = "、。"
MARKS = tuple(PUNCTUATION)


def _one_of(words: str) -> frozenset[str]:
    return frozenset(words.split())


CASE_PARTICLES = _one_of("は が を に へ と で も の や より まで など ほど とか では には とは")
LINKING_PARTICLES = _one_of(
    "て ば し から けど けれど けれども けども ので のに ながら たら なら ず つつ たり って"
)
PARTICLES = CASE_PARTICLES | LINKING_PARTICLES

# They lean on the word before them, so no phrase and no row begins with one.
ENCLITICS = PARTICLES | _one_of("""
    か ね よ な わ ぞ ん う た だ だっ だろう です でし でしょう ます まし ませ ましょう ない
    なかっ なく なけれ ぬ れ れる られ られる せ せる させ させる たい たく たかっ じゃ
    だけ しか くらい ぐらい ばかり こそ さえ
    頃 ごろ さん ちゃん 君 氏 たち ら 的 目 以上 以下 未満 余り あまり 弱 強 過ぎ すぎ
""")
# They finish the predicate before them, and may negate it: して/いません, では/ない, 確認/できず.
_HELPER = re.compile(
    "い[るたれ]?|いな.*|いけ.*|い[かきくっ]|お[りるらきくい]|あ[りるっら]|な[りるっら]|無[いくか].*|でき.*|し|さ|する|すれ"
    "|しま[いうっわ]|く[るれ].*|き|こ|くださ.*|下さ.*|いただ.*"
    "|もら[いうえっわ].*|ほし.*|欲し.*|ござ.*|いう|しれ|かね.*"
)
# Nouns that mean nothing without the verb before them: 販売する/こと.
FORMAL_NOUNS = _one_of(
    "こと 事 もの ため とき 時 ところ よう わけ はず つもり うち まま ほう そう みたい らしい べき"
)
RESUMING = _one_of("で でも では だ です じゃ")  # after a pause, these begin では, だから and ですが
_OPENERS = _one_of("""
    そして しかし また さらに 一方 ただ ただし なお つまり だから それ これ そこ ここ この その そう こう
    さて まず 続い 次に はい いいえ 私 僕 俺 なぜ 実は ところ
""")
_WANTING_MORE = _one_of("""
    この その あの どの こんな そんな あんな どんな 大きな 小さな お ご 約 およそ ござい まし でし
    なんと 何と ただ まだ また もう すぐ ますます しかし そして さらに 一方 まず つまり
""")

_FINAL = re.compile(
    "([まで]す|[まで]した|ません|[まで]しょう|だろう|ください|下さい|なさい|(?<![んい])だ|[なのる]んだ)[かねよわぞなの]*$"
)
_ADNOMINAL = re.compile("(という|といった|っていう|とした|とする|となる|による|に[対関]する|における)$")


class Ending(Enum):
    """How the text so far ends."""

    FINAL = auto()  # nothing but a particle can follow: です, ました, だね
    CHATTY = auto()  # ends a sentence, or is thrown into one: ね, はい, かな
    PLAIN = auto()  # ends a sentence or modifies a noun, and sounds the same either way: 示す, 白い, した
    ADNOMINAL = auto()  # a plain form that nearly always modifies: という, による
    LINKING = auto()  # ends a clause, at which talk often trails off: て, けど, から
    OPEN = auto()  # wants more: を, の, 大きな, なんと
    NOUN = auto()  # and whatever else


def ending_of(before: str, last: str) -> Ending:
    """`last` is the last word, and `before` some of the text before it."""
    text = before + last
    follows_predicate = bool(re.search("([うくすつぬぶむるいただ]|ません)$", before))
    if last in _WANTING_MORE:
        return Ending.OPEN
    if _FINAL.search(text):
        return Ending.FINAL
    if last in ("ね", "よ", "わ", "ぞ", "はい") or text.endswith("かな"):
        return Ending.CHATTY
    if last in LINKING_PARTICLES or (last in ("が", "と", "の", "か") and follows_predicate):
        return Ending.LINKING
    if text.endswith(("ので", "けども", "けれども", "ても")):
        return Ending.LINKING
    if last in CASE_PARTICLES or last == "な":
        return Ending.OPEN
    if _ADNOMINAL.search(text):
        return Ending.ADNOMINAL
    return Ending.PLAIN if last[-1:] in tuple("うくぐすつぬぶむるいただ") else Ending.NOUN


def is_helper(word: str) -> bool:
    return bool(_HELPER.fullmatch(word))


def opens_sentence(word: str) -> bool:
    """No modifier stands before these."""
    return word in _OPENERS or word in RESUMING
