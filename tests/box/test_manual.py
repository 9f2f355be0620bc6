"""The manual says what the console really takes."""

import ast
import re

import pytest

from appliance.audio.watch import InputWatch
from appliance.box.console.command import all_commands, find
from appliance.box.console.dispatch import without_json
from appliance.box.settings.schema import declaration
from appliance.box.simulator.line import SimulatedLine
from appliance.features.fitted import FEATURES, Config
from tests.box.manual import DOCS, TABLES, alarm_kinds, up_to_date


@pytest.mark.parametrize("page", TABLES)
def test_the_tables_are_up_to_date(page):
    all_commands(FEATURES, failures := [])
    assert failures == []
    assert (DOCS / page).read_text("utf-8") == up_to_date(page), "run: python -m tests.box.manual"


@pytest.mark.parametrize(
    "page", ["field-guide.md", "quickstart-ja.md", "console.md", "hardware.md", "newsroom-ja.md", "desk.md"]
)
def test_what_the_reader_is_told_to_type_is_a_command(page):
    typed = re.findall(r"^captionbox[#>] (.+)", (DOCS / page).read_text("utf-8"), re.MULTILINE)
    assert typed
    for line in typed:
        command, rest = find(without_json(line)[0], FEATURES)
        arguments = command.arguments(rest)
        if command.name == "set":
            declaration(arguments[0], Config())


def alarm_keys(source):
    """Each key that is written out in a call, and "NAME part" for each part of a feature that can fail."""
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call) and call.args:
            name, first, last = ast.unparse(call.func), call.args[0], call.args[-1]
            if re.search(r"alarms\.set$|set_alarm$|^_Fitted$", name) and isinstance(first, ast.Constant):
                yield first.value
            elif name in ("runner.fail", "self.fail") and (
                len(call.args) == 1 or isinstance(last, ast.Constant)
            ):
                yield f"NAME {last.value if len(call.args) > 1 else 'service'}"


def test_the_alarm_table_has_every_alarm_that_the_code_raises_and_no_other():
    raised = set(InputWatch().faults(SimulatedLine(), 1, 0))
    for folder in ("box", "features"):
        for path in (DOCS.parent / "appliance" / folder).rglob("*.py"):
            if re.search("alarm|_Fitted", source := path.read_text("utf-8")):
                raised.update(alarm_keys(source))
    assert sorted(kind.name for kind in alarm_kinds()) == sorted(raised), "declare it in its feature's ALARMS"
    assert all(re.fullmatch("[^。]+。[^。]+。", kind.japanese) for kind in alarm_kinds())
