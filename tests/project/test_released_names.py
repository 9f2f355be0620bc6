"""A program written against a release still finds every module, and every public name that it defined.

A line of released-*.txt is a module and its names. When one of them moves, add it to appliance.MOVED.
"""

import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

from appliance.errors import missing_extra

LISTS = Path(__file__).parent.glob("released-*.txt")
RELEASED = [line.split() for path in LISTS for line in path.read_text("utf-8").splitlines()]


@pytest.mark.parametrize("part", sorted({module.partition(".")[2].split(".")[0] for module, *_ in RELEASED}))
def test_every_released_name_is_found_by_its_old_path(part):
    lost, lacking = [], None
    for module, *names in RELEASED:
        if module.partition(".")[2].split(".")[0] == part:
            try:
                found = import_module(module)
                lost += [f"{module}.{name}" for name in names if not hasattr(found, name)]
            except ModuleNotFoundError as error:
                if not (lacking := missing_extra(error)):
                    raise
    assert lost == []
    if lacking:
        pytest.skip(lacking)


def test_old_paths_work_in_each_form_of_import(tmp_path):
    program = """
import pickle
import appliance.desk.review.cueing
from appliance import board, pipeline
from appliance.box import Box
from appliance.captions.pipeline import Pipeline
from appliance.config import *
from appliance.console.commands import air, desk

assert appliance.desk.review.cueing.Cuer.__module__ == "appliance.review.cueing"
assert pipeline.Pipeline is Pipeline and board.NAMES and air.air_on and desk.desk_address
assert Config().captions == CaptionSettings()
assert pickle.loads(b"cappliance.pipeline\\nPipeline\\n.") is Pipeline
"""
    result = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr


@pytest.mark.parametrize("name", ["appliance.desk.nothing", "appliance.nothing", "appliance.config.nothing"])
def test_what_never_was_is_still_missing(name):
    with pytest.raises(ModuleNotFoundError):
        import_module(name)
