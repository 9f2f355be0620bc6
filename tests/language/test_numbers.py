"""Numbers from writing to speech, and from recognized words back to writing."""

import re

import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from appliance.captions.text import transcript
from appliance.events import Word
from appliance.language.figures import MAX_HELD_WORDS, NumberWriter
from appliance.language.numerals import GROUP_PAUSE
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
        ("一 か 八 か", "一か八か"),
        ("万 が 一", "万が一"),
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


def heard(text):
    """Words parted by spaces, each with its /reading if that matters. A number of seconds is a pause."""
    words, now = [], 0.0
    for part in text.split():
        if re.fullmatch(r"[0-9.]+s", part):
            now += float(part[:-1])
        else:
            spelling, _, reading = part.partition("/")
            reading = "" if spelling in "、。" else reading or "ア"
            words.append(Word(spelling, reading, now, now + 0.3 * bool(reading), now + 1, 1.0))
            now = words[-1].end
    return words


def shown(text):
    return "".join(word.text for word in written(heard(text)))


@pytest.mark.parametrize(
    ("said", "caption"),
    [
        ("震度 は 六 1.2s 十 人 が", "震度は6、10人が"),
        ("震度 三/サン 百/ヒャク 人", "震度3、100人"),
        ("震度 は 六十 二 人", "震度は6、12人"),
        ("マグニチュード 七 点 三 五 人", "マグニチュード7.3、5人"),
        ("平均 一 点 三 五 人", "平均1.35人"),
        ("会場 に は し/シ 五百 人", "会場には4、500人"),
        ("参加 し/シ 五百 人", "参加し500人"),
        ("背 番号 は 二 七", "背番号は27"),
        ("〇 四 号/ゴー の 救急/キューキュー 八 の 九 五 三 級/キュー に/ニ", "045-998-9539に"),
        ("〇 、 千 、 二千 、 五 円", "0、1000、2000、5円"),
        ("〇 〇 七 に/ニ 出", "007に出"),
        ("震度 一 十 人", "震度1、10人"),
        ("七 点 三 0.25s 五 人", "7.3、5人"),
        ("七 点 三 十 人", "7.3、10人"),
        ("二 点 五 三 点 五", "2.5、3.5"),
        ("三 点 0.3s 五 点", "3点5点"),
        ("百 二十 三つ/ミッツ", "120、3つ"),
        ("二十 二人/フタリ", "20、2人"),
        ("二十 四日/ヨッカ", "24日"),
        ("二十 一番 の", "21番の"),
        ("二十 0.3s 一番 の", "20、一番の"),
        ("二 万 三 万 円", "2万、3万円"),
        ("三 万 0.3s 二千 人", "3万、2000人"),
        ("百 十 四 兆 0.3s 三千 八百 億 円", "114兆3800億円"),
        ("三 0.4s 万 円", "3万円"),
        ("四 五百 人", "4、500人"),
        ("百 四 五十 人", "140、50人"),
        ("五 六 万 円", "5、6万円"),
        ("六 三 で", "6、3で"),
        ("三 二 一", "3、2、1"),
        ("一 三 五 年生", "1、3、5年生"),
        ("一 0.3s 二 0.3s 三 位", "1、2、3位"),
        ("一 、 二 位", "1、2位"),
        ("一 一 九 番", "119番"),
        ("二 〇 二 六 年", "2026年"),
        ("十 対 三 で", "10対3で"),
        ("一 対 ゼロ で", "1対0で"),
        ("震度 は 一 を", "震度は1を"),
        ("日本 一 です", "日本一です"),
        ("G7 三 か国", "G7、3か国"),
        ("六 0.3s 千葉 県", "6、千葉県"),
        ("三 割 二/ニ 部/ブ 五輪/ゴリン で", "3割2分5厘で"),
        ("二 割 一部/イチブ 九/キュー 林/リン", "2割1分9厘"),
        ("三 割 に/ニ 上る", "3割に上る"),
        ("東京 五輪/ゴリン", "東京五輪"),
        ("〇 一 二 〇 0.3s 三 四 五 0.3s 六 七 八 です", "0120-345-678です"),
        ("〇 一 二 〇 三 四 五 、 0.3s 六 七 八 。", "0120-345-678。"),
        ("〇 三 の 三 四 六 五 の 一 一 一 一 の", "03-3465-1111の"),
        ("〇 九 〇 一 二 三 四 五 六 七 八", "090-1234-5678"),
        ("〇 四 六 七 、 二 三 、 三千 、 五 人", "0467-23-3000、5人"),
        ("〇 〇 七 の 新作", "007の新作"),
        ("〇 三 、 三 四 五 、 あ", "03、345、あ"),
        ("一日/イチニチ も 早い", "一日も早い"),
        ("二十 一日/イチニチ も 早い", "21日も早い"),
        ("一日/イチニチ も 休ま", "1日も休ま"),
        ("傍目 八 目", "傍目八目"),
        ("一人/ヒトリ 一人/ヒトリ が", "一人一人が"),
        ("一月/ヒトツキ ほど", "一月ほど"),
        ("数/スー 百 人", "数百人"),
        ("死者 の 数/カズ 百 人", "死者の数100人"),
        ("感染 者 数/スー 百 二十 人", "感染者数120人"),
        ("感染 者 数/スー 0.3s 百 人", "感染者数100人"),
    ],
)
def test_pause_reading_and_grammar_say_where_a_number_ends(said, caption):
    assert shown(said) == caption


NUMBERS = st.one_of(
    st.integers(2, 130), st.integers(2, 10**9), st.decimals("0.01", "99.99", places=2).map(float)
).map(lambda value: " ".join(number_words(str(value))))


@given(st.lists(NUMBERS, min_size=2, max_size=4), st.sampled_from([0.2, 0.5, 1.2, 3]))
def test_no_two_numbers_with_a_pause_between_become_a_third(numbers, pause):
    if pause < GROUP_PAUSE:  # 3億 5000万 is one number
        assume(not any(number.endswith("億") for number in numbers))
    words = heard(f" {pause}s ".join(numbers) + " 人")
    assert transcript(words).removesuffix("人") == "、".join(map(shown, numbers))


@given(st.integers(2, 9999), st.integers(2, 9999))
def test_without_a_pause_numbers_are_joined_only_as_one_would_be_said(first, second):
    said = number_words(str(first)) + number_words(str(second))
    parts = shown(" ".join(said)).split("、")
    is_guess = len(parts) == 2 and first > 100 and first % 10 and second >= 10  # 百四、五十
    again = [word for part in parts for word in number_words(part)]
    assert is_guess or "".join(again) == "".join(said)


def test_a_number_that_was_given_up_is_not_added_to():
    writer, (six, ten, people) = NumberWriter(), heard("六 十 人")
    words = writer.push(six) + writer.flush() + writer.push(ten) + writer.push(people)
    assert [word.text for word in words] == ["6", "、", "10人"]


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
