"""Recordings as stations have them: clocks with gaps, many tracks, and channels that are not all speech."""

import numpy as np
import pytest
import soundfile
import soxr

from appliance.audio.conditioning import Conditioner
from appliance.audio.files import Selection, read_audio
from appliance.cli import main
from appliance.errors import BoxError
from appliance.factory import bulletin
from tests.rigs import ffmpeg

RATE, SECONDS = 16_000, 5
BULLETIN = read_audio(bulletin.RECORDING)
VOICE, OTHER = BULLETIN[: SECONDS * RATE], BULLETIN[8 * RATE : (8 + SECONDS) * RATE]
TIME = np.arange(len(VOICE)) / RATE
SILENCE, TONE = 0 * VOICE, 0.3 * np.sin(2 * np.pi * 1000 * TIME)
NOTES = 220 * 2 ** (np.array([0, 4, 7, 12, 5])[(TIME * 3).astype(int) % 5] / 12)
MUSIC = 0.3 * np.exp(-(TIME * 3 % 1) * 4) * sum(np.sin(2 * np.pi * n * NOTES * TIME) / n for n in (1, 2, 3))
PICTURE = ["-f", "lavfi", "-i", "color=s=32x32:r=25"]


def time_code(frame_rate=30, rate=RATE):
    """Biphase mark, with each frame's count and the sync word."""
    frames = (f"{number:064b}"[::-1] + "0011111111111101" for number in range(SECONDS * 31))
    levels = np.cumsum([[1, int(bit)] for frame in frames for bit in frame]) % 2 - 0.5
    square = levels[(np.arange(SECONDS * 192_000) * 160 * frame_rate / 192_000).astype(int)]
    return soxr.resample(square, 192_000, rate)


def place_of(sound, heard):
    """Where it begins, in seconds, and how alike the two are there."""
    size = 1 << (len(heard) + len(sound)).bit_length()
    at = int(np.fft.irfft(np.fft.rfft(heard, size) * np.fft.rfft(sound, size).conj())[: len(heard)].argmax())
    part = heard[at : at + len(sound)]
    return at / RATE, np.corrcoef(part, sound[: len(part)])[0, 1]


def is_only(sound, heard):
    return place_of(sound, heard)[1] > 0.97


@pytest.fixture
def wav(tmp_path):
    def wav(*channels):
        path = tmp_path / f"{len(list(tmp_path.iterdir()))}.wav"
        soundfile.write(path, np.column_stack(channels), RATE)
        return path

    return wav


@pytest.fixture
def tracks(tmp_path, wav):
    def tracks(name, sounds, *options):
        inputs = [word for sound in sounds for word in ("-i", wav(sound))]
        maps = [word for number in range(len(sounds) + 1) for word in ("-map", number)]
        codecs = ["-c:v", "mpeg2video", "-c:a", "mp2" if name.endswith(".ts") else "pcm_s16le", "-ar", 48_000]
        ffmpeg(*PICTURE, *inputs, *maps, *codecs, "-t", SECONDS, *options, tmp_path / name)
        return tmp_path / name

    return tracks


@pytest.mark.parametrize("name", ["late.ts", "late.mp4", "late.mkv"])
def test_sound_that_starts_after_the_picture_keeps_its_time(wav, tmp_path, name):
    ffmpeg(
        *PICTURE, "-itsoffset", 3, "-i", wav(VOICE), "-t", 8, "-c:v", "mpeg4", "-c:a", "aac", tmp_path / name
    )
    assert place_of(VOICE, read_audio(tmp_path / name, pytest.fail))[0] == pytest.approx(3, abs=0.08)


def test_changes_of_channels_and_rate_gaps_and_a_new_clock_all_keep_time(wav, tmp_path):
    parts = np.split(BULLETIN[: 8 * RATE], 4)
    forms = [(2, 48_000, 100), (1, 48_000, 102), (6, 44_100, 134), (2, 48_000, 0)]
    with (tmp_path / "day.ts").open("wb") as day:
        for part, (channels, rate, at) in zip(parts, forms, strict=True):
            options = f"-ac {channels} -ar {rate} -c:a aac -aac_coder fast -output_ts_offset {at} -f mpegts -"
            day.write(ffmpeg("-i", wav(part), *options.split()))
    heard = read_audio(tmp_path / "day.ts", pytest.fail)
    assert [place_of(part, heard)[0] for part in parts] == pytest.approx([0, 2, 34, 36], abs=0.1)


def test_sound_that_moves_to_another_pid_is_not_lost_in_silence(wav, tmp_path):
    with (tmp_path / "day.ts").open("wb") as day:
        for pid, at, length in [(300, 0, 30), (400, 30, 15)]:
            options = (
                f"-af apad -c:a mp2 -b:a 32k -t {length} -streamid 1:{pid} -output_ts_offset {at} -f mpegts -"
            )
            day.write(ffmpeg(*PICTURE, "-i", wav(VOICE), *options.split()))
    told = []
    read_audio(tmp_path / "day.ts", told.append)
    assert len(told) == 1 and "the track ends at 30 of 45 s" in told[0]


@pytest.mark.parametrize("name", ["cut.mxf", "cut.mov"])
def test_a_container_that_is_cut_off_says_so(tracks, name):
    path, told = tracks(name, [VOICE], *["-movflags", "faststart"] * name.endswith("mov")), []
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    assert is_only(VOICE[:RATE], read_audio(path, told.append))
    assert len(told) == 1 and "cut off" in told[0]


@pytest.mark.parametrize(
    ("name", "sounds", "options"),
    [
        ("a.mxf", [SILENCE, TONE, VOICE, time_code()], []),
        ("a.mov", [MUSIC, MUSIC, MUSIC, VOICE], []),
        ("copies.mxf", [VOICE, VOICE, VOICE, VOICE], []),
        ("a.ts", [OTHER, VOICE], ["-metadata:s:a:0", "language=eng", "-metadata:s:a:1", "language=jpn"]),
        ("a.mkv", [OTHER, VOICE], ["-disposition:a:0", "0", "-disposition:a:1", "default"]),
    ],
)
def test_the_track_with_the_speech_is_taken(tracks, name, sounds, options):
    told = []
    assert is_only(VOICE, read_audio(tracks(name, sounds, *options), told.append))
    assert len(told) == (name == "a.mkv")


def test_two_who_take_turns_on_a_pair_of_tracks_are_both_heard(tracks):
    path = tracks("a.mxf", [VOICE * (TIME < 2.5), VOICE * (TIME >= 2.5)])
    assert is_only(VOICE, read_audio(path, pytest.fail))


def test_different_speech_is_warned_of_and_can_be_chosen(tracks, wav):
    stereo, mxf, told = wav(VOICE, OTHER), tracks("a.mxf", [VOICE, OTHER]), []
    read_audio(stereo, told.append)
    assert is_only(VOICE, read_audio(mxf, told.append))
    assert len(told) == 2 and "channels 1 and 2 hold different" in told[0] and "--track" in told[1]
    assert is_only(OTHER, read_audio(stereo, pytest.fail, Selection(channel=2)))
    assert is_only(OTHER, read_audio(mxf, pytest.fail, Selection(track=2)))
    for path in (stereo, mxf):
        for option in Selection._fields:
            with pytest.raises(BoxError, match=f"no {option} 3"):
                read_audio(path, told.append, Selection(**{option: 3}))


@pytest.mark.parametrize("right", [np.roll(VOICE, 200) / 2, MUSIC, VOICE / 3 + MUSIC / 2], ids=range(3))
def test_an_echo_or_music_on_the_other_channel_is_no_second_voice(wav, right):
    assert len(read_audio(wav(VOICE, right), pytest.fail)) == len(VOICE)


@pytest.mark.parametrize("rate", [16_000, 44_100, 48_000])
@pytest.mark.parametrize("signal", [24, 25, 29.97, 440, 1000])
def test_time_code_or_tone_beside_the_voice_is_left_out(rate, signal):
    """By the conditioner, which line input goes through too."""
    voice = soxr.resample(VOICE, RATE, rate)
    other = (
        time_code(signal, rate) if signal < 31 else np.sin(2 * np.pi * signal * np.arange(len(voice)) / rate)
    )
    conditioner = Conditioner(rate, 2)
    blocks = conditioner.push(np.column_stack([other, voice + other / 300]).astype(np.float32))
    assert place_of(VOICE, np.concatenate(blocks + conditioner.finish()))[1] > 0.99


def test_overloaded_speech_on_one_channel_is_not_taken_for_time_code(wav):
    clipped = (VOICE * 100).clip(-0.9, 0.9)
    assert place_of(clipped, read_audio(wav(SILENCE, clipped)))[1] > 0.995


def test_the_commands_take_a_channel_and_tell_of_no_words(wav, tmp_path, bundle_path, capfd):
    path = wav(VOICE[:RATE], SILENCE[:RATE])
    (tmp_path / "s.txt").write_text("こんばんは。")
    (tmp_path / "m.tsv").write_text(f"path\ttranscript\n{path.name}\tこんばんは")
    for command, status in [
        (["caption", path], 0),
        (["caption", "--format", "srt", path], 0),
        (["align", path, tmp_path / "s.txt"], 2),
        (["score", tmp_path / "m.tsv"], 0),
        (["review", "--export", "text", path], 0),
    ]:
        assert main([*map(str, command), "--bundle", str(bundle_path), "--channel", "2"]) == status
        assert f"{path}: no words were heard" in capfd.readouterr().err
