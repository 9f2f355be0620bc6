import codecs

import pytest

from appliance import files
from appliance.errors import BoxError
from appliance.files import decode_text, read_text

TEXTS = [
    "政府は今日、対策をまとめました。\nNHKが伝えます。\n",
    "東海林\tしょうじ\n",
    "あいうえお\n",
    "東京都\n",
]


@pytest.mark.parametrize("text", TEXTS)
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp932", "euc_jp", "iso2022_jp"]
)
def test_every_way_of_saving_gives_the_same_text(text, ending, encoding):
    assert decode_text(text.replace("\n", ending).encode(encoding), "x.txt") == text


def test_windows_characters_survive():
    assert decode_text("髙橋さんの①番".encode("cp932"), "x") == "髙橋さんの①番"
    assert decode_text("これは①番です".encode("euc_jis_2004"), "x") == "これは①番です"
    for tall in (b"\xfc\xe2", b"\x8f\xf4\xfb"):  # CP51932 and eucJP-ms
        assert decode_text(tall + "橋さんの".encode("euc_jp") + b"\xad\xa1", "x") == "髙橋さんの①"
    assert decode_text("ﾆｭｰｽです".encode("cp932"), "x") == "ﾆｭｰｽです"


def test_marks_of_joined_files_and_control_z_go():
    assert decode_text((codecs.BOM_UTF8 + "あ\n".encode()) * 2 + b"\x1a", "x") == "あ\nあ\n"


def test_damaged_utf8_is_reported_with_its_line():
    with pytest.raises(BoxError, match=r"news\.txt, line 2"):
        decode_text("今日のニュースです。\n明日は晴れ".encode()[:-1], "news.txt")


@pytest.mark.parametrize("data", [b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", b"PK\x03\x04\x14\0", bytes(range(256))])
def test_binary_files_are_refused(data):
    with pytest.raises(BoxError, match=r"x\.txt"):
        decode_text(data, "x.txt")


def test_missing_and_oversized_files(tmp_path, monkeypatch):
    with pytest.raises(BoxError, match=r"gone\.txt"):
        read_text(tmp_path / "gone.txt")
    monkeypatch.setattr(files, "MAX_BYTES", 10)
    (tmp_path / "big.txt").write_text("x" * 11)
    with pytest.raises(BoxError, match="larger than"):
        read_text(tmp_path / "big.txt")
