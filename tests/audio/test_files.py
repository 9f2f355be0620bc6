import subprocess
import sys

import numpy as np
import pytest
import soundfile
from hypothesis import given
from hypothesis import strategies as st

from appliance.audio.conditioning import Conditioner
from appliance.audio.files import read_audio
from appliance.errors import BoxError
from tests.rigs import ffmpeg

SECONDS = 4


def voice(rate=16_000):
    """Bursts of harmonics, which come and go like syllables."""
    time = np.arange(SECONDS * rate) / rate
    tone = sum(np.sin(2 * np.pi * 220 * n * time + n * n) / n for n in range(1, 12))
    return (0.2 * tone * (0.01 + np.sin(np.pi * time * 1.5) ** 4)).astype(np.float32)


def error_db(heard, expected):
    assert abs(len(heard) - len(expected)) < 1600
    length = min(len(heard), len(expected))
    return 10 * np.log10(np.sum((heard[:length] - expected[:length]) ** 2) / np.sum(expected**2) + 1e-12)


def condition(frames, rate=16_000, cuts=()):
    frames = frames.reshape(len(frames), -1).astype(np.float32)
    conditioner = Conditioner(rate, frames.shape[1])
    blocks = [block for part in np.split(frames, sorted(cuts)) for block in conditioner.push(part)]
    return np.concatenate(blocks + conditioner.finish())


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "ニュース 7.wav", voice(), 16_000)
    return tmp_path / "ニュース 7.wav"


@pytest.mark.parametrize(
    ("kind", "subtype", "rate", "worst_db"),
    [
        ("WAV", "PCM_16", 8_000, -40),
        ("WAV", "PCM_24", 96_000, -40),
        ("WAV", "FLOAT", 44_100, -40),
        ("RF64", "PCM_24", 48_000, -40),
        ("FLAC", "PCM_16", 22_050, -40),
        ("AIFF", "PCM_16", 11_025, -40),
        ("MP3", "MPEG_LAYER_III", 44_100, -20),
        ("OGG", "OPUS", 48_000, -15),
    ],
)
def test_each_form_gives_the_same_samples_and_warns_only_when_cut_off(
    tmp_path, capfd, kind, subtype, rate, worst_db
):
    path = tmp_path / "audio"
    soundfile.write(path, voice(rate), rate, subtype, format=kind)
    assert error_db(read_audio(path, pytest.fail), voice()) < worst_db

    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    warnings = []
    part = read_audio(path, warnings.append)
    assert 1.5 < len(part) / 16_000 < 3.5
    assert error_db(part[:16_000], voice()[:16_000]) < worst_db
    assert len(warnings) == 1 and "cut off" in warnings[0]
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("bwf.wav", ["-write_bext", "1", "-c:a", "pcm_s24le", "-ar", "48000"]),
        (
            "video.mkv",
            ["-f", "lavfi", "-i", f"color=s=32x32:r=1:d={SECONDS}", "-c:v", "mpeg4", "-c:a", "flac"],
        ),
        ("a:b.m4a", ["-b:a", "96k"]),
        ("headerless.raw", ["-f", "s16le"]),
    ],
)
def test_what_ffmpeg_writes(wav, tmp_path, name, options):
    ffmpeg("-i", wav, *options, tmp_path / name)
    assert error_db(read_audio(tmp_path / name, pytest.fail), voice()) < -20


def test_an_mxf_file_with_the_voice_on_its_second_mono_track(wav, tmp_path):
    inputs = ["-f", "lavfi", "-i", "color=s=32x32:r=25", "-f", "lavfi", "-i", "anullsrc=cl=mono", "-i", wav]
    ffmpeg(*inputs, "-map", 0, "-map", 1, "-map", 2, "-ar", 48_000, "-t", SECONDS, tmp_path / "x.MXF")
    assert error_db(read_audio(tmp_path / "x.MXF", pytest.fail), voice()) < -40


def test_video_needs_no_ffmpeg_program(wav, tmp_path, monkeypatch):
    ffmpeg("-i", wav, "-c:a", "pcm_s24le", tmp_path / "x.mov")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert error_db(read_audio(tmp_path / "x.mov", pytest.fail), voice()) < -40


def test_wav_left_with_a_length_of_zero(wav):
    data = bytearray(wav.read_bytes())
    data[4:8] = data[40:44] = bytes(4)
    wav.write_bytes(data)
    assert error_db(read_audio(wav), voice()) < -40


@pytest.mark.parametrize(
    "form",
    [
        "-f s16le",
        "-ar 48000 -ac 2 -f wav",
        "-f flac",
        "-f au",
        "-ar 48000 -ac 2 -c:a s302m -strict -2 -f mpegts",
    ],
)
def test_standard_input(wav, form):
    program = "import sys, appliance.audio.files as f; sys.stdout.buffer.write(f.read_audio('-').tobytes())"
    data = ffmpeg("-i", wav, *form.split(), "-")
    result = subprocess.run([sys.executable, "-c", program], input=data, capture_output=True)
    assert result.stderr == b""
    heard = np.frombuffer(result.stdout, np.float32)
    assert error_db(heard * voice().max() / heard.max(), voice()) < -40


@pytest.mark.parametrize("content", [b"", b"RIFF", "これは原稿です。\n".encode() * 50, None])
def test_no_audio_is_one_line_that_names_the_file(tmp_path, content, capfd):
    if content is not None:
        (tmp_path / "x.wav").write_bytes(content)
    with pytest.raises(BoxError, match=r"^.*x\.wav: .*; .*$"):
        read_audio(tmp_path / "x.wav")
    assert capfd.readouterr().err == ""


@pytest.mark.parametrize("gains", [(1, 1), (1, 0), (0, 1), (1, -1), (1, -0.7), (0, 0, 0, 1, -1, 0)])
def test_the_voice_is_found_however_the_channels_are_wired(gains):
    heard = condition(np.outer(voice(), gains))
    assert min(error_db(heard, voice()), error_db(-heard, voice())) < -40


def test_a_second_voice_on_its_own_channel_is_kept():
    guest = voice(11_000)[::-1].repeat(2)[: SECONDS * 16_000] / 2
    assert error_db(condition(np.c_[voice(), guest]), voice() + guest) < -25


def test_dc_offset_is_removed():
    assert error_db(condition(voice() + 0.3), voice()) < -40


def test_very_quiet_speech_is_raised_from_its_first_sample():
    heard = condition(voice() / 200)
    assert error_db(heard, voice() * 0.1 / np.abs(voice()).max()) < -20


def test_steady_noise_is_not_raised():
    noise = np.random.default_rng(0).normal(0, 1e-3, 80_000)
    assert np.abs(condition(np.r_[np.zeros(16_000), noise])).max() < 0.01


def test_hum_that_stops_before_the_voice_is_not_raised():
    hum = 0.01 * np.sin(2 * np.pi * 50 * np.arange(48_000) / 16_000)
    heard = condition(np.r_[hum, np.random.default_rng(0).normal(0, 1e-4, 4800), voice()])
    assert np.abs(heard[:48_000]).max() < 0.011


def test_a_nan_spoils_nothing_after_it():
    samples = voice()
    samples[100], samples[200] = np.nan, np.inf
    assert error_db(condition(np.c_[samples, samples]), voice()) < -40


STEREO = np.outer(voice(44_100)[:40_000], (0.01, -0.02))


@given(st.lists(st.integers(0, len(STEREO)), max_size=8))
def test_how_the_input_is_cut_up_changes_nothing(cuts):
    assert np.array_equal(condition(STEREO, 44_100, cuts), condition(STEREO, 44_100))
