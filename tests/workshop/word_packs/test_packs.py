"""What a pack does to recognition, and the file that it travels in."""

import subprocess
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.container import read_container, write_container
from appliance.bundles.language import SENTENCE_END, SENTENCE_START
from appliance.bundles.pack import NewWord, load_pack, save_pack
from appliance.captions.text import transcript
from appliance.cli import main
from appliance.errors import BoxError
from appliance.language.mixture import MAX_PACKS, mix
from appliance.language.pack_words import Numbering, spelled_out
from appliance.recognizer.models import Language
from appliance.workshop.language.packing import unpack_trigram
from appliance.workshop.manuscripts.story import Story
from appliance.workshop.word_packs.builder import Recipe
from appliance.workshop.word_packs.counting import Smoothing, estimate
from tests.newsroom import BASE_TEXT, HMMS, STORY, hear, make_bundle, written
from tests.rigs import CAPTIONBOX, PATIENCE, wait_until

METHODS = ["verbatim", "kneser-ney", "good-turing"]


def pack_of(adapter, *stories, **recipe):
    stories = [Story("a", story) if isinstance(story, str) else story for story in stories]
    return adapter.pack("news", adapter.cut(stories), Recipe(**recipe))


def test_a_story_seen_once_brings_its_words_and_its_spellings(small, adapter):
    said = "カワ ノ ハシ オ ツカイ マス"
    assert "橋" in written(mix(small), said)
    mixture = mix(small, [pack_of(adapter, STORY, "川の箸を使います。")])
    assert written(mixture, said) == "川の箸を使います。"
    assert written(mixture, "キョー ワ _ アメ ガ フリ マス") == "今日は、雨が降ります。"


@pytest.mark.parametrize(
    ("story", "said"),
    [
        ("三つの店で話します。", "ミッツ ノ ミセ デ ハナシ マス"),
        ("四十九日に話します。", "ヨンジュー クニチ ニ ハナシ マス"),
        ("12,000人が1日も早く渡ります。", "イチマン ニセンニン ガ イチニチ モ ハヤク ワタリ マス"),
        ("店は0120-345-678です。", "ミセ ワ ゼロ イチ ニ ゼロ _ サン ヨン ゴ _ ロク ナナ ハチ デス"),
        ("店は0467-23-1230です。", "ミセ ワ ゼロ ヨン ロク ナナ _ ニ サン _ イチ ニ サン ゼロ デス"),
    ],
)
def test_a_manuscripts_own_spelling_wins_over_the_numeral_rules(small, adapter, story, said):
    assert transcript(hear(mix(small, [pack_of(adapter, story)]), said)) == story


def test_a_manuscripts_full_stop_stands_after_a_plain_form_and_a_short_pause(small, adapter):
    first, second = "川の橋を渡る。", "店で話します。"
    said = "カワ ノ ハシ オ ワタル _ ミセ デ ハナシ マス"
    words = hear(mix(small, [pack_of(adapter, first + second)]), said)
    stop = [word.text for word in words].index("。")
    later = 0.5 - (words[stop + 1].start - words[stop - 1].end)
    words[stop + 1 :] = [replace(w, start=w.start + later, end=w.end + later) for w in words[stop + 1 :]]
    assert transcript(words) == first + second
    assert transcript(replace(word, foreseen=False) for word in words) == "川の橋を渡る、" + second


def test_a_full_stop_is_not_foreseen_where_the_manuscripts_mostly_go_on(small, adapter):
    pack = pack_of(adapter, *(f"橋を渡る{who}が話します。" for who in ("記者", "市長", "大臣")), "橋を渡る。")
    last = hear(mix(small, [pack]), "ハシ オ ワタル")[-1]
    assert (last.text, last.foreseen) == ("。", False)


def test_a_heavy_topic_does_not_drown_the_news(small, adapter):
    topic = pack_of(adapter, "川の橋を渡ります。", weight=0.8, smoothing=Smoothing("kneser-ney"))
    mixture = mix(small, [pack_of(adapter, "店の箸を渡ります。"), topic])
    assert written(mixture, "ミセ ノ ハシ オ ワタリ マス") == "店の箸を渡ります。"


def test_what_is_said_wins_over_the_manuscript(small, adapter):
    mixture = mix(small, [pack_of(adapter, "大臣が川で話します。")])
    assert written(mixture, "ダイジン ガ ミセ デ ハナシ マス") == "大臣が店で話します。"


@pytest.mark.parametrize(("old", "new"), [("科学", "化学"), ("化学", "科学")])
def test_the_newer_story_weighs_more(small, adapter, old, new):
    now = time.time()
    stories = Story("a", f"{old}を話します。", now - 12 * 3600), Story("b", f"{new}を話します。", now)
    assert written(mix(small, [pack_of(adapter, *stories)]), "カガク オ ハナシ マス") == f"{new}を話します。"


def test_several_packs_are_heard_together_and_make_one_distribution(small, adapter):
    packs = [pack_of(adapter, "台風が来ます。"), pack_of(adapter, "予算を出します。", weight=0.2)]
    mixture = mix(small, packs)
    assert written(mixture, "タイフー ガ キ マス _ ヨサン オ ダシ マス") == "台風が来ます。予算を出します。"
    mixture = mix(small, [replace(pack, emphasis=1.0) for pack in packs], [NewWord("東海林", ("ショージ",))])
    language = Language(mixture.bundle.language, HMMS.phone_names, mixture.mixed_in)
    size = len(mixture.bundle.language.lexicon.spellings)
    for last in range(size - 1):
        total = sum(np.exp(language.log_prob([SENTENCE_START, last], word)) for word in range(1, size))
        assert total == pytest.approx(1, abs=0.02)
    with pytest.raises(BoxError, match="too many"):
        mix(small, packs[:1] * (MAX_PACKS + 1))


@given(
    st.lists(st.lists(st.integers(3, 7), min_size=1, max_size=6), min_size=1, max_size=30),
    st.sampled_from(METHODS),
    st.sampled_from([(0, 0), (1, 2)]),
)
def test_every_smoothing_adds_up_to_one(sentences, method, cutoffs):
    text = np.array(
        [word for words in sentences for word in (SENTENCE_START, *words, SENTENCE_END)], np.int32
    )
    weights = np.repeat(1 / np.arange(1, len(sentences) + 1), [len(words) + 2 for words in sentences])
    model = estimate(text, weights, 8, 1, Smoothing(method, cutoffs))
    first, second, word = np.indices((8, 8, 8), np.int32).reshape(3, -1)
    totals = model.probs(first, second, word).reshape(64, 8).sum(axis=1)
    assert totals.max() < 1.001
    # Katz has nowhere to put the rest when every word has been seen after a context.
    assert method == "good-turing" or totals.min() > 0.999


def test_the_papers_cutoffs_drop_what_was_seen_once(tmp_path, adapt):
    (tmp_path / "a.txt").write_text("雨が降る。" * 3 + "雪も積もる。")
    default, papers = (adapt(tmp_path / "a.txt", *how).pack for how in ([], ["--smoothing", "good-turing"]))
    assert (len(default.trigram.bigrams), len(default.trigram.trigrams)) == (8, 6)
    assert (len(papers.trigram.bigrams), len(papers.trigram.trigrams)) == (4, 3)
    assert default.new_words == papers.new_words


def test_a_topics_weight_follows_the_held_out_text(tmp_path, adapt):
    topic = [
        f"{place}は{sky}でしょう。"
        for place in ("関東", "九州", "東北", "四国")
        for sky in ("曇り", "雪", "霧")
    ]
    for name, text in {"topic": topic, "alike": topic[:3], "unlike": BASE_TEXT, "short": topic[:1]}.items():
        (tmp_path / name).write_text("\n\n".join(text))
    alike, unlike = (
        adapt(tmp_path / "topic", "--topic", "--held-out", tmp_path / name).pack.weight
        for name in ("alike", "unlike")
    )
    assert alike > 0.6 and unlike < 0.1
    assert adapt(tmp_path / "topic", "--topic").pack.weight > 0.6
    assert "too little text" in adapt(tmp_path / "short", "--topic").err


def test_pruning_keeps_a_pack_within_its_size(adapter):
    trigram = pack_of(adapter, STORY, max_bytes=500).trigram
    assert 300 < 9 * len(trigram.bigrams) + 4 * len(trigram.trigrams) <= 500


@pytest.fixture(scope="module")
def other(tmp_path_factory):
    """It lacks some of the small bundle's words, numbers the rest otherwise, and has some of its own."""
    return make_bundle(tmp_path_factory.mktemp("other") / "other.cbx", ["台風が来ます。", *BASE_TEXT[:5]])


def test_a_pack_says_the_same_on_another_bundle(tmp_path, other, adapter):
    save_pack(pack_of(adapter, STORY, "川の箸を使います。台風が来ます。"), tmp_path / "a.cbp")
    pack = load_pack(tmp_path / "a.cbp")
    assert written(mix(other, [pack]), "カワ ノ ハシ オ ツカイ マス") == "川の箸を使います。"

    mixture = mix(other, [replace(pack, emphasis=1.0)])
    numbering = Numbering(other, set(HMMS.phone_names))
    ids = numbering.ids_of(pack)
    spellings = [word.spelling for word in [*pack.spelled_base_words, *pack.new_words]]
    assert [mixture.bundle.language.lexicon.spellings[word] for word in ids] == spellings
    assert "台風" in dict(pack.new_words) and "台風" not in dict(numbering.added)
    assert (np.diff(ids.astype(int)) < 0).any()
    triples = np.indices((len(ids),) * 3).reshape(3, -1)
    moved = unpack_trigram(mixture.mixed_in[0][0]).probs(*ids[triples].astype(int))
    assert np.array_equal(moved, unpack_trigram(pack.trigram).probs(*triples))


def test_a_word_that_another_bundle_cannot_hear_is_only_left_unsaid(other, adapter):
    numbering = Numbering(other, set(HMMS.phone_names) - {"sh"})
    numbering.ids_of(pack_of(adapter, "箸と予算です。"))
    assert {"箸": (), "予算": ("ヨサン",)}.items() <= dict(numbering.added).items()


def test_a_pack_that_only_numbers_its_words_needs_its_own_bundle(small, other, adapter):
    pack = replace(pack_of(adapter, "川の箸を使います。"), spelled_base_words=())
    with pytest.raises(BoxError, match=r"made for the bundle small .* not for other"):
        mix(other, [pack])
    for mixture in (mix(small, [pack]), mix(other, [spelled_out(pack, small.language.lexicon)])):
        assert written(mixture, "カワ ノ ハシ オ ツカイ マス") == "川の箸を使います。"


def test_a_pack_for_the_first_factory_bundle_fits_any_bundle(other):
    pack = load_pack(Path(__file__).with_name("format-1-factory.cbp"))
    assert written(mix(other, [pack]), "ショージ サン ワ _ ヒコーキ デ キ マシ タ") == (
        "東海林さんは、飛行機で来ました。"
    )


def test_the_released_pack_writes_its_name_with_the_default_bundle(shared, capfd):
    release = shared / "releases/8a37ba5"
    assert main(["caption", "--pack", str(release / "news.cbp"), str(release / "name.flac")]) == 0
    assert "月見里さん" in capfd.readouterr().out


def test_a_pack_of_format_2_still_opens(other):
    pack = load_pack(Path(__file__).with_name("format-2.cbp"))
    assert written(mix(other, [pack]), "ショージ サン ガ キ マシ タ") == "東海林さんが来ました。"


def test_a_pack_of_format_1_still_opens():
    pack = load_pack(Path(__file__).with_name("format-1.cbp"))
    assert (pack.name, pack.bundle_name, pack.weight, pack.stories) == ("news", "small", 0.25, 1)
    assert pack.emphasis == 6.4
    assert pack.new_words == [NewWord("東海林", ("ショージ", "ショウジ"))]
    assert (len(pack.base_words), len(pack.trigram.bigrams), len(pack.trigram.trigrams)) == (7, 6, 5)
    assert np.exp(pack.trigram.unigram_log_probs).sum() == pytest.approx(1)


def test_what_is_not_a_sound_pack_is_refused(tmp_path, adapter, small_path):
    pack, path = pack_of(adapter, STORY), tmp_path / "a.cbp"
    with pytest.raises(BoxError, match="is not a pack"):
        load_pack(small_path)
    save_pack(replace(pack, new_words=pack.new_words[1:]), path)
    with pytest.raises(BoxError, match="not a usable pack"):
        load_pack(path)
    write_container(tmp_path / "b.cbp", read_container(path).contents | {"version": 99})
    with pytest.raises(BoxError, match="format 99"):
        load_pack(tmp_path / "b.cbp")


def test_watch_builds_again_and_keeps_the_last_good_pack(tmp_path, small_path):
    (tmp_path / "a.txt").write_text("台風が来ます。")
    output, words, log = tmp_path / "news.cbp", tmp_path / "names.csv", tmp_path / ".log"
    words.write_text("")
    command = ["bundle", "adapt", "--bundle", small_path, "--manuscripts", tmp_path, "--words", words]

    def has(spelling):
        return output.exists() and spelling in dict(load_pack(output).new_words)

    with log.open("wb") as errors:
        job = subprocess.Popen([*CAPTIONBOX, *command, "--watch", "-o", output], stderr=errors)
    try:
        wait_until(lambda: has("台風"))
        (tmp_path / "b.txt").write_text("予算を出します。")
        wait_until(lambda: has("予算"))
        words.write_text("東海林,syoji\n")
        wait_until(lambda: "names.csv, line 1" in log.read_text())
        assert has("予算")
        words.write_text("東海林,しょうじ\n")
        wait_until(lambda: has("東海林"))
    finally:
        job.terminate()
        job.wait(PATIENCE)
