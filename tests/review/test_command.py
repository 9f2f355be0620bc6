"""`captionbox review --export`, and the files that it reads."""

import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import closing
from pathlib import Path

import pytest
import soundfile

from appliance.cli import main
from appliance.encoder.b36_reader import read_b36
from appliance.errors import BoxError
from appliance.factory import bulletin
from appliance.features.recording.recorder import aired_words
from appliance.review.workspace import Workspace
from appliance.workshop.manifest import read_manifest
from tests.rigs import ffmpeg

SAVED, AIRED = (Path(__file__).with_name(name) for name in ("transcript-v1.json", "recording-v1.jsonl"))


@pytest.fixture
def review(work, bundle_path, capfd):
    """Runs the command on the bulletin, with version 1 of the saved transcript."""
    shutil.copy(SAVED, work / "transcript.json")

    def run(*options, audio=bulletin.RECORDING, status=0):
        assert (
            main(list(map(str, ["review", audio, "--bundle", bundle_path, "--work", work, *options])))
            == status
        )
        return capfd.readouterr()[bool(status)]

    return run


def test_text_names_the_speakers_even_after_notepad_has_saved_the_file(review, work):
    text = review("--export", "text")
    assert [line[:10] for line in text.splitlines()] == [
        "【佐藤】こんばんは。",
        "道路や橋の●を急ぎ、",
        "【話者2】続いて、天",
    ]
    (work / "transcript.json").write_text(SAVED.read_text("utf-8"), "utf-8-sig", newline="\r\n")
    assert review("--export", "text") == text


def test_subtitles_are_pages_timed_to_the_speech(review, tmp_path):
    srt = review("--export", "srt")
    pages = {
        text.replace("\n", ""): float(f"{s}.{ms}")
        for s, ms, text in re.findall(r"00:(\d\d),(\d+) -.*\n((?:.+\n)+)", srt)
    }
    assert "".join(pages) == re.sub("【.*?】|\n", "", review("--export", "text"))
    assert max(map(len, re.sub(".*-->.*", "", srt).splitlines())) <= 15
    for opening, truth in {
        "こんばんは": 0.45,
        "政府は": 3.27,
        "道路や": 10.46,
        "続いて": 16.99,
        "明日は": 18.99,
    }.items():
        assert [at for text, at in pages.items() if text.startswith(opening)] == [
            pytest.approx(truth, abs=0.25)
        ]
    review("--export", "vtt", "-o", tmp_path / "out.vtt")
    assert ffmpeg("-i", tmp_path / "out.vtt", "-f", "srt", "-").decode().split() == srt.split()
    review("--export", "ts", "-o", tmp_path / "out.ts")
    packets = ffmpeg("-i", tmp_path / "out.ts", "-map", "0", "-c", "copy", "-f", "data", "-")
    assert bytes(byte & 0x7F for byte in "最高気温".encode("euc_jp")) in packets


def test_the_manifest_has_clips_of_the_clear_sentences_and_the_workshop_takes_it(
    review, tmp_path, bundle_path
):
    review("--export", "manifest", "-o", tmp_path / "clips.zip")
    review("--export", "manifest", "-o", manifest := tmp_path / "clips/today.tsv")
    assert zipfile.ZipFile(tmp_path / "clips.zip").read("manifest.tsv") == manifest.read_bytes()
    clips = {recording.transcript[:3]: recording for recording in read_manifest(manifest)}
    assert list(clips) == ["こんば", "ニュー", "政府は", "続いて", "明日は"]
    assert (clips["政府は"].speaker, clips["続いて"].speaker) == ("佐藤", "demo-2")
    assert soundfile.info(clips["政府は"].path).duration == pytest.approx(9.68 - 3.27 + 0.4, abs=0.3)

    pytest.importorskip("fugashi")
    from appliance.workshop.training.clips import read_clips

    assert len(list(read_clips(manifest, lambda *reason: pytest.fail(str(reason))))) == len(clips)
    adapt = ["bundle", "adapt", "--bundle", bundle_path, "--manuscripts", manifest, "-o", tmp_path / "x.cbp"]
    assert main(list(map(str, adapt))) == 0


def test_a_programme_that_the_box_recorded_starts_from_what_aired(review, work, tmp_path):
    (work / "transcript.json").unlink()
    audio = shutil.copy2(bulletin.RECORDING, tmp_path / "programme.opus")
    assert bulletin.likeness(review("--export", "text", audio=audio)) > bulletin.LEAST_LIKENESS
    shutil.copy(AIRED, audio.with_suffix(".jsonl"))
    assert review("--export", "text", audio=audio) == "今晩は。ニュース\n"
    audio.with_suffix(".jsonl").write_text('{"type": "recording", "version": 2}\n')
    with pytest.raises(BoxError, match="newer captionbox"):
        aired_words(audio)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ('"version": 1', '"version": 2', "of version 2"),
        ('"revision": 7\n}', "", "not valid JSON"),
        ('"speaker": 1', '"speaker": 2', "speaker must be"),
        ("16.99", "0.1", "in order of time"),
    ],
)
def test_a_transcript_that_cannot_be_read_is_named_and_left_alone(review, work, old, new, complaint):
    damaged = SAVED.read_text("utf-8").replace(old, new)
    (work / "transcript.json").write_text(damaged, "utf-8")
    assert re.fullmatch(f"captionbox: cannot read .*transcript.json: .*{complaint}.*\n", review(status=2))
    assert (work / "transcript.json").read_text("utf-8") == damaged


def test_mistaken_commands_are_refused(review, work, tmp_path):
    assert "there is no file" in review(audio=tmp_path / "none.wav", status=2)
    assert "add --export" in review("-o", tmp_path / "out", status=2)
    audio = shutil.copy2(bulletin.RECORDING, tmp_path)
    assert "is the recording" in review("--export", "srt", "-o", audio, audio=audio, status=2)
    assert "cannot listen" in review("--port", 70000, status=2)
    with closing(Workspace(work)) as other:
        other.claim()
        assert "open in another editor" in review(status=2)


def test_cue_and_export_need_no_web_library():
    code = "import sys, appliance.cli.cue, appliance.cli.review; sys.exit('aiohttp' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_b36_file_is_exported_and_then_aligned_anew_at_its_own_time_code(review, tmp_path, bundle_path):
    exported, aligned = tmp_path / "a.1HD", tmp_path / "b.1hd"
    assert "only B36 has time code" in review("--export", "srt", "--start-timecode", "1:00:00", status=2)
    review("--export", "b36", "--start-timecode", "09:59:59;15", "-o", exported)
    assert (
        main(list(map(str, ["align", bulletin.RECORDING, exported, "--bundle", bundle_path, "-o", aligned])))
        == 0
    )
    before, after = (read_b36(path.read_bytes(), "x") for path in (exported, aligned))
    assert b"TCF09595915F" in aligned.read_bytes()
    assert before[0].lines == after[0].lines and after[0].shown == pytest.approx(before[0].shown, abs=0.5)
