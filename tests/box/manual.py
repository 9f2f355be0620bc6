"""The manual's tables of commands and settings, written from their declarations."""

import inspect
from pathlib import Path

from appliance.box.console.command import all_commands
from appliance.box.settings.files import toml_value
from appliance.box.settings.schema import declarations
from appliance.features.fitted import FEATURES, Config
from appliance.settings import allowed

DOCS = Path(__file__).parents[2] / "docs"
MARK = "<!-- The rest is written by: python -m tests.box.manual -->\n"


def row(*cells):
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def commands():
    text = row("Command", "Password", "What it does") + "|---|---|---|\n"
    for command in all_commands(FEATURES).values():
        details = " ".join((inspect.getdoc(command.handler) or "").split())
        text += row(f"`{command.usage}`", "yes" * command.changes, f"{command.summary}. {details}".strip())
    return text


def settings():
    text = row("Setting", "Default", "Allowed", "Meaning") + "|---|---|---|---|\n"
    for name, declared in declarations(Config()).items():
        text += row(
            f"`{name}`", f"`{toml_value(declared.default)}`", allowed(declared), declared.metadata["meaning"]
        )
    return text


TABLES = {"console.md": commands, "settings.md": settings}


def up_to_date(page):
    prose = (DOCS / page).read_text("utf-8").partition(MARK)[0]
    return f"{prose}{MARK}\n{TABLES[page]()}"


if __name__ == "__main__":
    for name in TABLES:
        (DOCS / name).write_text(up_to_date(name), "utf-8")
