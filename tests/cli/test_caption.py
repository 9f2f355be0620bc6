import json
import os
import signal
import subprocess

import pytest
import soundfile

from appliance.cli import caption, main
from appliance.encoder.charset import in_b24, restrict
from tests.rigs import CAPTIONBOX, PATIENCE, Cable, captionbox, wait_until


@pytest.fixture(scope="module")
def command(bundle_path):
    return ["caption", "--bundle", str(bundle_path)]


@pytest.fixture(scope="module")
def text(command, speech):
    stem, text = captionbox(*command, speech, check=True).stdout.decode().rstrip("\n").split("\t")
    assert stem == "ニュース 7" and len(text) > 10
    return text


def letters(text):
    return text.replace("、", "").replace("。", "")


@pytest.mark.parametrize("mode", ["page", "roll"])
def test_the_wire_carries_the_pages_of_the_json_lines(command, speech, text, tmp_path, mode):
    with Cable(tmp_path) as cable:
        options = ["--format", "jsonl", "--mode", mode, "--encoder", cable.port]
        result = captionbox(*command, *options, "-", input=speech.read_bytes(), check=True)
        screens = cable.screens()
    events = [json.loads(line) for line in result.stdout.splitlines()]
    words = [event for event in events if event["type"] == "word"]
    pages = [event["lines"] for event in events if event["type"] == "page"]
    assert "".join(word["text"] for word in words) == text
    assert all(word["start"] <= word["end"] <= word["settled"] + 0.05 for word in words)
    assert letters(text).endswith(letters(pages[-1][-1]))
    expected = [tuple(restrict(line, in_b24) for line in lines) for lines in pages]
    assert [screen for screen in screens if screen] == expected
    assert screens[-1] == ()


def test_many_files_come_in_order_each_from_a_fresh_state_and_past_a_bad_one(
    command, speech, text, tmp_path, monkeypatch, capfd
):
    monkeypatch.setattr(caption, "_usable_cores", lambda: 2)
    (tmp_path / "empty.wav").touch()
    soundfile.write(tmp_path / "silence.wav", [0.0] * 8000, 16_000)
    paths = [speech, tmp_path / "empty.wav", tmp_path / "silence.wav", speech]
    assert main([*command, *map(str, paths)]) == 2
    out, err = capfd.readouterr()
    assert out.splitlines() == [f"ニュース 7\t{text}", "silence\t", f"ニュース 7\t{text}"]
    assert len(err.splitlines()) == 2 and "empty.wav: the file is empty" in err
    assert "silence.wav: no words were heard" in err


def test_subtitles_are_timed_to_the_speech_and_go_to_a_folder(command, speech, text, tmp_path):
    captionbox(*command, "--format", "srt", "-o", f"{tmp_path}/new/", speech, check=True)
    cues = [
        cue.split("\n") for cue in (tmp_path / "new/ニュース 7.srt").read_text("utf-8").strip().split("\n\n")
    ]
    assert cues[0][1] < "00:00:02"
    assert letters("".join(line for cue in cues for line in cue[2:])) == letters(text)


def test_refusals_destroy_nothing(command, speech, tmp_path, capfd):
    recording, earlier = speech.read_bytes(), tmp_path / "earlier.srt"
    earlier.write_text("keep")
    for arguments, message in [
        (["-o", speech, speech], "is one of the inputs"),
        (["--format", "srt", speech, speech], "add -o FOLDER/"),
        (["--encoder", tmp_path / "ttyUSB9", "-o", earlier, speech], "no such port"),
        (["--format", "srt", "-o", earlier, tmp_path / "missing.wav"], "missing.wav"),
    ]:
        assert main([*command, *map(str, arguments)]) == 2
        out, err = capfd.readouterr()
        assert out == "" and len(err.splitlines()) == 1 and message in err
    assert (speech.read_bytes(), earlier.read_text()) == (recording, "keep")


def test_real_time_shows_the_screen_and_stopping_clears_the_air(command, speech, tmp_path):
    terminal, its_other_end = os.openpty()
    with Cable(tmp_path) as cable:
        options = ["--realtime", "--mode", "roll", "--encoder", cable.port, speech]
        with subprocess.Popen([*CAPTIONBOX, *command, *options], stderr=its_other_end) as process:
            os.close(its_other_end)
            shown = b""
            while not (cable.screens() and cable.screens()[0][0].encode() in shown):
                shown += os.read(terminal, 1 << 16)
            process.send_signal(signal.SIGTERM)
            wait_until(lambda: cable.screens()[-1] == ())
            process.wait(PATIENCE)
    os.close(terminal)
    assert b"dBFS" in shown
