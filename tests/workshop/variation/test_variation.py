"""Training variants on frames drawn from made-up HMMs, where what differs in the varied speech is known."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.acoustic import NO_SKIP
from appliance.bundles.kana import PHONES, phones_of
from appliance.bundles.variants import ALL, KEYWORDS, LISTED, PLAIN
from appliance.errors import BoxError
from appliance.events import EXCITED, FAST
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.models import Language
from appliance.workshop.training.clips import Clip
from appliance.workshop.training.gmm import Example
from appliance.workshop.variation.inventory import TRIPHONE, WORD, Choice, choose_variant
from appliance.workshop.variation.pace import faster
from appliance.workshop.variation.tokens import align_tokens
from appliance.workshop.variation.training import Recipe, train_variant
from appliance.workshop.variation.transitions import with_skips
from tests import toy

MODEL = toy.hmms(mixtures=1)
FRONT_END = toy.front_end(MODEL, 0.01, language_weight=3)
LANGUAGE = toy.language()
WORDS = ["渡る", "使う", "川", "店", "降る", "今日"]
CHANGE = np.linspace(-1, 1, 13, dtype=np.float32)  # what varied speech adds to every frame


def example(words, varied, seed=0, hurry=slice(None), marked=(), offset=0):
    """The words at the places `varied` have CHANGE added, and keep only the frames that `hurry` picks."""
    frames, spans = toy.speak(MODEL, ["_", *words, "_"], seed=seed, noise=1)
    pieces = np.split(frames + np.float32(offset), [start for start, _ in spans] + [spans[-1][1]])
    for place in varied:
        pieces[place + 1] = pieces[place + 1].reshape(-1, 6, 13)[:, hurry].reshape(-1, 13) + CHANGE
    said = [[phones_of(toy.READINGS[word])] for word in words]
    return Example(
        Clip(str(seed), "", np.zeros(0, np.int16), said, frozenset(marked)), np.concatenate(pieces)
    )


def corpus(varying=WORDS, marking=0.0, **options):
    """Half of the words in `varying` are varied, and that share of those is marked as shouted."""
    rng = np.random.default_rng(0)
    examples = []
    for seed in range(60):
        words = rng.permutation(WORDS)
        varied = [place for place, word in enumerate(words) if word in varying and rng.random() < 0.5]
        marked = [place for place in varied if rng.random() < marking]
        examples.append(example(words, varied, seed, marked=marked, **options))
    return examples


def train(examples, recipe, front_end=FRONT_END):
    return train_variant(front_end, examples, align_tokens(front_end.acoustic, examples), recipe)


def heard(front_end, frames, keywords=()):
    decoder = Decoder(front_end, Language(LANGUAGE, list(PHONES), (), front_end.variants, keywords))
    return [
        (word.text, word.variant) for word in decoder.push_features(frames) + decoder.finish() if word.reading
    ]


HURRIED = corpus(varying=["川", "店"], hurry=slice(None, None, 2))


@pytest.mark.parametrize("tied", [True, False])
@pytest.mark.parametrize("unit", [WORD, TRIPHONE])
def test_each_of_the_four_choices_learns_the_words_that_are_hurried(unit, tied):
    front_end = train(HURRIED, Recipe(FAST, Choice(unit, tied, 10), rounds=1)).front_end
    (variant,) = front_end.variants
    assert variant.offered_to == (LISTED if unit == WORD else ALL)
    assert set(variant.words) == ({"k a w a", "m i s e"} if unit == WORD else set())
    frames = example(["店", "使う", "川", "店"], [0, 2], 99, slice(None, None, 2)).frames
    assert heard(front_end, frames) == [("店", FAST), ("使う", ""), ("川", FAST), ("店", "")]


def test_tying_decides_which_words_and_triphones_share_hmms():
    tokens = align_tokens(FRONT_END.acoustic, [example(["川", "使う"], [])] * 2)
    k, a, w, u = map(PHONES.index, "kawu")

    def chosen(unit, tied, room=200):
        everywhere = np.ones(len(tokens.words), bool)
        return choose_variant(FAST, FRONT_END.acoustic, tokens, everywhere, Choice(unit, tied, 2), room)

    for tied in (True, False):
        variant = chosen(WORD, tied)
        in_kawa, in_tsukau = variant.words["k a w a"][0], variant.words["ts u k a u"][2]
        assert (variant.contexts[u, in_kawa, a] == variant.contexts[u, in_tsukau, a]) == tied
        # The toy's HMMs depend only on whether the neighbours' numbers are odd.
        variant = chosen(TRIPHONE, tied)
        own = variant.phones.tolist().index(a)
        assert variant.contexts[k, own, w] != PLAIN
        assert (variant.contexts[k + 2, own, w] == variant.contexts[k, own, w]) == tied
    assert list(chosen(WORD, False, room=8).words) == ["k a w a"]


def test_the_floor_counts_words_that_hold_a_shortest_pass():
    hurried = [
        example(["川", "店"], [0, 1][: 1 + seed % 2], seed, slice(None, None, 2)) for seed in range(10)
    ]
    for floor, words in {5: ["k a w a", "m i s e"], 6: ["k a w a"], 10: ["k a w a"]}.items():
        assert (
            list(train(hurried, Recipe(FAST, Choice(WORD, True, floor), 0)).front_end.variants[0].words)
            == words
        )
    with pytest.raises(BoxError, match="no word is fast 11 times; lower --floor"):
        train(hurried, Recipe(FAST, Choice(WORD, True, 11)))


@pytest.mark.parametrize("studio", [0, 0.7])
def test_the_shift_is_what_shouting_adds_and_nothing_that_calm_speech_shares(studio):
    examples = corpus(marking=1, offset=studio)
    (variant,) = train(examples, Recipe(EXCITED, Choice(WORD, True, 10), 0)).front_end.variants
    assert np.abs(variant.shifts.mean(axis=0) - CHANGE).max() < 0.12


def test_reclustering_finds_shouted_words_that_nobody_marked():
    examples = corpus(marking=0.6)
    recipe = Recipe(EXCITED, Choice(WORD, True, 10), rounds=3, false_alarms=0.4)
    front_end, counts = train(examples, recipe)
    all_varied = train(corpus(marking=1), replace(recipe, rounds=0)).phones_by_round[0]
    assert counts[0] < 0.7 * all_varied
    assert counts[-1] == pytest.approx(all_varied, rel=0.05)
    assert np.abs(front_end.variants[0].shifts.mean(axis=0) - CHANGE).max() < 0.15


def test_a_keyword_that_was_never_heard_in_training_can_be_shouted():
    front_end = train(corpus(marking=1), Recipe(EXCITED, Choice(WORD, True, 1000), 1)).front_end
    assert (front_end.variants[0].offered_to, front_end.variants[0].words) == (KEYWORDS, {})
    frames = example(["雨", "が", "降る", "雨", "が", "降る"], [0, 2], 99).frames
    assert [variant for _, variant in heard(front_end, frames, ["アメ"])] == [EXCITED, "", "", "", "", ""]


@pytest.mark.parametrize("false_alarms", [0.02, 0.2])
def test_false_alarms_stay_near_the_share_asked_for_when_marks_mean_nothing(false_alarms):
    examples = [
        example(np.random.default_rng(seed).permutation(WORDS), [], seed, marked=[0]) for seed in range(90)
    ]
    counts = train(examples, Recipe(EXCITED, Choice(WORD, True, 10), 1, false_alarms)).phones_by_round
    phones = 90 * sum(len(phones_of(toy.READINGS[word])) for word in WORDS)
    assert false_alarms / 2 < counts[1] / phones < false_alarms + 1 / 6


def test_states_whose_means_are_softmax_weights_move_in_proportion():
    """A tenth of each mean, with the weight that makes it the same classifier at a tenth of the sharpness."""
    log_weights = -0.045 * np.square(MODEL.means).sum(axis=2)
    soft = replace(
        MODEL, means=MODEL.means / 10, variances=np.ones_like(MODEL.variances), log_weights=log_weights
    )
    front_end = toy.front_end(soft, 0.01, language_weight=0.3)
    front_end = train(corpus(marking=1), Recipe(EXCITED, Choice(WORD, True, 10), 1), front_end).front_end
    assert np.abs(front_end.variants[0].shifts.mean(axis=0) - CHANGE / 10).max() < 0.03
    frames = example(["店", "使う", "川", "渡る"], [1], 99).frames
    assert heard(front_end, frames) == [("店", ""), ("使う", EXCITED), ("川", ""), ("渡る", "")]


def test_skips_are_cheapest_where_the_speech_takes_them():
    model = with_skips(FRONT_END.acoustic, corpus(varying=["店"], hurry=[0, 5]))
    hurried, calm = (model.contexts[tuple(map(PHONES.index, triphone))] for triphone in ("mis", "kaw"))
    assert model.skip_costs[hurried, 0] + 64 < min(model.skip_costs[hurried, 1], model.skip_costs[calm, 0])
    assert (model.skip_costs[model.pause_hmms] == NO_SKIP).all()
    frames = example(["川", "店", "降る"], [1], 99, [0, 5]).frames
    assert [text for text, _ in heard(replace(FRONT_END, acoustic=model), frames)] == ["川", "店", "降る"]


def test_training_again_replaces_a_variant_and_keeps_the_other():
    front_end = train(corpus(marking=1), Recipe(EXCITED, Choice(WORD, True, 10), 0)).front_end
    for tied in (True, False):
        front_end = train(HURRIED, Recipe(FAST, Choice(WORD, tied, 10), 0), front_end).front_end
    assert [(variant.name, len(variant.phones)) for variant in front_end.variants] == [
        (EXCITED, 40),
        (FAST, 8),
    ]


@pytest.mark.parametrize("leading", [[], ["店"]])
def test_the_aligner_charges_a_pronunciation_once(leading):
    clip, frames = example([*leading, "川"], [])
    aligner, (kawa,) = Aligner(FRONT_END.acoustic), clip.words[-1]
    words = [*clip.words[:-1], [("k", "a", "m", "a"), kawa]]
    gain = np.subtract(*(aligner.align(frames, [*words[:-1], [way]]).costs.sum() for way in words[-1]))
    for cost, choice in ((gain - 1, 1), (gain + 1, 0)):
        costs = [[0]] * len(leading) + [[0, cost]]
        assert aligner.align(frames, words, beams=[5000], costs=costs).choices[-1] == choice


@given(st.floats(1.01, 2), st.integers(80, 400), st.integers(3200, 9000))
def test_faster_speech_keeps_its_pitch_and_level(pace, pitch, length):
    tone = np.sin(2 * np.pi * pitch / 16_000 * np.arange(length)).astype(np.float32)
    result = faster(tone, pace)
    assert len(result) == round(length / pace)
    assert np.abs(np.fft.rfft(result * np.hanning(len(result)), 16_000)).argmax() == pytest.approx(
        pitch, abs=3
    )
    assert result[300:-300].std() == pytest.approx(tone.std(), rel=0.05)
