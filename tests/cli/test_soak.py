"""The soak command in brief, and that it would notice what it looks for."""

from dataclasses import replace

import pytest

from appliance.cli import main
from appliance.cli.soak.rounds import Round, complaints
from tests.rigs import captionbox

STEADY = Round(hours=1, memory=200, cpu=0.01, word_delay=1, page_delay=2, mismatch=0.1, pages=900, faults=0)


def test_a_short_soak_airs_pages_in_every_round_and_passes(bundle_path):
    done = captionbox("soak", "--hours", 0.05, "--bundle", bundle_path)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()
    rows = [line.split() for line in done.stdout.decode().splitlines()[1:5]]
    assert float(rows[-1][0]) == 0.05
    pages = [int(row[6]) for row in rows]
    assert 0 < pages[0] < pages[1] < pages[2] < pages[3]


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"memory": 205.5}, "memory grew by 5.50"),
        ({"word_delay": 1.2}, "word delay grew"),
        ({"page_delay": 2.6}, "page delay grew"),
        ({"mismatch": 0.15}, "mismatch grew"),
        ({"faults": 1}, "1 decoder failures"),
    ],
)
def test_growth_fails_it(change, complaint):
    assert complaints([STEADY] * 4) == []
    (found,) = complaints([STEADY] * 3 + [replace(STEADY, **change)])
    assert complaint in found


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--hours", "0"], "give more than 0"),
        (["--mix", "0", "0", "0", "0"], "not all 0"),
        (["--bundle", "no-such.cbx"], "no-such.cbx"),
        (["."], "no recordings"),
    ],
)
def test_bad_arguments_are_refused_before_it_begins(arguments, message, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["soak", *arguments]) == 2
    assert message in capsys.readouterr().err
