"""The short seeded run. `make fuzz` is the long one."""

import os
import signal

import pytest

from appliance.errors import BoxError
from tests.fuzz import runner
from tests.fuzz.targets import TARGETS, Targets

CASES = 120


@pytest.fixture(scope="module")
def targets(tmp_path_factory):
    return Targets(tmp_path_factory.mktemp("samples"))


@pytest.mark.parametrize("name", TARGETS)
def test_damaged_input_is_refused_or_works(targets, name, tmp_path):
    tally = runner.fuzz(getattr(targets, name), tmp_path, seed=1, cases=CASES)
    assert tally.faults == {}
    assert tally.refused >= 10
    assert tally.used >= {"signed_file": 0, "section_table": 1, "language_update": 1}.get(name, 10), (
        "it hardly gets past the checks"
    )


def test_the_runner_reports_exceptions_crashes_and_hangs_and_goes_on(tmp_path, monkeypatch):
    def faulty(random, folder):
        number = int(folder.name.rpartition("-")[2])
        if number == 1:
            raise KeyError("lost")
        if number == 2:
            os.kill(os.getpid(), signal.SIGKILL)
        while number == 3:
            pass

    monkeypatch.setattr(runner, "CASE_CPU_SECONDS", 0.1)
    tally = runner.fuzz(faulty, tmp_path, seed=1, cases=5)
    assert tally.used == 2
    assert "KeyError" in tally.faults[1] and "crashed" in tally.faults[2] and "hung" in tally.faults[3]


def test_a_name_of_any_length_is_cut_short_in_a_refusal():
    refusal = BoxError(f"{'あ' * 3000} is no word; export it again")
    assert str(refusal) == f"{'あ' * 100}... is no word; export it again"
