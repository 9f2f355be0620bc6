import random

import pytest

from appliance.workshop.language.builder import build_language
from appliance.workshop.text.corpus import analyse

WHO = ["政府", "気象庁", "警察", "日本の企業", "東京都", "専門家", "市長", "私"]
WHEN = ["今日", "来月", "20日に", "午後4時に", "去年", ""]
WHAT = ["対策", "新しい計画", "被害の状況", "調査の結果", "1万2000人の名簿", "予算案", "写真"]
DID = ["発表しました", "まとめました", "調べています", "確認した", "読んでいます", "見直す方針です"]


def invented_news(seed, count):
    rng = random.Random(seed)

    def pick(options):
        return rng.choices(options, [1 / rank**2 for rank in range(1, len(options) + 1)])[0]

    return [f"{pick(WHO)}は、{pick(WHEN)}{pick(WHAT)}を{pick(DID)}" for _ in range(count)]


@pytest.fixture(scope="session")
def news():
    return invented_news(1, 400)


@pytest.fixture(scope="session")
def later_news():
    return invented_news(2, 60)


@pytest.fixture(scope="session")
def talk():
    return [
        "今日は暑いですね",
        "写真を撮りました",
        "私は猫が好きです",
        "本を読んでいます",
        "明日は雨ですか",
    ] * 2


@pytest.fixture(scope="session")
def language(news, talk):
    return build_language([analyse(news), analyse(talk)], [3, 1], 1000, 10**6)
