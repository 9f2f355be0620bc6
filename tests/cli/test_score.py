import os
import runpy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.cli import main
from appliance.errors import BoxError
from appliance.factory.bulletin import RECORDING
from appliance.workshop.manifest import read_manifest
from appliance.workshop.number_scoring import NumberScore
from appliance.workshop.scoring import Score, edits
from tests.rigs import captionbox

TEXT = st.text("〇一二十百千万億013,.点%％あいア亜Ａa、。 ", max_size=25)


@pytest.fixture(scope="module")
def reference_scorer(shared):
    return runpy.run_path(str(shared / "tools/cer.py"))


@given(TEXT, TEXT, st.booleans())
def test_the_rate_agrees_with_the_reference_scorer(reference_scorer, said, written, free_ends):
    score = Score(free_ends=free_ends)
    score.add(f"あ{said}", written)
    assert score.cer == reference_scorer["cer"]([(f"あ{said}", written)], free_ends)


def test_free_ends_forgive_the_neighbours_scraps_and_nothing_between():
    score = Score(free_ends=True)
    score.add("雨が降ります", "でした。飴がえ降ります。次")
    assert (score.errors, dict(score.confusions)) == (2, {("雨", "飴"): 1, ("", "え"): 1})


def test_the_command_takes_free_ends(tmp_path, capfd):
    (manifest := tmp_path / "list").write_text(f"path,transcript\n{RECORDING},天気\n", "utf-8")
    assert main(["score", "--free-ends", str(manifest)]) == 0
    assert capfd.readouterr().out.startswith("CER 0.00%")


def test_numbers_are_forgiven_and_kana_for_kanji_is_not():
    score = Score()
    score.add("二千五百人、3.5%の人たちが来た。", "2,500人三点五パーセントのひとたちがた")
    assert (score.errors, dict(score.confusions)) == (3, {("人", "ひと"): 1, ("来", ""): 1})


@pytest.mark.parametrize(
    ("said", "written", "counts"),
    [
        ("マグニチュードは7.3、5人がけが", "マグニチュードは7.35人がけが", (2, 2, 1)),
        ("一万二千五百人と三・五％、１，５００円", "1万2500人と3.5%、1500円", (3, 0, 0)),
        ("電話は0120-345-678、1.5億円", "電話は0120345678、1億5000万円", (2, 0, 0)),
        ("九州で一緒に三県を", "急襲で一生に3県を", (0, 0, 0)),
        ("後任が", "5人が", (0, 0, 1)),
    ],
)
def test_wrong_numbers_are_counted_by_their_value(said, written, counts):
    numbers = NumberScore()
    numbers.add(said, written)
    assert (numbers.said, numbers.missed, numbers.false) == counts


def test_free_ends_forgive_a_number_in_a_scrap():
    numbers = NumberScore(free_ends=True)
    numbers.add("気温は30度でした", "5人です。気温は13度でした。2日")
    assert dict(numbers.confusions) == {("30", "13"): 1}


def test_the_command_reports_wrong_numbers(tmp_path, capfd):
    (manifest := tmp_path / "list").write_text(f"path,transcript\n{RECORDING},987.6人\n", "utf-8")
    assert main(["score", "--free-ends", str(manifest)]) == 0
    assert "1 of 1 numbers wrong or missing" in capfd.readouterr().out


@given(st.text("abc", max_size=12), st.text("abc", max_size=12))
def test_the_listed_errors_add_up_to_the_distance(said, written):
    distance, runs = edits(said, written)
    assert distance == sum(max(map(len, run)) for run in runs)


@pytest.mark.parametrize(
    "saved",
    [
        "path\ttranscript\na/一.wav\t今日は、雨\n".encode(),
        'Path,Transcript\r\n\r\n"a\\一.wav","今日は、雨"\r\n,\r\n'.encode("cp932"),
        "録音一覧\npath;transcript\na/一.wav;今日は、雨".encode("utf-16"),
        'path\ttranscript\r\na/一.wav\t"今日は、\n雨"\r\n'.encode("utf-8-sig"),
    ],
)
def test_a_manifest_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "list").write_bytes(saved)
    [recording] = read_manifest(tmp_path / "list")
    assert (recording.id, recording.path, recording.transcript) == ("一", tmp_path / "a/一.wav", "今日は、雨")


def test_quotation_marks_in_a_plain_table_swallow_no_row(tmp_path):
    (tmp_path / "list").write_text('path\ttranscript\na\t"雨\nb\t"雪"だ\nc\t"晴れ\nd\t曇り"\n', "utf-8")
    assert [each.transcript for each in read_manifest(tmp_path / "list")] == [
        '"雨',
        '"雪"だ',
        '"晴れ',
        '曇り"',
    ]


def test_the_report_never_replaces_the_manifest_and_survives_an_ascii_locale(tmp_path):
    (manifest := tmp_path / "list").write_text(f"path,transcript\n{RECORDING},鬱\n無い.wav,鬱\n", "utf-8")
    assert main(["score", str(manifest), "-o", str(manifest)]) == 2
    result = captionbox("score", manifest, env=os.environ | {"LC_ALL": "C", "PYTHONUTF8": "0"})
    assert "鬱 → (nothing)" in result.stdout.decode()
    assert "無い.wav" in result.stderr.decode() and result.returncode == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a.wav\t雨\n", "no header"),
        ("path\ttranscript\n", "no recordings"),
        ("path,transcript\na,雨,雪", "line 2"),
    ],
)
def test_a_bad_manifest_is_refused_with_the_cause(tmp_path, text, message):
    (tmp_path / "list").write_text(text)
    with pytest.raises(BoxError, match=message):
        read_manifest(tmp_path / "list")


def test_the_command_scores_what_caption_prints_and_goes_past_a_missing_file(
    tmp_path, shared, reference_scorer, capfd
):
    recordings = read_manifest(shared / "speech/dev-studio/manifest.tsv")[:6]
    assert main(["caption", *(str(recording.path) for recording in recordings)]) == 0
    heard = [line.split("\t")[1] for line in capfd.readouterr().out.splitlines()]
    pairs = [*zip((recording.transcript for recording in recordings), heard, strict=True), ("雨です", "")]
    rows = ["path\ttranscript", "gone.wav\t雨です", *(f"{r.path}\t{r.transcript}" for r in recordings)]
    (tmp_path / "list.tsv").write_text("\n".join(rows))

    assert main(["score", str(tmp_path / "list.tsv")]) == 2
    output, errors = capfd.readouterr()
    assert output.startswith(f"CER {reference_scorer['cer'](pairs):.2f}% over 7 recordings\n")
    assert "雨です → (nothing)" in output
    assert "gone.wav" in errors
