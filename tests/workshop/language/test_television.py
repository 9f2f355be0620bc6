"""The factory recipe, and its ways of making large texts talk and spell as a small guide text does."""

from collections import Counter
from itertools import islice, pairwise

import numpy as np
import pytest

from appliance.bundles.language import SENTENCE_END, SENTENCE_START
from appliance.workshop.language.codes import with_codes
from appliance.workshop.language.contractions import contracted, run_on
from appliance.workshop.language.kneser_ney import estimate
from appliance.workshop.language.likeness import Guide, sentences_where
from appliance.workshop.language.names import SURNAME, in_sentences, read_names
from appliance.workshop.language.packing import unpack_lexicon
from appliance.workshop.language.spelling import HouseStyle
from appliance.workshop.language.unseen import add_other_readings
from appliance.workshop.language.vocabulary import COMMA, commonest_words, token_shares
from appliance.workshop.text.corpus import analyse
from appliance.workshop.text.tokens import NUMERAL, Token

NO_SUDACHI = "SudachiDict comes with the train extra"


def texts(corpus, between=""):
    return [between.join(token.text for token in sentence) for sentence in corpus.sentences()]


def test_the_guide_settles_spellings_by_their_setting():
    guide = analyse(["食べてみる", "空を見る", "待ってください", "よく分かる"] * 7)
    wanted = {
        "書いて見る": "書いてみる",
        "海を見る": "海を見る",
        "読んで下さい": "読んでください",
        "道がわかる": "道が分かる",
        "道がわかります": "道が分かります",  # the guide has only another inflection
        "道が分かります": "道が分かります",
        "御協力": "御協力",
    }
    written = analyse(list(wanted))
    assert texts(HouseStyle(guide, [written], [1]).applied(written)) == list(wanted.values())


@pytest.mark.parametrize(
    ("tidy", "spoken"),
    [
        ("帰るという話", "帰るっていう話"),
        ("寒いのです", "寒いんです"),
        ("雨ではない", "雨じゃない"),
        ("やはり寒い", "やっぱり寒い"),
        ("いろいろな本", "いろんな本"),
        ("待っています", "待ってます"),
        ("遊んでいる", "遊んでる"),
        ("忘れてしまった", "忘れちゃった"),
        ("野菜等を買う", "野菜などを買う"),
    ],
)
def test_spoken_forms_come_as_often_as_in_the_guide(tidy, spoken):
    corpus = analyse([tidy] * 400 + ["犬と猫の本"])
    counts = Counter(texts(contracted(corpus, analyse([spoken] * 30 + [tidy] * 10))))
    assert counts.keys() == {tidy, spoken, "犬と猫の本"} and 260 < counts[spoken] < 330
    assert texts(contracted(corpus, analyse([tidy]))) == texts(corpus)


@pytest.mark.parametrize(
    ("written", "words"),
    [
        ("G7の会合", "G7=ジーセブン の=ノ 会合=カイゴー"),
        ("5G", "五=ゴ G=ジー"),
        ("3割1分", "三=サン 割=ワリ 一=イチ 分=ブ"),
        ("M7.3", "M=エム 七=ナナ 点=テン 三=サン"),
        ("A3人", "A=エー 三=サン 人=ニン"),
        ("1分", "一=イッ 分=プン"),
    ],
)
def test_codes_and_rates_are_read_as_they_are_said(written, words):
    (sentence,) = with_codes(analyse([written])).sentences()
    assert " ".join(f"{token.text}={token.readings[0]}" for token in sentence) == words


def test_sentences_run_on_only_at_their_breaks():
    text = np.array([SENTENCE_START, 5, SENTENCE_END, SENTENCE_START, 6, SENTENCE_END], np.int32)
    assert run_on(text, 1).tolist() == [SENTENCE_START, 5, 6, SENTENCE_END]
    assert run_on(text, 0).tolist() == text.tolist()


@pytest.fixture(scope="module")
def guided(news, talk):
    corpora = [analyse(talk * 10), analyse(news + talk[:5])]
    vocabulary = commonest_words(token_shares(corpora, [1, 1]), 1000)
    spoken, mixed = (vocabulary.encode(corpus) for corpus in corpora)
    return vocabulary, Guide(vocabulary, spoken), spoken, mixed


def test_sentences_like_the_guide_come_first(guided):
    _, guide, spoken, mixed = guided
    (scores,) = guide.likeness([mixed])
    best = sentences_where(mixed, scores >= np.sort(scores)[-5])
    assert best.tolist() == spoken[: len(best)].tolist()


def test_a_leaned_model_suits_the_guide_adds_up_and_keeps_its_pauses(guided):
    vocabulary, guide, spoken, mixed = guided
    plain = estimate(mixed, np.ones(len(vocabulary)))
    leaned = guide.leaned(plain)
    assert leaned.perplexity(spoken) < 0.7 * plain.perplexity(spoken)
    words = np.arange(len(vocabulary))
    for first, second in pairwise(mixed[:30]):
        assert leaned.probs(words * 0 + first, words * 0 + second, words).sum() == pytest.approx(1)
    assert COMMA not in spoken and leaned.unigrams[COMMA] > 0.7 * plain.unigrams[COMMA]


def test_listed_names_are_split_and_followed_as_their_class_is(tmp_path):
    rows = [
        "佐藤陽平\tサトウヨウヘイ",
        "佐藤 花\tサトウ ハナ",
        "ムー太\tムータ",
        "虻田郡倶知安町\tアブタグンクッチャンチョウ\tcity",
    ]
    rows += ["札幌市北区\tサッポロシキタク\tcity", "旭町\tアサヒマチ\tneighborhood"]
    (tmp_path / "names.tsv").write_text("\n".join(rows), "utf-8")
    names = read_names(tmp_path, [Token("佐藤", ("サトー",), SURNAME)])
    assert {"ヨーヘー", "クッチャン"} <= {token.readings[0] for name in names for token in name}
    sequels = analyse(["私は田中さんです", "鈴木一郎選手", "横浜市に住む"])
    assert set(texts(in_sentences(names, [sequels]), " ")) == {
        "佐藤 さん です",
        "佐藤 陽平 選手",
        "佐藤 花 選手",
        "倶知安 町 に 住む",
        "札幌 市 北 区 に 住む",
    }


def test_a_numeral_or_a_common_word_gains_no_stray_reading():
    words = [
        Token("三", ("サン",), NUMERAL),
        Token("彼", ("カレ",), "代名詞"),
        Token("辛い", ("ツライ",), "形容詞"),
    ]
    vocabulary = commonest_words(dict(zip(words, [3, 2, 1], strict=True)), 9)
    others = [
        (word._replace(readings=(said,)), 0) for word, said in zip(words, ["ミ", "カ", "カライ"], strict=True)
    ]
    add_other_readings(vocabulary, others, np.array([1, 1, 1, 1, 1e-6, 1e-2, 1e-6]))
    three, he, hot = vocabulary.readings[4:]
    assert list(three) == ["サン"] and he["カ"] < hot["カライ"] / 100


def test_sudachi_reads_brands():
    sudachi = pytest.importorskip("appliance.workshop.language.sudachi", reason=NO_SUDACHI)
    changes = sudachi.readings_for([Token("YouTube", ()), Token("the", ()), Token("Qzxjk", ())])
    assert [(new.text, new.readings) for new in changes.values()] == [("YouTube", ("ユーチューブ",))]


def test_the_factory_recipe_on_a_small_data_folder(tmp_path, monkeypatch, news, talk):
    factory = pytest.importorskip("appliance.workshop.language.factory", reason=NO_SUDACHI)
    secret = "象が動物園から逃げ出しました"
    for folder in ("text", "lexicons", "speech/dev-x"):
        (tmp_path / folder).mkdir(parents=True)
    for name in factory.HELD_OUT:
        (tmp_path / "text" / f"{name}.txt").write_text("。\n".join([secret, "本を読みます", *talk, *news]))
    (tmp_path / "lexicons/places.tsv").write_text("虻田郡倶知安町\tアブタグンクッチャンチョウ\tcity\n")
    (tmp_path / "speech/dev-x/manifest.tsv").write_text(f"path\ttranscript\nx.wav\t{secret}。\n")
    whole, entries = factory.dictionary_words, factory.sudachi._entries
    monkeypatch.setattr(factory, "dictionary_words", lambda: islice(whole(), 9000))
    monkeypatch.setattr(factory.sudachi, "_entries", lambda *kinds: islice(entries(*kinds), 500))
    language = factory.build_factory_language(tmp_path, tmp_path / "work")
    spellings = {entry.spelling for entry in unpack_lexicon(language.lexicon)}
    assert {"政府", "猫", "倶知安"} <= spellings and not {"象", "逃げ出し"} & spellings

    monkeypatch.setattr(factory, "language_of", lambda *_: 1 / 0)
    again = factory.build_factory_language(tmp_path, tmp_path / "work")
    assert np.array_equal(again.trigram.trigrams, language.trigram.trigrams)
    (tmp_path / "text/chat.txt").write_text("別の文です。")
    with pytest.raises(ZeroDivisionError):
        factory.build_factory_language(tmp_path, tmp_path / "work")
