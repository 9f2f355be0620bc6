import math
from pathlib import Path

import pytest

from appliance.bundles.pack import NewWord
from appliance.errors import BoxError
from appliance.features.keywords.listing import MAX_KEYWORDS, read_keywords, write_keywords
from appliance.language.favouring import KEYWORD_CHANCE, with_keywords
from appliance.language.mixture import mix
from appliance.recognizer.models import Language
from tests import toy

LISTED = [NewWord("シュート", ()), NewWord("ゴール", ()), NewWord("三笘", ("ミトマ",))]


def test_the_first_format_opens_and_a_saved_list_reads_back(tmp_path):
    assert read_keywords(Path(__file__).with_name("keywords-v1.csv")) == LISTED
    write_keywords(tmp_path / "saved.csv", [*LISTED, NewWord("=1点", ("イッテン",))])
    assert read_keywords(tmp_path / "saved.csv") == [*LISTED, NewWord("=1点", ("イッテン",))]


@pytest.mark.parametrize(
    "content",
    [
        "シュート\nゴール\n三笘,みとま".encode(),
        "キーワード,読み\r\nシュート,\r\nゴール,\r\n,\r\n三笘,ミトマ\r\n".encode("utf-8-sig"),
        "ｼｭｰﾄ\r\nｺﾞｰﾙ \r\n# 選手\r\n三笘　みとま\r\nシュート\r\n".encode("cp932"),
        "決勝のキーワード\nキーワード\t読み\nシュート\nゴール\n\n三笘\tみとま\n".encode("utf-16"),
    ],
)
def test_lists_as_people_save_them(content, tmp_path):
    (tmp_path / "k.txt").write_bytes(content)
    assert read_keywords(tmp_path / "k.txt") == LISTED


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("三笘\nシュート,ゴール", "line 2: .* one a line"),
        ("シュート、ゴール", "one a line"),
        ("三笘,久保", "line 1"),
        ("。", "a letter"),
        ("ア" * 31, "1 to 30"),
        ("\n".join(f"語{number}" for number in range(MAX_KEYWORDS + 1)), "shorten it"),
    ],
    ids=range(6),
)
def test_a_bad_list_is_refused_with_the_cause(text, message, tmp_path):
    (tmp_path / "k.txt").write_text(text, "utf-8")
    with pytest.raises(BoxError, match=message):
        read_keywords(tmp_path / "k.txt")


def test_a_known_word_keeps_its_contexts_and_the_others_are_added():
    plain, warnings = mix(toy.bundle()), []
    wanted = [NewWord("橋", ()), *LISTED, NewWord("雨", ("ウ",)), NewWord("川店", ()), NewWord("鰆", ())]
    mixture = with_keywords(plain, wanted, warnings.append)
    lexicon, size = mixture.bundle.language.lexicon, len(plain.bundle.language.lexicon.spellings)
    spellings = [lexicon.spellings[word] for word in range(len(lexicon.spellings))]
    assert spellings[size:] == ["シュート", "ゴール", "三笘", "雨", "川店"]
    assert mixture.keywords == ["ハシ", "シュート", "ゴール", "ミトマ", "ウ", "カワミセ"]
    assert len(warnings) == 2 and "read カワミセ" in warnings[0] and "鰆 has no known reading" in warnings[1]

    def chance(mixture, *texts):
        *history, word = map(spellings.index, texts)
        model = mixture.bundle.language
        return math.exp(Language(model, lexicon.phone_names, mixture.mixed_in).log_prob(history, word))

    assert chance(mixture, "は", "三笘") == pytest.approx(KEYWORD_CHANCE, rel=0.05)
    assert chance(mixture, "は", "橋") > chance(plain, "は", "橋") + KEYWORD_CHANCE / 2
    assert chance(mixture, "橋", "を") == pytest.approx(chance(plain, "橋", "を"), rel=0.05)
