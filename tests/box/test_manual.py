"""The manual says what the console really takes."""

import re

import pytest

from appliance.box.console.command import all_commands, find
from appliance.box.console.dispatch import without_json
from appliance.box.settings.schema import declaration
from appliance.features.fitted import FEATURES, Config
from tests.box.manual import DOCS, TABLES, up_to_date


@pytest.mark.parametrize("page", TABLES)
def test_the_tables_are_up_to_date(page):
    all_commands(FEATURES, failures := [])
    assert failures == []
    assert (DOCS / page).read_text("utf-8") == up_to_date(page), "run: python -m tests.box.manual"


@pytest.mark.parametrize("page", ["field-guide.md", "quickstart-ja.md", "console.md"])
def test_what_the_reader_is_told_to_type_is_a_command(page):
    typed = re.findall(r"^captionbox[#>] (.+)", (DOCS / page).read_text("utf-8"), re.MULTILINE)
    assert typed
    for line in typed:
        command, rest = find(without_json(line)[0], FEATURES)
        arguments = command.arguments(rest)
        if command.name == "set":
            declaration(arguments[0], Config())
