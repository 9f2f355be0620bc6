"""`align`, `caption --script` and `bundle confusions`, as a user runs them."""

import os
import re
import subprocess
from contextlib import suppress

import numpy as np
import pytest
import soundfile

from appliance.audio.files import read_audio
from appliance.bundles.bundle import load_bundle
from appliance.cli import main
from appliance.events import SAMPLE_RATE
from appliance.features.scripts.phones import NOTHING
from appliance.features.scripts.source import parse_captions
from appliance.workshop.manifest import read_manifest
from bench.programmes import join
from tests.features.scripts.studio import (
    GREETING,
    MUSIC,
    NEXT,
    PRICES,
    RAIN,
    ROADS,
    WEATHER,
    record,
    records,
    text_of,
    write_script,
)
from tests.rigs import CAPTIONBOX


@pytest.fixture
def run(bundle_path, capfdbinary):
    """In this process, which spares the start-up. Gives the exit status, the output and the complaints."""

    def run(command, *args):
        status = main([command, "--bundle", str(bundle_path), *map(str, args)])
        output, errors = capfdbinary.readouterr()
        return status, output, errors.decode()

    return run


def span_of(pages, line):
    own = [page for page in pages if page["line"] == line]
    return own[0]["shown"], own[-1]["cleared"]


def test_a_condensed_script_is_timed_among_music_and_uncaptioned_speech(run, tmp_path):
    _, _, rain, _, _, weather = record(tmp_path / "a.wav", MUSIC, GREETING, RAIN, ROADS, MUSIC, WEATHER)
    short_rain, short_weather = RAIN.replace("新たな", ""), WEATHER.removeprefix("明日は、")
    script = write_script(tmp_path / "s.txt", PRICES, short_rain, "", short_weather, encoding="cp932")
    status, output, errors = run("align", "--format", "jsonl", tmp_path / "a.wav", script)
    pages = records(output)
    assert (status, text_of(pages)) == (0, short_rain + short_weather)
    assert span_of(pages, 2) == pytest.approx(rain, abs=0.2)
    assert span_of(pages, 4) == pytest.approx(weather, abs=0.2)
    assert all(len(page["lines"]) <= 2 and max(map(len, page["lines"])) <= 15 for page in pages)
    first, second = (page for page in pages if page["line"] == 2)
    assert rain[0] + 1 < first["cleared"] == second["shown"] < rain[1] - 1
    assert records(output, "unspoken") == [{"type": "unspoken", "line": 1, "text": PRICES}]
    assert errors == f"captionbox: {script}, line 1: not spoken, so left out: {PRICES}\n"


def test_subtitles_are_retimed_and_keep_their_rows(run, tmp_path):
    _, lead_in, roads = record(tmp_path / "a.wav", MUSIC, NEXT, ROADS)
    cues = [("00:01:00", "♪"), ("00:01:03", "続いて、\n天気です。"), ("00:01:05", ROADS)]
    old = "".join(f"{n}\n{at},000 --> {at},900\n{text}\n\n" for n, (at, text) in enumerate(cues, 1))
    (tmp_path / "old.srt").write_text(old, "utf-8-sig")
    assert run("align", tmp_path / "a.wav", tmp_path / "old.srt", "-o", tmp_path / "new.vtt")[0] == 0
    note, second, third, *_ = new = parse_captions((tmp_path / "new.vtt").read_text("utf-8"), "new")
    assert (note.rows, second.rows) == (("♪",), ("続いて、", "天気です。"))
    assert note.times[0] == pytest.approx(second.times[0] - 3, abs=0.002)
    assert second.times == pytest.approx(lead_in, abs=0.2)
    assert (third.times[0], new[-1].times[1]) == pytest.approx(roads, abs=0.2)


def test_a_studio_scripts_names_become_speakers_and_colours(run, tmp_path):
    record(tmp_path / "a.wav", GREETING)
    script = write_script(tmp_path / "s.txt", "（ＶＴＲ）", f"10:00:04:12　森アナ：{GREETING}")
    options = ["--format", "jsonl", "--colours", "森アナ=cyan", tmp_path / "a.wav"]
    for status, output, errors in (
        run("align", *options, script),
        run("caption", *options, "--script", script),
    ):
        pages = records(output)
        assert (status, text_of(pages), errors) == (0, GREETING, "")
        assert {(page["speaker"], page["colour"]) for page in pages} == {("森アナ", "cyan")}


def test_the_other_formats(run, tmp_path):
    record(tmp_path / "a.wav", NEXT)
    files = tmp_path / "a.wav", write_script(tmp_path / "s.txt", NEXT)
    assert run("align", "--format", "text", *files)[1].decode() == f"a\t{NEXT}\n"
    assert run("align", *files)[1].decode().startswith("1\n00:00:00,")
    stream = run("align", "--format", "ts", *files)[1]
    assert len(stream) % 188 == 0 and set(stream[::188]) == {0x47}


def test_a_terminal_gets_a_progress_bar_which_is_wiped(bundle_path, tmp_path):
    record(tmp_path / "a.wav", NEXT)
    files = tmp_path / "a.wav", write_script(tmp_path / "s.txt", NEXT)
    screen, terminal = os.openpty()
    command = [*CAPTIONBOX, "align", "--bundle", bundle_path, *files]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # which is how a pty ends
            while chunk := os.read(screen, 4096):
                shown += chunk
        assert NEXT in process.stdout.read().decode()
    os.close(screen)
    assert re.search(r"listening  \|[█#]{30}\| 100%", shown.decode())
    assert re.search(rb"\r {40,}\s*\Z", shown)


@pytest.mark.parametrize(
    ("audio", "script", "more", "complaint"),
    [
        ("a.wav", "other.txt", [], "no line of other.txt is spoken in a.wav"),
        ("silence.wav", "s.txt", [], "no line of s.txt is spoken in silence.wav"),
        ("a.wav", "signs.txt", [], "no line of signs.txt is spoken"),
        ("s.txt", "a.wav", [], "a.wav is not"),
        ("a.wav", "missing.txt", [], "cannot read missing.txt"),
        ("a.wav", "s.txt", ["-o", "s.txt"], "one of the inputs"),
        ("a.wav", "s.txt", ["--kana"], "needs the dictionary"),
    ],
)
def test_refusals_are_one_line(run, tmp_path, monkeypatch, audio, script, more, complaint):
    monkeypatch.chdir(tmp_path)
    record("a.wav", NEXT)
    soundfile.write("silence.wav", np.zeros(SAMPLE_RATE), SAMPLE_RATE)
    for name, line in {"s.txt": NEXT, "other.txt": PRICES, "signs.txt": "♪"}.items():
        write_script(tmp_path / name, line)
    status, output, errors = run("align", audio, script, *more)
    assert (status, output, errors.count("\n")) == (2, b"", 1)
    assert complaint in errors


def test_real_speech_is_timed_to_its_first_and_last_sound(run, shared, tmp_path):
    recordings = read_manifest(shared / "speech/dev-studio/manifest.tsv")[:9]
    programme = join(recordings, np.zeros(5 * SAMPLE_RATE, np.float32), np.random.default_rng(0))
    soundfile.write(tmp_path / "a.wav", programme.samples, SAMPLE_RATE)
    captioned = [sentence for sentence in programme.sentences if sentence.captioned]
    script = write_script(tmp_path / "s.txt", *(sentence.text for sentence in captioned))
    pages = records(run("align", "--format", "jsonl", tmp_path / "a.wav", script)[1])
    errors = [np.subtract(span_of(pages, n), (s.start, s.end)) for n, s in enumerate(captioned, 1)]
    assert np.abs(errors).mean(axis=0).max() < 0.15


def test_a_script_is_followed_past_a_skip_an_ad_lib_and_a_retake(run, tmp_path):
    rain, _, lead_in, _, weather = record(tmp_path / "a.wav", RAIN, ROADS, NEXT, NEXT, WEATHER)
    script = write_script(tmp_path / "s.txt", PRICES, RAIN, NEXT, WEATHER)
    status, output, _ = run("caption", "--format", "jsonl", "--script", script, tmp_path / "a.wav")
    pages = records(output)
    scripted = [page for page in pages if "line" in page]
    assert (status, text_of(scripted)) == (0, RAIN + NEXT + WEATHER)
    ad_lib = [page for page in pages if "line" not in page]
    assert len(text_of(ad_lib)) > len(ROADS) / 2
    assert all(rain[1] < page["shown"] < span_of(scripted, 3)[0] for page in ad_lib)
    for line, (start, _) in {2: rain, 3: lead_in, 4: weather}.items():
        assert 0 < span_of(scripted, line)[0] - start < 3


def test_confusions_are_learned_and_kept_in_the_bundle(bundle_path, tmp_path, capsys):
    record(tmp_path / "a.wav", RAIN)
    record(tmp_path / "music.wav", MUSIC)
    (tmp_path / "manifest.tsv").write_text(f"path\ttranscript\na.wav\t{RAIN}\n", "utf-8")
    args = bundle_path, tmp_path / "manifest.tsv", "--background", tmp_path / "music.wav"
    assert main(["bundle", "confusions", *map(str, args), "-o", str(tmp_path / "new.cbx")]) == 0
    counts = load_bundle(tmp_path / "new.cbx").confusions
    said = counts[:NOTHING].sum()
    assert 60 < said < 90 and counts.trace() > said / 3
    assert f"{said:.0f} phones" in capsys.readouterr().out


def test_a_line_that_only_opens_like_the_speech_is_reported(run, tmp_path):
    record(tmp_path / "a.wav", ROADS, NEXT)
    decoy = "道路や橋の復旧には数か月かかる見通しだ。"
    output = run(
        "align", "--format", "jsonl", tmp_path / "a.wav", write_script(tmp_path / "s.txt", decoy, NEXT)
    )[1]
    assert (text_of(records(output)), records(output, "unspoken")[0]["text"]) == (NEXT, decoy)


def test_a_book_is_timed_from_first_line_to_last_though_its_names_are_misheard(run, shared, tmp_path):
    (reading,) = read_manifest(shared / "speech/dev-long/manifest.tsv")
    soundfile.write(
        tmp_path / "a.wav", read_audio(reading.path)[110 * SAMPLE_RATE : 138 * SAMPLE_RATE], SAMPLE_RATE
    )
    lines = [f"{sentence}。" for sentence in reading.transcript.split("。")[15:19]]
    _, output, errors = run(
        "align", "--format", "jsonl", tmp_path / "a.wav", write_script(tmp_path / "s.txt", *lines)
    )
    assert (text_of(records(output)), errors) == ("".join(lines), "")
