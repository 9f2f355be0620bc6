"""Variation models and skips in the core, on made-up HMMs whose right answers are known."""

from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.acoustic import NO_SKIP, FrontEnd, Mfcc, SearchSettings
from appliance.bundles.bundle import Bundle, load_bundle, save_bundle
from appliance.bundles.kana import PHONES, phones_of
from appliance.bundles.variants import ALL, KEYWORDS, LISTED, PLAIN, Variant
from appliance.errors import BoxError
from appliance.events import EXCITED, FAST
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.models import Language, Scorer
from appliance.recognizer.variants import varied_model
from appliance.workshop.acoustic.quantize import quantize
from tests import toy

MODEL = toy.hmms()
ACOUSTIC = quantize(MODEL)
LANGUAGE = toy.language()
SHOUT = np.linspace(-2, 2, 13, dtype=np.float32)  # what shouting adds to every frame
SENTENCE = ["_", "川", "の", "店", "を", "使う", "_"]


def shifted(name=EXCITED, offered_to=ALL, words=(), shift=SHOUT):
    """A variant of every phone, with a copy of every HMM and state."""
    states = len(MODEL.means)
    return Variant(
        name=name,
        offered_to=offered_to,
        log_prob=-0.5,
        words={" ".join(phones_of(word)): [PHONES.index(p) - 1 for p in phones_of(word)] for word in words},
        phones=np.arange(1, len(PHONES), dtype=np.uint8),
        contexts=ACOUSTIC.contexts[:, 1:],
        hmm_states=ACOUSTIC.hmm_states,
        stay_costs=ACOUSTIC.stay_costs,
        leave_costs=ACOUSTIC.leave_costs,
        skip_costs=np.full_like(ACOUSTIC.stay_costs, NO_SKIP),
        parents=np.arange(states, dtype=np.uint16),
        shifts=np.tile(shift, (states, 1)),
        costs=np.zeros(states, np.float32),
    )


def front_end(*variants, acoustic=ACOUSTIC):
    return FrontEnd(Mfcc(), acoustic, SearchSettings(language_weight=3), list(variants))


def spoken(shifts):
    """SENTENCE, with a shift added to the frames of some of its words."""
    frames, spans = toy.speak(MODEL, SENTENCE)
    for word, (start, end) in zip(SENTENCE[1:], spans, strict=False):
        frames[start:end] += shifts.get(word, 0)
    return frames


def heard(decoder, frames):
    decoder.reset()
    words = decoder.push_features(frames) + decoder.finish()
    return " ".join(
        word.text + (f"/{word.variant}" if word.variant else "") for word in words if word.reading
    )


def test_each_word_says_which_variant_it_took():
    decoder = Decoder(front_end(shifted(), shifted(FAST, shift=-SHOUT)), LANGUAGE)
    assert heard(decoder, spoken({})) == "川 の 店 を 使う"
    assert heard(decoder, spoken({"の": SHOUT, "店": -SHOUT, "使う": SHOUT})) == (
        "川 の/excited 店/fast を 使う/excited"
    )


@pytest.mark.parametrize(
    ("offered_to", "expected"),
    [(LISTED, "川/excited の 店 を 使う"), (KEYWORDS, "川/excited の 店/excited を 使う")],
)
def test_a_variant_is_offered_to_its_listed_words_and_perhaps_to_keywords(offered_to, expected):
    variant = shifted(offered_to=offered_to, words=["カワ"], shift=SHOUT / 2)
    language = Language(LANGUAGE, list(PHONES), variants=[variant], keywords=["ミセ", "ヒャク"])
    frames = spoken(dict.fromkeys(["川", "店", "使う"], SHOUT / 2))
    assert heard(Decoder(front_end(variant), language), frames) == expected


def test_a_variant_that_no_word_is_offered_is_not_scored():
    assert Decoder(front_end(shifted(offered_to=KEYWORDS)), LANGUAGE).scorer.model is ACOUSTIC


def test_open_words_and_the_lattice_name_plain_phones_and_words():
    decoder = Decoder(front_end(shifted()), LANGUAGE, keep_lattice=True)
    frames = spoken(dict.fromkeys(SENTENCE, SHOUT))
    decoder.push_features(frames[:-12])
    assert decoder.tentative_phones()[-4:] == ["ts", "u", "k", "a"]
    decoder.push_features(frames[-12:])
    decoder.finish()
    assert decoder.lattice().best(1)[0].words[:5] == tuple(SENTENCE[1:-1])


@given(st.integers(1, 3), st.integers(2, 9), st.lists(st.integers(0, 491), min_size=1, max_size=40))
def test_a_variant_state_scores_as_its_parent_would_with_the_shift_taken_off(mixtures, dimensions, parents):
    rng = np.random.default_rng(len(parents))
    model = quantize(toy.hmms(dimensions=dimensions, mixtures=mixtures))
    shifts, costs = rng.normal(0, 1, (len(parents), dimensions)), rng.normal(0, 5, len(parents))
    variant = replace(
        shifted(), hmm_states=model.hmm_states * 0, parents=np.array(parents), shifts=shifts, costs=costs
    )
    frame = rng.normal(0, 1, (1, dimensions))
    found = Scorer(varied_model(model, [variant])).costs(frame)[0]
    plain, states = Scorer(model), model.group_offsets[-1]
    wanted = plain.costs(frame - shifts)[np.arange(len(parents)), parents] + costs
    assert np.allclose(found[states:][: len(parents)] - found[0], wanted - plain.costs(frame)[0, 0], atol=0.3)


def test_variants_follow_the_plain_model_into_another_voice():
    accent = np.float32(3) * (-1) ** np.arange(13)
    decoder = Decoder(front_end(shifted()), LANGUAGE)
    frames = spoken({"店": SHOUT}) + accent
    assert heard(decoder, frames) != "川 の 店/excited を 使う"
    decoder.use_scorer(decoder.scorer_for(quantize(replace(MODEL, means=MODEL.means + accent))))
    assert heard(decoder, frames) == "川 の 店/excited を 使う"
    with pytest.raises(BoxError, match="does not have the states"):
        decoder.use_scorer(Scorer(ACOUSTIC))


@pytest.mark.parametrize(("length", "left_out"), [(2, 1), (3, 1), (3, 2), (4, 1), (4, 2), (4, 3)])
def test_skips_let_search_and_alignment_through_phones_too_short_for_their_hmms(length, left_out):
    model = toy.hmms(length, dimensions=39)
    frames, spans = toy.speak(model, SENTENCE)
    frames = frames[::2].reshape(-1, length, 39)
    hurried = np.concatenate(
        [frames[0], np.delete(frames[1:-1], left_out, axis=1).reshape(-1, 39), frames[-1]]
    )
    starts = [length + (start // (2 * length) - 1) * (length - 1) for start, _ in spans]
    words = [[phones_of(toy.READINGS[word])] for word in SENTENCE[1:-1]]

    plain = quantize(model)
    skips = np.full_like(plain.stay_costs, NO_SKIP)
    skips[1:, left_out - 1] = 64
    skipping = replace(plain, skip_costs=skips)
    assert Aligner(plain).align(hurried, words) is None
    assert [start for start, _ in Aligner(skipping).align(hurried, words).spans] == starts
    decoder = Decoder(front_end(acoustic=skipping), LANGUAGE)
    found = [word for word in decoder.push_features(hurried) + decoder.finish() if word.reading]
    assert [(word.text, round(word.start * 100)) for word in found] == list(
        zip(SENTENCE[1:], starts, strict=False)
    )


def test_the_last_skip_lets_a_phone_end_after_its_first_state():
    model = toy.hmms(3, dimensions=39)
    frames = toy.speak(model, SENTENCE)[0][::2].reshape(-1, 3, 39)
    hurried = np.concatenate([frames[0], frames[1:-1, 0], frames[-1]])
    words = [[phones_of(toy.READINGS[word])] for word in SENTENCE[1:-1]]
    skips = np.full_like(quantize(model).stay_costs, NO_SKIP)
    skips[1:, -1] = 64
    skipping = replace(quantize(model), skip_costs=skips)
    spans = Aligner(skipping).align(hurried, words).spans
    assert [end - start for start, end in spans] == [len(phones) for [phones] in words]
    assert heard(Decoder(front_end(acoustic=skipping), LANGUAGE), hurried).split() == list(SENTENCE[1:-1])


@pytest.mark.parametrize(
    "change",
    [
        {"skip_costs": np.zeros(5, np.int16)},
        {"skip_costs": np.full_like(ACOUSTIC.stay_costs, -1)},
        {"varied_phones": np.ones(41, np.uint8)},
        {"varied_phones": np.ones(1, np.uint8)},
        *(
            {
                "phone_names": [*PHONES, "x"],
                "contexts": np.zeros((41, 42, 42)),
                "varied_phones": np.array([plain]),
            }
            for plain in (0, 41)
        ),
    ],
)
def test_the_core_refuses_senseless_skips_and_variant_phones(change):
    with pytest.raises(BoxError, match="cannot use the acoustic model"):
        Scorer(replace(ACOUSTIC, **change))


def reloaded(variant, folder):
    save_bundle(Bundle("varied", {"mfcc": front_end(variant)}, LANGUAGE), folder / "varied.cbx")
    return load_bundle(folder / "varied.cbx").front_ends["mfcc"]


def test_a_bundle_keeps_its_variants(tmp_path):
    kept = reloaded(shifted(offered_to=LISTED, words=["ミセ"]), tmp_path)
    assert heard(Decoder(kept, LANGUAGE), spoken({"店": SHOUT})) == "川 の 店/excited を 使う"


def damages():
    variant = shifted()
    for field in fields(variant):
        if isinstance(array := getattr(variant, field.name), np.ndarray):
            yield {field.name: array[:-1]}
            yield {field.name: array[None]}
    for name in ("phones", "contexts", "hmm_states", "parents", "shifts", "costs"):
        yield {name: np.full_like(getattr(variant, name), 200 if name == "phones" else PLAIN - 1)}
    yield from ({"words": {"a": own}} for own in ([40], [-1], [1, 1], []))
    yield from ({"offered_to": "some"}, {"log_prob": float("nan")}, {"phones": variant.phones * 0})


@pytest.mark.parametrize("damage", list(damages()), ids=lambda damage: next(iter(damage)))
def test_a_bundle_with_a_senseless_variant_is_refused(damage, tmp_path):
    with pytest.raises(BoxError, match="variation models do not fit"):
        reloaded(replace(shifted(), **damage), tmp_path)


def test_a_stored_variant_of_format_1_opens_and_decodes():
    bundle = load_bundle(Path(__file__).parents[1] / "bundles" / "format-1-variants.cbx")
    frames, spans = toy.speak(toy.hmms(length=1, mixtures=1), ["_", "川", "の", "店", "_"])
    frames[slice(*spans[2])] += SHOUT
    assert heard(Decoder(bundle.front_ends["mfcc"], bundle.language), frames) == "川 の 店/excited"
