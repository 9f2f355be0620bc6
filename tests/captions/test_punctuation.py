import pytest

from appliance.captions.text import transcript
from appliance.events import Word
from tests.captions.speech import SETTLING, events_of, said, text_of

PLAIN_STYLE = "雨 が 降る 。 1s "


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("ベース と し た 。 0.3s 白い スープ", "ベースとした白いスープ"),
        ("ベース と し た 。 0.7s 白い スープ", "ベースとした、白いスープ"),
        ("大会 に 参加 し た 。 0.1s 学生", "大会に参加した学生"),
        ("高 さ は 何 と 。 0.9s 三百 メートル", "高さは何と、300メートル"),
        ("ただ 。 0.6s 景気 は", "ただ、景気は"),
        ("二日 目 の 。 0.4s 今日", "2日目の今日"),
        ("雲 も なく て 。 0.2s 朝 から", "雲もなくて、朝から"),
        ("晴れ です 。 0.3s が 寒い 。", "晴れですが寒い。"),
        ("死者 は 五 人 0.3s 被害 額 は", "死者は5人、被害額は"),
        ("雨 です が 0.3s 明日 は", "雨ですが、明日は"),
        ("対策 を 0.3s まとめ", "対策をまとめ"),
        ("震度 は 六 3s 十 人 が", "震度は6、10人が"),
        ("まとめ まし た 。 気象庁 は", "まとめました。気象庁は"),
        ("まとめ まし た 0.6s 気象庁 は", "まとめました。気象庁は"),
        ("雨 が 降る 。 0.3s しかし", "雨が降る。しかし"),
        (PLAIN_STYLE + "風 も 吹い た 。 0.4s 山 は", "雨が降る。風も吹いた。山は"),
        ("記録 的 な 大雨 。 0.8s 町 は", "記録的な大雨。町は"),
    ],
)
def test_a_mark_is_decided_with_the_next_word_in_view(line, shown):
    assert text_of(line) == transcript(said(line)) == shown


def test_a_clear_full_stop_waits_neither_for_the_next_sentence_nor_to_settle():
    words = [event for event in events_of("晴れ です 。+1.5 9s 次") if isinstance(event, Word)]
    assert words[2].text == "。" and words[2].settled < words[1].end + SETTLING + 0.2
