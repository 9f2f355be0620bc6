"""The MFCC model's verdict on words that the network recognized."""

from dataclasses import replace

import numpy as np
import pytest

from appliance.audio.files import read_audio
from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.bundles.variants import KEYWORDS
from appliance.events import EXCITED, FAST, SAMPLE_RATE, Word
from appliance.factory.bulletin import RECORDING
from appliance.recognizer.shouts import ShoutJudge
from appliance.recognizer.stream import Recognizer
from appliance.workshop.variation.inventory import for_any_word


@pytest.fixture(scope="module")
def speech():
    return read_audio(RECORDING)[: 4 * SAMPLE_RATE]


def with_variant_that_gains(nats_a_frame):
    bundle = load_bundle(FACTORY_BUNDLE)
    mfcc = bundle.front_ends["mfcc"]
    variant = for_any_word(EXCITED, mfcc.acoustic)
    variant = replace(variant, offered_to=KEYWORDS, log_prob=-1.0, costs=variant.costs - nats_a_frame)
    return replace(bundle, front_ends=bundle.front_ends | {"mfcc": replace(mfcc, variants=[variant])})


def test_keywords_alone_are_judged_and_nothing_else_changes(speech):
    bundle = with_variant_that_gains(5)
    plain = list(Recognizer(bundle, "neural").recognize([speech]))
    keyword = max(plain, key=lambda word: len(word.reading)).reading
    expected = [replace(word, variant=EXCITED if word.reading == keyword else "") for word in plain]
    assert expected != plain
    recognizer = Recognizer(bundle, "neural", keywords=[keyword])
    for _stream in range(2):
        assert list(recognizer.recognize([speech])) == expected
    assert (
        list(Recognizer(with_variant_that_gains(0), "neural", keywords=[keyword]).recognize([speech]))
        == plain
    )


def test_a_word_whose_sound_is_not_at_hand_is_not_shouted(speech):
    judge = ShoutJudge.of(with_variant_that_gains(20), ["アサ"])
    judge.hear(np.tile(speech, 6))
    words = [
        Word("朝", "アサ", start, start + length, 30, 1) for start, length in [(1, 0.3), (21, 0), (25, 0.3)]
    ]
    words += [Word("朝", "asa", 21, 21.3, 30, 1), Word("。", "", 21, 21.3, 30, 1)]
    assert judge.judged(words) == words
    taken = [replace(words[0], variant=variant) for variant in (FAST, EXCITED)]
    assert [word.variant for word in judge.judged(taken)] == [FAST, ""]
    assert judge.judged([Word("朝", "アサ", 21, 21.3, 30, 1)])[0].variant == EXCITED
