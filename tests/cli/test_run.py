"""The whole box: speech played into a capture device comes out of a serial port."""

import json
import subprocess
from contextlib import contextmanager
from difflib import SequenceMatcher

import pytest
import soundfile

from appliance.encoder.charset import in_b24, restrict
from tests.rigs import CAPTIONBOX, PATIENCE, Cable, Line, captionbox, wait_until


@pytest.fixture
def line():
    with Line() as line:
        yield line


@contextmanager
def running_box(folder, bundle, line, cable, device="LineＩn "):
    """Yields a function that reads its log. Its JSON Lines go to events.jsonl."""
    settings = f'model.bundle = "{bundle}"\naudio.device = "{device}"\nencoder.port = "{cable.port}"\n'
    (folder / "box.toml").write_text(settings + "captions.clear_after = 2\n", "utf-8")
    with open(folder / "events.jsonl", "wb") as events, open(folder / "log", "wb") as log:
        command = [*CAPTIONBOX, "run", "--config", folder / "box.toml", "--state", folder / "state"]
        box = subprocess.Popen(command, env=line.env, stdout=events, stderr=log)
    try:
        yield lambda: (folder / "log").read_text("utf-8")
        box.terminate()
        assert box.wait(PATIENCE) == 0
    finally:
        box.kill()
        box.wait()


def test_line_audio_airs_even_after_the_input_was_missing_and_then_pulled(
    tmp_path, bundle_path, speech, line
):
    from_file = captionbox("caption", "--bundle", bundle_path, speech).stdout.decode().split("\t")[1].strip()
    samples, rate = soundfile.read(speech)
    soundfile.write(tmp_path / "reversed-leg.wav", samples[:, None] * [1, -1], rate)

    def has_aired_and_cleared():
        screens = cable.screens()
        aired = "".join(row for screen in screens for row in screen)
        likeness = SequenceMatcher(None, aired, restrict(from_file, in_b24)).ratio()
        return likeness > 0.6 and screens[-1] == ()

    with Cable(tmp_path) as cable:
        with running_box(tmp_path, bundle_path, line, cable) as log:
            wait_until(lambda: "alarm: audio input" in log(), "the alarm at start")
            line.plug()
            wait_until(lambda: "ready for audio" in log())
            line.pull()
            wait_until(lambda: "stopped sending audio" in log(), "the alarm on unplugging")
            line.plug()
            wait_until(lambda: log().count("ready for audio") == 2)
            line.play(tmp_path / "reversed-leg.wav")
            wait_until(has_aired_and_cleared, f"something like {from_file}, then a clear")
        screens = cable.screens()

    events = [json.loads(event) for event in (tmp_path / "events.jsonl").read_bytes().splitlines()]
    pages = [event["lines"] for event in events if event["type"] == "page"]
    assert [screen for screen in screens if screen] == [
        tuple(restrict(row, in_b24) for row in lines) for lines in pages
    ]


def test_a_wrong_device_name_is_answered_with_the_right_ones(tmp_path, bundle_path, line):
    line.plug()
    with Cable(tmp_path) as cable, running_box(tmp_path, bundle_path, line, cable, "No Such Card") as log:
        wait_until(lambda: '"linein"' in log())
        assert "set audio.device" in log()
        wait_until(lambda: cable.screens() == [()], "the clear that every start sends")
