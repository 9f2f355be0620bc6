from itertools import pairwise

import numpy as np
import pytest

from appliance.bundles.language import SENTENCE_END, SENTENCE_START, UNKNOWN
from appliance.errors import BoxError
from appliance.workshop.language import builder
from appliance.workshop.language.builder import build_language
from appliance.workshop.language.packing import array_bytes, unpack_lexicon, unpack_trigram
from appliance.workshop.language.screening import overlapping, repeated
from appliance.workshop.language.spelling import respell, usual_spellings
from appliance.workshop.language.styles import casual, polite
from appliance.workshop.language.vocabulary import COMMA, Vocabulary, commonest_words, token_shares
from appliance.workshop.text.analysis import Analyser
from appliance.workshop.text.corpus import analyse


def texts(corpus):
    return ["".join(token.text for token in sentence) for sentence in corpus.sentences()]


def bigram_prob(language, first, second):
    ids = {entry.spelling: word for word, entry in enumerate(unpack_lexicon(language.lexicon))}
    return unpack_trigram(language.trigram).bigram_probs(np.array([ids[first]]), np.array([ids[second]]))[0]


def test_signs_go_and_unreadable_words_are_unknown():
    corpus = analyse(["、「雨」、、qzxjk、", "※", "雨"])
    vocabulary = commonest_words(token_shares([corpus], [1]), 10)
    rain = vocabulary.ids["雨", "アメ"]
    expected = [SENTENCE_START, rain, COMMA, UNKNOWN, SENTENCE_END, SENTENCE_START, rain, SENTENCE_END]
    assert vocabulary.encode(corpus, commas_kept=1).tolist() == expected


def test_a_word_has_its_readings_with_probabilities(language):
    (japan,) = [entry for entry in unpack_lexicon(language.lexicon) if entry.spelling == "日本"]
    assert [way.reading for way in japan.pronunciations] == ["ニホン", "ニッポン"]
    assert sum(way.probability for way in japan.pronunciations) == pytest.approx(1)


def test_the_built_model_is_normalized_and_predicts_its_kind_of_text(language, later_news):
    model, vocabulary = unpack_trigram(language.trigram), Vocabulary.of(unpack_lexicon(language.lexicon))
    text = vocabulary.encode(analyse(later_news))
    assert UNKNOWN not in text and model.perplexity(text) < 3
    words = np.arange(len(vocabulary))
    for first, second in pairwise(text[:9]):
        assert model.probs(words * 0 + first, words * 0 + second, words).sum() == pytest.approx(1, abs=0.02)


def test_weights_and_limits_are_obeyed(news, talk):
    corpora = [analyse(news), analyse(talk)]
    newsy, chatty = (build_language(corpora, weights, 1000, 10**6) for weights in ([9, 1], [1, 9]))
    assert bigram_prob(chatty, "は", "猫") > 5 * bigram_prob(newsy, "は", "猫")
    assert 7500 < array_bytes(build_language(corpora, [1, 1], 1000, 8000)) <= 8000
    assert len(build_language(corpora, [1, 1], 5, 10**6).lexicon.spellings) == 5 + 4
    with pytest.raises(BoxError, match="the words alone"):
        build_language(corpora, [1, 1], 1000, 4000)


def test_minor_spellings_give_way_but_other_kanji_stay():
    corpus = analyse(["ご協力と写真を撮る"] + ["ご協力と休みを取る"] * 9 + ["御協力と休みを取る"])
    respelled = respell(corpus, usual_spellings(token_shares([corpus], [1])))
    assert set(texts(respelled)) == {"ご協力と写真を撮る", "ご協力と休みを取る"}


@pytest.mark.parametrize(
    ("written", "on_air"),
    [
        ("政府が発表した", "政府が発表しました"),
        ("警察が調べている", "警察が調べています"),
        ("本を読んだ", "本を読みました"),
        ("会議が開かれる", "会議が開かれます"),
        ("原因は分からなかった", "原因は分かりませんでした"),
        ("増える見通しだ", "増える見通しです"),
        ("初めてのことである", "初めてのことです"),
        ("けが人はいないという", "けが人はいないということです"),
        ("雨が降ります", "雨が降ります"),
        ("首相が辞任へ", None),
        ("法案を提出し", None),
    ],
)
def test_polite_style(written, on_air):
    assert polite(Analyser().words(written)) == on_air


@pytest.mark.parametrize(
    ("written", "among_friends"),
    [
        ("便利ですよね", "便利だよね"),
        ("楽しいですね", "楽しいね"),
        ("猫は好きですか", "猫は好き"),
        ("どこへ行くんですか", "どこへ行くの"),
        ("本を読みましたけど", "本を読んだけど"),
        ("駅に行きました", "駅に行った"),
        ("時間がありません", "時間がない"),
        ("誰も来ませんでした", "誰も来なかった"),
        ("勉強しています", "勉強してる"),
        ("一緒に歌いましょう", "一緒に歌おう"),
        ("ありがとうございます", None),
        ("知らなかった", None),
    ],
)
def test_casual_style(written, among_friends):
    assert casual(Analyser().words(written)) == among_friends


def test_a_rare_verb_is_followed_as_its_class_is(monkeypatch):
    monkeypatch.setattr(builder, "_UNSEEN_BIGRAMS", 5)  # so small a text would leave room for hardly any
    verbs = ["書い", "聞い", "置い", "歩い", "働い", "泣い"]
    sentences = [f"{who}が{verb}{end}" for who in "私彼母" for verb in verbs for end in ("た", "ている")]
    nouns = [f"{noun}の{other}" for noun in "山川海空町村" for other in "色音形"]
    language = build_language([analyse([*sentences, *nouns, "母が磨いた"])], [1], 1000, 10**6)
    # The text has as many の as て, so without classes the two would be equally likely.
    assert bigram_prob(language, "磨い", "て") > 1.5 * bigram_prob(language, "磨い", "の")


def test_screening_finds_copies_and_near_copies():
    tests = analyse(["子供が公園で楽しそうに遊んでいる", "はい"])
    verdicts = {
        "子供が公園で楽しそうに遊んでいる": True,
        "今日も、子どもが公園で、楽しそうに遊んでいます": True,
        "はい": True,
        "はい、そうです": False,
        "子供が家で寝ている": False,
    }
    assert overlapping(analyse(list(verdicts)), tests).tolist() == list(verdicts.values())
    assert repeated(analyse(["雨", "雨が降る", "雨", "雨が降る", "降る雨が"]), 3).tolist() == [0, 0, 0, 1, 0]
