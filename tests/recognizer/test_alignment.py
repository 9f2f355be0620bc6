import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.kana import PHONES, phones_of
from appliance.errors import BoxError
from appliance.recognizer.alignment import Aligner
from appliance.workshop.acoustic.quantize import quantize
from tests import toy

MODEL = toy.hmms(dimensions=39)
ALIGNER = Aligner(quantize(MODEL))


@given(st.lists(st.sampled_from([*toy.READINGS, "_"]), min_size=1, max_size=10))
def test_words_are_found_where_they_are_whatever_the_pauses(sentence):
    frames, spans = toy.speak(MODEL, sentence)
    words = [[phones_of("ゾー"), phones_of(toy.READINGS[word])] for word in sentence if word != "_"]
    alignment = ALIGNER.align(frames, words)
    assert alignment.spans == spans
    assert alignment.choices == [1] * len(words)


def test_contexts_cross_word_boundaries():
    frames, _ = toy.speak(MODEL, ["の", "を"])
    alignment = ALIGNER.align(frames, [[("n", "o")], [("o",)]])
    names = ["-".join(PHONES[phone] for phone in triphone) for triphone in alignment.triphones[::6]]
    assert names == ["sil-n-o", "n-o-o", "o-o-sil"]
    assert alignment.positions.tolist() == [0, 0, 1, 1, 2, 2] * 3


def test_a_text_too_long_for_the_sound_does_not_align():
    frames, _ = toy.speak(MODEL, ["の"])
    assert ALIGNER.align(frames, [[phones_of("ナガスギルブン")]]) is None
    assert ALIGNER.align(frames[:0], [[("o",)]]) is None


def test_an_unknown_phone_is_named():
    with pytest.raises(BoxError, match="no phone 'th'"):
        ALIGNER.align(toy.speak(MODEL, ["の"])[0], [[("th",)]])
