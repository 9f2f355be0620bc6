"""The dynamic programming and the confusion matrix, on phones alone."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.errors import BoxError
from appliance.features.scripts.phones import NOTHING, PAUSE, PHONE_IDS, PhoneScores, phone_ids
from appliance.features.scripts.placing import place_passages
from appliance.features.scripts.script import Passage, ScriptPage
from appliance.features.scripts.trellis import DEAD, STEPS_PER_NAT, TAG_BITS, Trellis, cells
from appliance.features.scripts.unsaid import unsaid_pages
from appliance.language.reading import ReadWord
from appliance.workshop.confusions import count_confusions

kana = st.text("アイカキサシタンッ", min_size=1, max_size=7)


def words(text):
    return tuple(ReadWord(part, (part,)) for part in text.split())


def placed(lines, speech, scores=None):
    """The speech that each line is given, in the order heard. A slash is a pause."""
    heard = [phone for part in speech.split("/") for phone in (*phone_ids(part.replace(" ", "")), PAUSE)]
    passages = [Passage(number, (ScriptPage((line,), words(line)),)) for number, line in enumerate(lines)]
    places = place_passages(passages, heard, scores or PhoneScores.plain(), lambda share: None)
    return [(place.passage, heard[: place.first].count(PAUSE)) for place in places]


@given(kana, kana, st.integers(0, 99))
def test_the_trellis_gives_what_the_plain_recurrence_gives(said, heard, seed):
    counts = np.random.default_rng(seed).integers(0, 9, (NOTHING + 1,) * 2) + 200 * np.eye(NOTHING + 1)
    scores = PhoneScores.of(counts.astype(np.float32))
    pairs, insertions, deletions = (np.rint(part * STEPS_PER_NAT) for part in vars(scores).values())
    row = np.append(0, -np.cumsum(deletions[list(phone_ids(said))]))
    trellis = Trellis([words("ナニ"), words(said)], scores, verbatim=True)
    column, offer = trellis.empty(), cells([0])
    for b in phone_ids(heard):
        above, row = row, [row[0] - insertions[b]]
        for i, a in enumerate(phone_ids(said), 1):
            row.append(max(above[i] - insertions[b], above[i - 1] + pairs[a, b], row[i - 1] - deletions[a]))
        column, offer = trellis.step(column, b, trellis.firsts[1:], offer), np.array([DEAD])
    assert trellis.endings(column)[1] >> TAG_BITS == row[-1]


RAIN = "セーフワ オーアメノ タイサクオ マトメマシタ"
PRICES = "セーフワ ブッカノ ミトーシオ ヒキアゲルト ノベタ"
ROADS = "ドーロヤ ハシノ フッキューオ イソグ ホーシンデス"
WEATHER = "アシタワ カントーオ チューシンニ ハレル ミコミデス"


def test_a_line_that_only_starts_like_the_speech_is_left_out():
    assert placed([PRICES, RAIN, ROADS], f"{RAIN}/{ROADS}") == [(1, 0), (2, 1)]
    assert placed([PRICES, ROADS], f"{RAIN}/{ROADS}") == [(1, 1)]


def test_condensed_lines_are_found_among_uncaptioned_speech():
    wordy = RAIN.replace("オーアメノ", "キョー エート コノタビノ オーアメノ")
    assert placed([RAIN, ROADS], f"{WEATHER}/{wordy}/{PRICES}/{ROADS}") == [(0, 1), (1, 3)]


def test_lines_out_of_order_are_found():
    assert placed([RAIN, ROADS, WEATHER], f"{WEATHER}/{RAIN}/{ROADS}") == [(2, 0), (0, 1), (1, 2)]


def test_like_lines_keep_their_order():
    assert placed([RAIN, ROADS, RAIN], f"{RAIN}/{ROADS}/{RAIN}") == [(0, 0), (1, 1), (2, 2)]


def test_confusions_are_counted_by_said_and_heard():
    pairs = [(words("カサタナ"), phone_ids("ガサタナ")), (words("アサヒ"), phone_ids("アサイ"))]
    counts = count_confusions([*pairs, (words("サケ"), phone_ids("サンケ"))], PhoneScores.plain())
    k, g, h, n = (PHONE_IDS[name] for name in ("k", "g", "h", "N"))
    assert (counts[k, g], counts[g, k], counts[h, NOTHING], counts[NOTHING, n]) == (1, 0, 1, 1)
    assert counts.sum() - counts.trace() == 3


def test_a_learned_matrix_finds_a_line_that_plain_scores_miss():
    muffled = str.maketrans("カキクケコサシスセソタチツテト", "ゲゴガギグゼゾザジズデドダヂヅ")
    line = "カサ タテ コシ セキ トコ サケ"
    counts = count_confusions(
        [(words(line), phone_ids(line.replace(" ", "").translate(muffled)))], PhoneScores.plain()
    )
    speech = f"{ROADS}/{line.translate(muffled)}"
    assert placed([line], speech) == []
    assert placed([line], speech, PhoneScores.of(200 * counts + np.eye(NOTHING + 1, dtype=np.float32))) == [
        (0, 1)
    ]


def test_vowels_and_consonants_have_their_own_costs():
    counts = 100 * np.eye(NOTHING + 1, dtype=np.float32)
    counts[PHONE_IDS["u"], NOTHING] = counts[NOTHING, PHONE_IDS["r"]] = 50
    scores, a, k = PhoneScores.of(counts), PHONE_IDS["a"], PHONE_IDS["k"]
    assert scores.deletions[a] < scores.deletions[k]
    assert scores.insertions[a] > scores.insertions[k]


@pytest.mark.parametrize("counts", [np.ones((3, 3)), np.full((NOTHING + 1,) * 2, np.nan)])
def test_a_damaged_matrix_is_refused(counts):
    with pytest.raises(BoxError, match="confusion matrix is damaged"):
        PhoneScores.of(counts.astype(np.float32))


@pytest.mark.parametrize(
    ("pages", "speech", "unsaid"),
    [
        ([RAIN, ROADS], f"{RAIN} {ROADS}", set()),
        ([RAIN, ROADS], RAIN, {1}),
        ([RAIN, ROADS], ROADS, {0}),
        ([RAIN], RAIN.replace("タイサク", "カイサツ"), set()),
        (["セーフワ オーアメノ ブッカオ ヒキアゲルト ノベル"], RAIN, {0}),
    ],
    ids=["whole", "broken off", "begun late", "misheard", "another sentence"],
)
def test_pages_that_were_not_said(pages, speech, unsaid):
    passage = Passage(1, tuple(ScriptPage((page,), words(page)) for page in pages))
    trellis, heard = Trellis([passage.words], PhoneScores.plain()), phone_ids(speech.replace(" ", ""))
    assert unsaid_pages(passage, trellis, heard, trellis.pair(heard), lambda: np.inf) == unsaid
    assert not unsaid_pages(passage, trellis, heard, trellis.pair(heard), lambda: 0.0)  # the sound fits it
