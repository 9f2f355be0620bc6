import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.kana import phones_of
from appliance.bundles.language import SENTENCE_END, SENTENCE_START, Strings
from appliance.errors import BoxError
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.models import Language
from tests import toy

MODEL = toy.hmms()
LANGUAGE = toy.language()
FRONT_END = toy.front_end(MODEL)
UNAMBIGUOUS = ["渡る", "使う", "川", "店", "降る", "今日", "の", "が", "を"]


def decode(decoder, frames, step=8):
    decoder.reset()
    words = [
        word for at in range(0, len(frames), step) for word in decoder.push_features(frames[at : at + step])
    ]
    return words + decoder.finish()


def texts(words):
    return [word.text for word in words if word.reading]


def heard(decoder, sentence):
    return " ".join(texts(decode(decoder, toy.speak(MODEL, sentence.split())[0])))


@pytest.fixture(scope="module")
def decoder():
    return Decoder(FRONT_END, LANGUAGE)


@pytest.mark.parametrize(("length", "frame_seconds"), [(1, 0.04), (2, 0.02), (3, 0.015), (4, 0.01)])
def test_words_come_with_readings_and_exact_times_in_any_topology(length, frame_seconds):
    model = toy.hmms(length, dimensions=39)
    frames, spans = toy.speak(model, ["_", "今日", "は", "_", "雨", "が", "降る", "_"])
    words = decode(Decoder(toy.front_end(model, frame_seconds, language_weight=3), LANGUAGE), frames)
    spoken = [word for word in words if word.reading]
    assert [word.text for word in spoken] == ["今日", "は", "雨", "が", "降る"]
    assert spoken[0].reading == "キョー"
    assert [(round(w.start / frame_seconds), round(w.end / frame_seconds)) for w in spoken] == spans
    assert words[-1].text == "。"


@pytest.mark.parametrize("sentence", ["川 の 橋", "店 の 箸", "橋 を 渡る", "箸 を 使う"])
def test_the_trigram_chooses_between_homophones_on_either_side(decoder, sentence):
    assert heard(decoder, f"_ {sentence} _") == sentence


def test_a_doubtful_word_has_low_confidence_and_names_its_rival(decoder):
    rain, _, fall, *_ = decode(decoder, toy.speak(MODEL, ["_", "雨", "が", "降る", "_"])[0])
    assert (rain.text, rain.alternatives[0]) == ("雨", "飴")
    assert 0.4 < rain.confidence < 0.7 < 0.99 < fall.confidence


@given(st.lists(st.sampled_from([*UNAMBIGUOUS, "_"]), min_size=1, max_size=12), st.integers(1, 100))
def test_any_sentence_comes_out_once_and_in_order(decoder, sentence, step):
    words = decode(decoder, toy.speak(MODEL, sentence)[0], step)
    assert texts(words) == [word for word in sentence if word != "_"]
    assert all(a.end <= b.start and a.settled <= b.settled for a, b in itertools.pairwise(words))


def test_speech_that_never_pauses_outlasts_every_pool_and_keeps_its_deadline():
    """More frames than a 16-bit start time holds, and more words than the lattice has links."""
    model = toy.hmms(length=1, dimensions=39)
    sentence = np.random.default_rng(1).choice(["川", "店", "の", "が", "雨"], 34000).tolist()
    frames, spans = toy.speak(model, sentence)
    front_end = toy.front_end(model, deadline=0.5, language_weight=3)
    words = [word for word in decode(Decoder(front_end, LANGUAGE), frames) if word.reading]
    assert [word.reading for word in words] == [toy.READINGS[word] for word in sentence]
    assert words[-1].start == pytest.approx(spans[-1][0] * 0.02)
    assert max(word.settled - word.end for word in words) <= 0.5 + 8 * 0.02


def test_a_word_after_a_very_long_pause_has_its_true_time(decoder):
    frames, spans = toy.speak(MODEL, ["川", *["_"] * 12000, "店", "_"])
    words = [word for word in decode(decoder, frames, 1000) if word.reading]
    assert [(word.text, round(word.start / 0.02)) for word in words] == [("川", 0), ("店", spans[1][0])]


def test_more_than_65536_words():
    syllables = "カキクケコサスセソタテトナニヌネノマミムメモ"
    spellings = itertools.islice(itertools.product(syllables, repeat=4), 70000)
    readings = toy.READINGS | {word: word for word in map("".join, spellings)}
    sentence = [list(readings)[-1], "の", list(readings)[66000]]
    frames, _ = toy.speak(MODEL, sentence, readings)
    assert texts(decode(Decoder(FRONT_END, toy.language(readings)), frames)) == sentence


def test_the_200_best_are_distinct_ordered_and_priced_as_alignment_and_trigram_say():
    wide = toy.front_end(MODEL, beam=400, word_beam=400, max_word_ends=100, deadline=99, pause_cost=900)
    decoder = Decoder(wide, LANGUAGE, keep_lattice=True)
    frames, _ = toy.speak(MODEL, ["_", *["雨", "が", "の", "橋"] * 4, "降る", "_"])
    words = decode(decoder, frames)
    best = decoder.lattice().best(200)
    assert len({sentence.words for sentence in best}) == 200
    assert best[0].words == tuple(word.text for word in words)
    assert all(a.cost <= b.cost + 1e-2 for a, b in itertools.pairwise(best))

    ids = {text: number for number, text in enumerate(LANGUAGE.lexicon.spellings)} | {"。": SENTENCE_END}

    def price(sentence):
        numbers = [SENTENCE_START, *(ids[word] for word in sentence.words)]
        log_prob = sum(decoder.language.log_prob(numbers[:at], numbers[at]) for at in range(1, len(numbers)))
        pronunciations = [[phones_of(toy.READINGS[word])] for word in sentence.words[:-1]]
        sound = Aligner(wide.acoustic).align(frames, pronunciations).costs.sum()
        return sound - wide.search.language_weight * log_prob + wide.search.word_cost * len(numbers)

    for sentence in best[1::40]:
        assert sentence.cost - best[0].cost == pytest.approx(price(sentence) - price(best[0]), abs=0.5)


def test_tentative_words_and_phones_run_ahead_of_the_settled(decoder):
    frames, spans = toy.speak(MODEL, ["_", "雨", "が", "渡る"])
    decoder.reset()
    settled = decoder.push_features(frames[: spans[2][0] + 20])
    assert not settled
    assert texts(decoder.tentative()) == ["雨", "が"]
    assert decoder.tentative_phones() == ["a", "m", "e", "g", "a", "w", "a", "t", "a"]


def test_a_word_with_no_spelling_is_heard_but_hidden_from_the_trigram_and_the_caller():
    spellings = Strings.of([word.replace("今日", "") for word in LANGUAGE.lexicon.spellings])
    decoder = Decoder(FRONT_END, replace(LANGUAGE, lexicon=replace(LANGUAGE.lexicon, spellings=spellings)))
    assert heard(decoder, "店 今日 の 今日 箸") == "店 の 箸"
    assert heard(decoder, "川 今日 の 今日 橋") == "川 の 橋"


def test_a_trigram_mixed_in_is_interpolated_and_changes_the_choice(decoder):
    sweets = toy.language(bigrams=toy.BIGRAMS | {"飴 が": -0.01, "雨 が": -3})
    own, other = (Language(model, MODEL.phone_names) for model in (LANGUAGE, sweets))
    mixed = Language(LANGUAGE, MODEL.phone_names, [(sweets.trigram, 0.25)])
    for history, word in itertools.product(range(3, 17), repeat=2):
        parts = [np.exp(model.log_prob([history], word)) for model in (own, other, mixed)]
        assert parts[2] == pytest.approx(0.75 * parts[0] + 0.25 * parts[1], rel=1e-4, abs=1e-30)
    assert heard(decoder, "雨 が") == "雨 が"
    assert heard(Decoder(FRONT_END, mixed), "雨 が") == "飴 が"


def test_a_narrowed_search_still_finds_clear_speech():
    decoder = Decoder(FRONT_END, LANGUAGE)
    decoder.narrow(0.1)
    assert heard(decoder, "川 の 橋 を 渡る") == "川 の 橋 を 渡る"


def test_an_empty_stream_gives_nothing(decoder):
    assert decode(decoder, np.empty((0, 13), np.float32)) == []


def test_bad_frames_settings_and_trigrams_are_refused(decoder):
    with pytest.raises(BoxError, match="frames of 13 values"):
        decoder.push_features(np.zeros((5, 39), np.float32))
    with pytest.raises(BoxError, match="search setting"):
        Decoder(toy.front_end(MODEL, beam=float("nan")), LANGUAGE)
    broken = replace(LANGUAGE.trigram, bigrams=LANGUAGE.trigram.bigrams + (1 << 20))
    with pytest.raises(BoxError, match="word that does not exist"):
        Decoder(FRONT_END, replace(LANGUAGE, trigram=broken))
