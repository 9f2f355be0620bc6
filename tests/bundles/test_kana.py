import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.kana import PHONES, phones_of, reading_of
from appliance.errors import BoxError

KANA = [chr(code) for code in range(ord("ァ"), ord("ヶ") + 1)]


@pytest.mark.parametrize(
    ("reading", "phones"),
    [
        ("セーフ", "s e: f u"),
        ("せいふ", "s e i f u"),
        ("トーキョー", "t o: ky o:"),
        ("ニッポン", "n i q p o N"),
        ("ヂヅヲ", "j i z u o"),
        ("ヴァイオリン", "b a i o r i N"),
        ("プロデューサー", "p u r o dy u: s a:"),
        ("ファッションチェック", "f a q sh o N ch e q k u"),
        ("ナァ", "n a:"),
        ("ンーー", "N"),
        ("ｶﾞｯｺｰ", "g a q k o:"),
    ],
)
def test_phones(reading, phones):
    assert " ".join(phones_of(reading)) == phones


@pytest.mark.parametrize(
    ("reading", "culprit"), [("トー京", "京"), ("エーB", "B"), ("ーア", "ー"), ("ア ア", " ")]
)
def test_a_bad_character_is_named(reading, culprit):
    with pytest.raises(BoxError, match=f"'{culprit}'"):
        phones_of(reading)


@given(st.sampled_from(KANA), st.text([*KANA, "ー"], max_size=8))
def test_any_kana_gives_known_phones_and_a_reading_back(first, rest):
    phones = phones_of(first + rest)
    assert phones and set(phones) <= set(PHONES[1:])
    assert phones_of(reading_of(phones)) == phones
