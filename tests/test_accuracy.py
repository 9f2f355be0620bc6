"""The factory bundle on real speech, scored on the pages that a viewer would read.

When a change lowers a figure, lower it here too.
"""

import json
import subprocess
import sys
from collections import defaultdict

import pytest

from appliance.workshop.manifest import read_manifest
from appliance.workshop.scoring import Score

MEASURED = {"dev-tv": 20.5, "dev-studio": 8.3, "dev-short": 9.8, "dev-crowd": 14.5}  # CER, per cent
MARGIN = 0.8  # under a point, and over what another processor's rounding changes


@pytest.mark.parametrize("name", MEASURED)
def test_the_pages_are_as_accurate_as_they_were(shared, name):
    recordings = read_manifest(shared / "speech" / name / "manifest.tsv")
    command = [sys.executable, "-m", "appliance", "caption", "--format", "jsonl"]
    output = subprocess.run([*command, *(row.path for row in recordings)], capture_output=True, check=True)
    aired = defaultdict(str)
    for record in map(json.loads, output.stdout.splitlines()):
        if record["type"] == "page":
            aired[record["file"]] += "".join(record["lines"])
    score = Score(free_ends=name == "dev-tv")
    for row in recordings:
        score.add(row.transcript, aired[row.path.stem])
    assert score.cer < MEASURED[name] + MARGIN
