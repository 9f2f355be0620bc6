"""Numbers from writing to speech, and from recognized words back to writing."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.events import Word
from appliance.language.figures import MAX_HELD_WORDS, NumberWriter
from appliance.language.spoken_numbers import number_words
from appliance.workshop.text.analysis import Analyser

# As written in a text, as said, and as captioned.
TABLE = """
    一人 ヒトリ 1人               2人 フタリ 2人              4人 ヨニン 4人
    11人 ジューイチニン 11人      三百 サンビャク 300         600円 ロッピャクエン 600円
    8000円 ハッセンエン 8000円    3000 サンゼン 3000          4円 ヨエン 4円
    20日 ハツカ 20日              3日 ミッカ 3日              24日 ニジューヨッカ 24日
    19日 ジュークニチ 19日        12日 ジューニニチ 12日      3日間 ミッカカン 3日間
    4月1日 シガツツイタチ 4月1日  9月 クガツ 9月              7月 シチガツ 7月
    4時 ヨジ 4時                  9時 クジ 9時                10分後 ジュップンゴ 10分後
    1分 イップン 1分              3分 サンプン 3分            5分 ゴフン 5分
    1本 イッポン 1本              2本 ニホン 2本              3本 サンボン 3本
    4本 ヨンホン 4本              100本 ヒャッポン 100本      3匹 サンビキ 3匹
    6回 ロッカイ 6回              8歳 ハッサイ 8歳            6歳 ロクサイ 6歳
    3つ ミッツ 3つ                1ヶ月 イッカゲツ 1か月      1兆円 イッチョーエン 1兆円
    3.5% サンテンゴパーセント 3.5%                 三・五％ サンテンゴパーセント 3.5%
    0.05 レーテンゼロゴ 0.05                       10% ジュッパーセント 10%
    1.5倍 イッテンゴバイ 1.5倍                     1.25億円 イッテンニゴオクエン 1.25億円
    2026年 ニセンニジューロクネン 2026年           二〇二六年 ニセンニジューロクネン 2026年
    12,000人 イチマンニセンニン 1万2000人          １万２千人 イチマンニセンニン 1万2000人
    1億500万円 イチオクゴヒャクマンエン 1億500万円 3分の1 サンブンノイチ 3分の1
    5km ゴキロ 5キロ              25℃ ニジューゴド 25度       007 ゼロゼロナナ 007
    第1 ダイイチ 第1              3点 サンテン 3点            G7 ジーナナ G7
    数十人 スージューニン 数十人  十数年 ジュースーネン 十数年  何人 ナンニン 何人
    一緒 イッショ 一緒            九州 キューシュー 九州      一部 イチブ 一部
    十分です ジューブンデス 十分です  一番 イチバン 一番      万一 マンイチ 万一
    千葉 チバ 千葉                一方 イッポー 一方          四国 シコク 四国
"""
CELLS = TABLE.split()


@pytest.fixture(scope="module")
def analyser():
    return Analyser()


def spoken(texts, readings=None):
    readings = readings or ["ア"] * len(texts)
    pairs = enumerate(zip(texts, readings, strict=True))
    return [Word(text, reading, at, at + 1, at + 2, 1 - at / 100) for at, (text, reading) in pairs]


def written(words):
    writer = NumberWriter()
    return [out for word in words for out in writer.push(word)] + writer.flush()


@pytest.mark.parametrize(
    ("text", "reading", "caption"), [CELLS[at : at + 3] for at in range(0, len(CELLS), 3)]
)
def test_said_and_shown(analyser, text, reading, caption):
    tokens = analyser.words(text)
    words = spoken([token.text for token in tokens], [token.readings[0] for token in tokens])
    assert "".join(word.reading for word in words) == reading
    assert "".join(word.text for word in written(words)) == caption


@pytest.mark.parametrize(
    ("heard", "shown"),
    [
        ("三 点 を", "3点 を"),
        ("三 点", "3点"),
        ("二 三 年", "2、3年"),
        ("十 二 三 人", "12、3人"),
        ("一 か 八 か", "一 か 8 か"),
        ("万 が 一", "万 が 一"),
        ("この 点 は", "この 点 は"),
        ("三 百 二 十 円", "320円"),
        ("２０ 日", "20日"),
        ("２０００ ２６ 年", "2026年"),
        ("３ ． ５ ％", "3.5%"),
        ("１万 ２千 人", "1万2000人"),
    ],
)
def test_words_of_any_dictionary(heard, shown):
    assert " ".join(word.text for word in written(spoken(heard.split()))) == shown


def test_a_number_is_held_and_then_merged():
    writer = NumberWriter()
    about, one, myriad, people = spoken(["約", "一", "万", "人"], ["ヤク", "イチ", "マン", "ニン"])
    assert writer.push(about) == [about] and writer.held_since is None
    assert writer.push(one) == writer.push(myriad) == []
    assert writer.held_since == myriad.settled
    assert writer.push(people) == [Word("1万人", "イチマンニン", 1, 4, 5, people.confidence)]
    assert writer.held_since is None and writer.flush() == []


def test_endless_digits_are_not_held_for_ever():
    writer = NumberWriter()
    assert any(writer.push(word) for word in spoken(["七"] * (MAX_HELD_WORDS + 1)))


@given(st.integers(2, 10**16 - 1))
def test_any_integer_comes_back(value):
    groups = zip(
        (value // 10**power % 10_000 for power in (12, 8, 4, 0)), ("兆", "億", "万", ""), strict=True
    )
    expected = "".join(f"{count}{name}" for count, name in groups if count)
    assert [word.text for word in written(spoken(number_words(str(value))))] == [expected]


@given(st.lists(st.sampled_from(["〇", "一", "二", "十", "三百", "万", "点", "人", "数", "三日", "の", "."])))
def test_no_sound_is_lost_or_reordered(texts):
    words = spoken(texts, [f"{at}," for at in range(len(texts))])
    result = written(words)
    assert "".join(word.reading for word in result) == "".join(word.reading for word in words)
    assert all(word.text for word in result)
