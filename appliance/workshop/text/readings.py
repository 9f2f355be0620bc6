"""How a word is said, where UniDic does not know or knows only one way."""

import re

from appliance.bundles.kana import katakana
from appliance.language.latin import MAX_INITIALS
from appliance.language.spoken_numbers import LETTERS
from appliance.workshop.text.tokens import NUMERAL, Token

# UniDic's reading, and the readings in use.
_ALSO_SAID = """
    私=ワタクシ:ワタシ,ワタクシ 日本=ニッポン:ニホン,ニッポン 日本=ニホン:ニホン,ニッポン
    明日=アス:アシタ,アス 明日=アシタ:アシタ,アス 何=ナン:ナン,ナニ 何=ナニ:ナニ,ナン
    言う=イウ:ユー,イウ 言う=ユー:ユー,イウ いう=イウ:ユー,イウ いう=ユー:ユー,イウ
    他=タ:ホカ,タ 皆=ミナ:ミナ,ミンナ 今日=コンニチ:キョー,コンニチ 昨日=サクジツ:キノー,サクジツ
    良い=ヨイ:ヨイ,イー 行く=イク:イク,ユク 行き=イキ:イキ,ユキ 得る=エル:エル,ウル 得る=ウル:ウル,エル
    家=イエ:イエ,ウチ 毎年=マイトシ:マイトシ,マイネン 後=アト:アト,ノチ 後=ノチ:ノチ,アト
    何時=イツ:ナンジ,イツ 等=トー:トー,ナド 一日=ツイタチ:イチニチ,ツイタチ 三日月=ミカツキ:ミカズキ
    鶏肉=ケーニク:トリニク,ケーニク 羽田=ハタ:ハネダ,ハタ 歩兵=フヒョー:ホヘー 台北=タイホク:タイペー
    早急=サッキュー:サッキュー,ソーキュー 身体=シンタイ:シンタイ,カラダ 日日=ニチニチ:ヒニチ,ヒビ
    他=ホカ:ホカ,タ 一昨日=イッサクジツ:オトトイ,イッサクジツ 明後日=ミョーゴニチ:アサッテ,ミョーゴニチ
"""
_READINGS = {
    (text, given): tuple(said.split(","))
    for text, given, said in (re.split("[=:]", entry) for entry in _ALSO_SAID.split())
}

# UniDic reads the last part of a compound as if it stood alone: 日本人 as ニホン ニン, 金曜日 as キンヨー ヒ.
_AFTER_A_NOUN = """
    人=ジン,ニン 会社=ガイシャ 頃=ゴロ,コロ 好き=ズキ,スキ 川=ガワ,カワ 通り=ドーリ,トーリ 付=ズケ,ツキ
    付け=ズケ,ツケ 日=ビ,ジツ,ニチ 不足=ブソク 作り=ズクリ 組=グミ,クミ 気味=ギミ 沿い=ゾイ 切れ=ギレ,キレ
    離れ=バナレ 止め=ドメ 袋=ブクロ 寿司=ズシ 菓子=ガシ 島=トー,ジマ,シマ 所=ショ,ジョ 中=チュー,ジュー
    町=チョー,マチ 高=ダカ,コー 前=マエ,ゼン 繰り=グリ 相撲=ズモー 深い=ブカイ,フカイ 深く=ブカク,フカク
    豆腐=ドーフ 絡み=ガラミ 勝手=ガッテ,カッテ 声=ゴエ,コエ 小屋=ゴヤ 漬け=ズケ 係=ガカリ 本=ボン,ホン
    箱=バコ 火=ビ,カ 灰=バイ 物=ブツ,モノ 家=カ,ケ 山=サン,ヤマ,ザン 形=ケー,ガタ 暮らし=グラシ,クラシ
"""
_SUFFIXES = {
    text: tuple(said.split(",")) for text, said in (pair.split("=") for pair in _AFTER_A_NOUN.split())
}

# Runs of words that it misreads, with the reading of each.
_RUNS = """
    母/さん=カー/サン 母/さま=カー/サマ 母/様=カー/サマ 母/ちゃん=カー/チャン 父/さん=トー/サン
    父/さま=トー/サマ 父/様=トー/サマ 父/ちゃん=トー/チャン 兄/さん=ニー/サン 兄/ちゃん=ニー/チャン
    姉/さん=ネー/サン 姉/ちゃん=ネー/チャン 気/に/入り=キ/ニ/イリ 気/に/入っ=キ/ニ/イッ
    気/に/入ら=キ/ニ/イラ 気/に/入る=キ/ニ/イル いつ/の/間=イツ/ノ/マ この/前=コノ/マエ
    この/間=コノ/アイダ,カン その/後=ソノ/ゴ,アト この/後=コノ/アト その/間=ソノ/アイダ,カン
    に/行っ=ニ/イッ,オコナッ へ/行っ=エ/イッ て/行っ=テ/イッ,オコナッ も/行っ=モ/イッ,オコナッ
    は/行っ=ワ/イッ,オコナッ か/行っ=カ/イッ の/方/が=ノ/ホー,カタ/ガ た/方/が=タ/ホー,カタ/ガ
    ない/方/が=ナイ/ホー/ガ 水/蒸気=スイ/ジョーキ 子/会社=コ/ガイシャ 外/出=ガイ/シュツ
    赤/十字=セキ/ジュージ 赤/血球=セッ/ケッキュー 立/候補=リッ/コーホ 大/相撲=オー/ズモー
    南/南西=ナン/ナンセー 南/南東=ナン/ナントー 北/北西=ホク/ホクセー 北/北東=ホク/ホクトー
    世界/中=セカイ/ジュー 一日/中=イチニチ/ジュー 日本/中=ニホン/ジュー 小麦/粉=コムギ/コ
    第/一人/者=ダイ/イチニン/シャ 光/合成=コー/ゴーセー 月/一日=ガツ/ツイタチ
"""
_RUNS_ENDING_IN: dict[str, list[tuple[list[str], list[str]]]] = {}
for _written, _said in (pair.split("=") for pair in _RUNS.split()):
    _RUNS_ENDING_IN.setdefault(_written.split("/")[-1], []).append((_written.split("/"), _said.split("/")))
_MENDABLE = frozenset([*_SUFFIXES, *_RUNS_ENDING_IN])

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
    if len(text) <= MAX_INITIALS and all(letter in LETTERS for letter in text):
        return ("".join(LETTERS[letter] for letter in text),)
    return ()


def mend_readings(tokens: list[Token]) -> list[Token]:
    """Mend, in place, the readings that depend on a word's neighbours."""
    for index in [index for index, token in enumerate(tokens) if token.text in _MENDABLE and index]:
        token, before = tokens[index], tokens[index - 1].kind
        # Nouns that serve as adverbs (今日, 結構) begin no compound, but names of days do.
        is_compound = before.startswith("名詞") and before != NUMERAL
        if token.text in _SUFFIXES and is_compound and ("副詞可能" not in before or token.text in "日頃中"):
            tokens[index] = token._replace(readings=_SUFFIXES[token.text])
        for written, said in _RUNS_ENDING_IN.get(token.text, ()):
            start = index + 1 - len(written)
            if start >= 0 and tokens[start].text == written[0] and tokens[index - 1].text == written[-2]:
                for place, readings in enumerate(said, start):
                    tokens[place] = tokens[place]._replace(readings=tuple(readings.split(",")))
    return tokens
