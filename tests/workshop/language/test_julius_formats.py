"""ARPA files and Julius dictionaries, in and out, with KenLM as the independent reader."""

import gzip
import math

import numpy as np
import pytest

from appliance.errors import BoxError
from appliance.recognizer.models import Language
from appliance.workshop.language.backoff import events_of
from appliance.workshop.language.julius import arpa_names, export_julius, import_julius
from appliance.workshop.language.packing import unpack_lexicon, unpack_trigram
from appliance.workshop.language.vocabulary import Vocabulary
from appliance.workshop.text.corpus import analyse

ARPA = """\
A remark before the data.
\\data\\
ngram 1=6
ngram 2=3
ngram 3=2

\\1-grams:
-1.0\t<UNK>
-0.7\t</s>
-99\t<s>\t-0.3
-0.5\t雨+名詞\t-0.2
-0.6\t[地名]\t-0.1
-0.9 、

\\2-grams:
-0.4\t[地名] 雨+名詞
-0.2\t<s> [地名]\t-0.25
-0.3\t雨+名詞 </s>

\\3-grams:
-0.1\t<s> [地名] 雨+名詞
-0.05\t<s> 雨+名詞 </s>

\\end\\
"""
DICTIONARY = """\
<s> [] silB
</s> [] silE
、 [、] sp
雨+名詞\t[雨]\ta m e
[地名] @-0.3 津 [津] ts u
[地名] @-0.6 日本 [日本] n i h o N
[地名] @-0.9 日本 [日本] n i q p o N
雪 y u k i
えー {} e: sp
"""


def imported(folder, arpa=ARPA, dictionary=DICTIONARY, encoding="utf-8"):
    (folder / "x.arpa.gz").write_bytes(gzip.compress(arpa.encode(encoding)))
    (folder / "x.dict").write_bytes(dictionary.encode(encoding))
    return import_julius(folder / "x.arpa.gz", folder / "x.dict")


@pytest.mark.parametrize("encoding", ["utf-8", "euc_jp", "cp932"])
def test_a_stations_files_give_their_known_scores(tmp_path, encoding):
    language = imported(tmp_path, encoding=encoding)
    entries = unpack_lexicon(language.lexicon)
    ids = {entry.spelling: word for word, entry in enumerate(entries)}
    core = Language(language, language.lexicon.phone_names)
    expected = {
        "<s> 津 雨": -0.1,
        "<s> 日本 雨": -0.1,
        "<s> 津 </s>": -0.25 - 0.1 - 0.7,
        "<s> 雨 </s>": -0.05,
        "<s> 雨": -0.3 - 0.5,
        "津 雨 </s>": -0.3,
        "雨 雪": -0.2 - 1.0 - math.log10(2),
    }
    for ngram, log10 in expected.items():
        *history, word = (ids[spelling] for spelling in ngram.split())
        assert core.log_prob(history, word) / math.log(10) == pytest.approx(log10, abs=0.01), ngram
    said = [
        (way.reading, round(math.log10(way.probability), 3)) for way in entries[ids["日本"]].pronunciations
    ]
    assert said == [("ニホン", -0.6), ("ニッポン", -0.9)]
    assert [entries[ids[text]].pronunciations[0].phones for text in ("、", "")] == [("sil",), ("e:",)]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("-0.05\t<s> 雨+名詞 </s>\n", "", "1 of its 2 3-grams"),
        ("-0.3\t雨+名詞", "-0.3\t霧", "line 18.*霧"),
        ("-0.6\t[", "nan\t[", "line 12"),
        ("-0.6\t[", "0.6\t[", "line 12"),
        ("ngram 3=2", "ngram 3=2\nngram 4=1", "4-gram"),
        ("-0.2\t<s> [地名]", "-0.2\t</s> [地名]", "right to left"),
        (ARPA, "こんにちは", "not an ARPA file"),
    ],
)
def test_a_bad_arpa_file_is_explained(tmp_path, old, new, message):
    with pytest.raises(BoxError, match=message):
        imported(tmp_path, arpa=ARPA.replace(old, new))


@pytest.mark.parametrize(
    ("dictionary", "message"),
    [(DICTIONARY + "霧 [霧]\n", "line 10"), ("", "no words"), ("霧 k i r i\n", "belong together")],
    ids=["no phones", "empty", "of another model"],
)
def test_a_bad_dictionary_is_explained(tmp_path, dictionary, message):
    with pytest.raises(BoxError, match=message):
        imported(tmp_path, dictionary=dictionary)


def test_export_then_import_changes_nothing(tmp_path, language, later_news):
    export_julius(language, tmp_path / "x.arpa", tmp_path / "x.dict")
    again = import_julius(tmp_path / "x.arpa", tmp_path / "x.dict")
    for name in ("words", "phones", "phone_offsets", "log_probs"):
        assert getattr(again.lexicon, name) == pytest.approx(getattr(language.lexicon, name), abs=1e-3)
    assert list(again.lexicon.spellings) == list(language.lexicon.spellings)
    assert list(again.lexicon.readings) == list(language.lexicon.readings)
    events = events_of(Vocabulary.of(unpack_lexicon(language.lexicon)).encode(analyse(later_news)))
    before, after = (unpack_trigram(model.trigram).probs(*events) for model in (language, again))
    assert after == pytest.approx(before, rel=1e-4)


def test_kenlm_finds_the_same_perplexity(tmp_path, language, later_news):
    kenlm = pytest.importorskip("kenlm", reason="needs KenLM: pip install ufal.kenlm")
    export_julius(language, tmp_path / "x.arpa", tmp_path / "x.dict")
    entries = unpack_lexicon(language.lexicon)
    text = Vocabulary.of(entries).encode(analyse([*later_news, "猫を政府は写真が好きです"]))
    names, peer = arpa_names(entries), kenlm.Model(str(tmp_path / "x.arpa"))
    sentences = [words[1:-1] for words in np.split(text, np.flatnonzero(text == 0)[1:])]
    log10 = sum(peer.score(" ".join(names[word] for word in words)) for words in sentences)
    expected = 10 ** (-log10 / (len(text) - len(sentences)))
    assert unpack_trigram(language.trigram).perplexity(text) == pytest.approx(expected, rel=1e-4)
