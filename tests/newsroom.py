"""A small bundle with made-up HMMs, in which what is heard depends on the language model alone."""

from dataclasses import replace

import pytest

from appliance.bundles.bundle import load_bundle, save_bundle
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.models import Language
from appliance.workshop.language.builder import build_language
from appliance.workshop.text.corpus import analyse
from appliance.workshop.word_packs.builder import Adapter
from tests import toy

BASE_TEXT = [
    *["川の橋を渡ります", "今日は、雨が降ります", "明日は、晴れます", "店で話します", "記者が話します"] * 3,
    *["障子を開けます", "市長さんが話します", "えー、話します"],
]
STORY = (
    "政府は今日、物価の上昇に対応するための「新しい経済対策」をまとめました。NHKの調べでは、"
    "対策には電気とガスの料金を抑える補助が盛り込まれ、総額は3兆5000億円になります。\n"
    "会見した髙橋さんは「①の案は来月から始めます。」と述べ、10〜20%の効果を見込んでいます。"
)
HMMS = toy.hmms()


def make_bundle(path, text=BASE_TEXT):
    language = build_language([analyse(text)], [1.0], 1000, 10**6)
    save_bundle(replace(toy.bundle(), name=path.stem, language=language), path)
    return load_bundle(path)


def hear(mixture, kana):
    """The words for toy speech. `kana` has spaces between words, and _ for a pause."""
    decoder = Decoder(
        toy.front_end(HMMS, pause_cost=20.0),
        Language(mixture.bundle.language, HMMS.phone_names, mixture.mixed_in),
    )
    words = kana.split()
    frames, _ = toy.speak(HMMS, ["_", *words, "_"], {word: word for word in words})
    return decoder.push_features(frames) + decoder.finish()


def written(mixture, kana):
    return "".join(word.text for word in hear(mixture, kana))


@pytest.fixture(scope="session")
def small_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("bundle") / "small.cbx"
    make_bundle(path)
    return path


@pytest.fixture(scope="session")
def small(small_path):
    return load_bundle(small_path)


@pytest.fixture(scope="session")
def adapter(small):
    return Adapter(small)
