"""What users report of sound cards: stereo only, a low level, and audio that nobody reads in time."""

import json
import subprocess
import sys

import numpy as np
import pytest
import soundfile

from tests.rigs import PATIENCE, Line

# A process of its own, since ALSA reads its settings once. It captures until its standard input ends.
CAPTURE = """
import json, sys, time
import numpy as np
from appliance.audio import capture
from appliance.audio.settings import AudioSettings

channel, capture.LONGEST_BACKLOG = int(sys.argv[1]), float(sys.argv[2])
line = capture.LineInput(AudioSettings(device="linein", channel=channel))
while not line.backlog and not line.fault:
    time.sleep(0.05)
print(line.fault, flush=True)
sys.stdin.read()
backlog, deadline = line.backlog, time.monotonic() + 0.5
blocks = []
while not blocks or line.backlog or time.monotonic() < deadline:
    blocks += line.read(0.1)
samples = np.concatenate(blocks)
spectrum = np.abs(np.fft.rfft(samples, 16_000 * 64)) ** 2
tones = {hertz: float(spectrum[64 * (hertz - 20) : 64 * (hertz + 20)].sum()) for hertz in (500, 2000)}
peak = float(samples.max())
print(json.dumps({"tones": tones, "peak": peak, "backlog": backlog, "overruns": line.overruns}))
line.close()
"""


@pytest.fixture(scope="module")
def line():
    with Line() as line:
        line.plug()
        yield line


def captured(line, folder, level=0.3, channel=0, longest_backlog=60):
    """Bursts of 500 Hz on the left and 2 kHz on the right, which nobody reads until they are over."""
    time = np.arange(3 * 48_000)[:, None] / 48_000
    bursts = np.sin(2 * np.pi * time * [500, 2000]) * (0.01 + np.sin(np.pi * time * 1.5) ** 4)
    soundfile.write(folder / "line.wav", level * bursts, 48_000, "PCM_24")
    command = [sys.executable, "-c", CAPTURE, str(channel), str(longest_backlog)]
    with subprocess.Popen(command, env=line.env, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        try:
            assert process.stdout.readline() == b"None\n"
            line.play(folder / "line.wav")
            return json.loads(process.communicate(timeout=PATIENCE)[0])
        finally:
            process.kill()


def test_the_engineer_picks_one_channel_of_a_stereo_input(line, tmp_path):
    tones = captured(line, tmp_path, channel=2)["tones"]
    assert tones["2000"] > 1000 * tones["500"]


def test_a_very_low_line_is_raised_and_not_rejected(line, tmp_path):
    heard = captured(line, tmp_path, level=0.001)
    assert heard["peak"] > 0.05
    assert 0.5 < heard["tones"]["500"] / heard["tones"]["2000"] < 2


def test_audio_that_nobody_reads_is_dropped_and_counted_and_capture_goes_on(line, tmp_path):
    heard = captured(line, tmp_path, longest_backlog=1)
    assert heard["backlog"] <= 1.1 and heard["overruns"] >= 10
