import re

import pytest

from appliance.cli.bench import verdict
from appliance.errors import BoxError
from appliance.factory.bulletin import likeness
from tests.rigs import captionbox


def test_the_demo_in_a_pipe_prints_plain_pages_and_checks_the_wire(bundle_path):
    result = captionbox("demo", "--bundle", bundle_path, text=True)
    assert (result.returncode, result.stderr) == (0, "")
    pages = re.findall(r"^(?: *\d+\.\d s  | {10})(.{1,15})$", result.stdout, re.MULTILINE)
    assert likeness("".join(pages)) > 0.7
    assert "good CRCs" in result.stdout and "\x1b" not in result.stdout


def test_the_demo_names_a_recording_that_is_not_there(tmp_path):
    result = captionbox("demo", tmp_path / "無い.wav", text=True)
    assert result.returncode == 2 and re.fullmatch(r"captionbox: .*無い\.wav: .*\n", result.stderr)


def test_bench_measures_each_front_end_on_each_sound(bundle_path):
    result = captionbox("bench", "--bundle", bundle_path, "--seconds", 3, text=True)
    rows = re.findall(
        r"^(\w+) +([a-z ]+?) +([\d.]+)% +([\d.]+)% +[\d.]+x +\d+ ms$", result.stdout, re.MULTILINE
    )
    assert [row[:2] for row in rows] == [
        (front_end, sound)
        for front_end in ("neural", "mfcc")
        for sound in ("speech", "noisy speech", "silence")
    ]
    assert float(rows[0][2]) > 0 and float(rows[0][3]) > 0
    assert "his board" in result.stdout + result.stderr  # which verdict depends on the machine


def test_the_verdict_follows_the_load():
    assert "room to spare with the neural" in verdict({"neural": 0.3, "mfcc": 0.1})
    assert "little to spare" in verdict({"neural": 0.6, "mfcc": 0.1})
    with pytest.raises(BoxError, match=r"set model\.front_end mfcc"):
        verdict({"neural": 1.2, "mfcc": 0.3})
    with pytest.raises(BoxError, match="faster board"):
        verdict({"neural": 3.0, "mfcc": 1.1})


@pytest.mark.parametrize("seconds", ["0", "nan", "1e9"])
def test_bench_refuses_a_length_that_it_cannot_measure(seconds):
    result = captionbox("bench", "--seconds", seconds, text=True)
    assert result.returncode == 2 and "give --seconds from 1" in result.stderr
