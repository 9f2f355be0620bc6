import gzip
import json
import lzma
import textwrap

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.bundles.kana import phones_of
from appliance.errors import BoxError
from appliance.workshop.text import corpus, documents
from appliance.workshop.text.analysis import Analyser
from appliance.workshop.text.corpus import read_corpus
from appliance.workshop.text.documents import documents_of, text_files
from appliance.workshop.text.sentences import sentences_of

STORY = (
    "政府は今日、物価の上昇に対応するための新しい経済対策をまとめました。"
    "対策には、電気とガスの料金を抑える補助が盛り込まれています。来月から始まる見通しです。"
)
ANALYSER = Analyser()


@pytest.mark.parametrize(
    ("text", "reading"),
    [
        ("政府は東京へ", "セーフワトーキョーエ"),
        ("私と日本人", "ワタシトニホンジン"),
        ("金曜日の株式会社", "キンヨービノカブシキガイシャ"),
        ("お母さんは店に行った", "オカーサンワミセニイッタ"),
        ("調査を行った", "チョーサオオコナッタ"),
        ("ＮＨＫとNHK", "エヌエイチケートエヌエイチケー"),
        ("ﾆｭｰｽ", "ニュース"),
    ],
)
def test_readings(text, reading):
    assert "".join(token.readings[0] for token in ANALYSER.words(text)) == reading


def test_several_readings_or_none():
    assert [token.readings for token in ANALYSER.words("日本、qzxjk")] == [("ニホン", "ニッポン"), (), ()]


@given(st.text("0129〇一二十百万兆数何.・,%点分の日間人つ月kmＡ ーァ\t\0\nは😀EOS", max_size=12))
def test_any_text_gives_sayable_readings(text):
    for token in ANALYSER.words(text):
        assert token.text and all(phones_of(reading) for reading in token.readings)


@pytest.mark.parametrize(
    ("text", "sentences"),
    [
        ("晴れです。雨ですか？はい！", ["晴れです", "雨ですか", "はい"]),
        ("見出し\n本文です。\n\n", ["見出し", "本文です"]),
        ("「行きます。」と述べた。", ["「行きます」と述べた"]),
        ("【VTR】東海林（しょうじ）さんと｜四月一日《わたぬき》さん", ["東海林さんと四月一日さん"]),
        ("値は3.5で，幅は1,200だ．次へ．", ["値は3.5で、幅は1,200だ", "次へ"]),
        ("政府は、\n対策を決めた。", ["政府は、対策を決めた"]),
        ("東京の天気\n大阪の天気\n京都の天気", ["東京の天気", "大阪の天気", "京都の天気"]),
    ],
)
def test_sentences(text, sentences):
    assert sentences_of(text) == sentences


@pytest.mark.parametrize("width", [12, 15, 20, 33])
def test_hard_wrapped_text_reads_like_the_original(width):
    assert sentences_of("見出し\n" + "\n".join(textwrap.wrap(STORY, width))) == [
        "見出し",
        *sentences_of(STORY),
    ]


def test_a_folder_of_every_format(tmp_path):
    (tmp_path / "a.txt").write_bytes(STORY.encode("cp932"))
    (tmp_path / "b.txt.xz").write_bytes(lzma.compress(STORY.encode()))
    (tmp_path / "c.jsonl.gz").write_bytes(gzip.compress(json.dumps({"text": STORY}).encode() + b"\n\n"))
    (tmp_path / "photo.jpg").write_bytes(b"\xff\xd8")
    (tmp_path / "._a.txt").write_bytes(b"\0\5")
    files, others = text_files(tmp_path)
    assert [list(documents_of(file)) for file in files] == [[STORY]] * 3
    assert [other.name for other in others] == ["._a.txt", "photo.jpg"]


@pytest.mark.parametrize(
    ("name", "data", "message"),
    [
        ("x.jsonl", b'{"text": "a"}\n{"body": "b"}', "line 2"),
        ("x.jsonl", b"[" * 100_000, "line 1"),
        ("x.txt.xz", lzma.compress(STORY.encode())[:-9], "cannot unpack"),
        ("x.txt.gz", gzip.compress(b"a" * 200_000), "unpacks to more than"),
    ],
    ids=["no text", "nested", "cut short", "too large"],
)
def test_bad_files_are_named(tmp_path, monkeypatch, name, data, message):
    monkeypatch.setattr(documents, "MAX_BYTES", 150_000)
    (tmp_path / name).write_bytes(data)
    with pytest.raises(BoxError, match=f"{name}.*{message}|{message}.*{name}"):
        list(documents_of(tmp_path / name))


def test_workers_and_the_cache_give_the_same_corpus(tmp_path, monkeypatch):
    (tmp_path / "a.txt").write_text(STORY)
    expected = [ANALYSER.words(sentence) for sentence in sentences_of(STORY)]
    monkeypatch.setattr(corpus, "BATCH", 2)
    assert list(read_corpus([tmp_path / "a.txt"], tmp_path / "cache").sentences()) == expected
    monkeypatch.setattr(corpus, "documents_of", None)
    assert list(read_corpus([tmp_path / "a.txt"], tmp_path / "cache").sentences()) == expected
