"""The manual's tables of commands, settings and alarms, written from their declarations."""

from pathlib import Path

from appliance.box.console.command import all_commands
from appliance.box.logs.alarm_kinds import BOX_ALARMS
from appliance.box.settings.files import toml_value
from appliance.box.settings.schema import declarations
from appliance.features.fitted import FEATURES, Config
from appliance.files.settings import allowed

DOCS = Path(__file__).parents[2] / "docs"
MARK = "<!-- The rest is written by: python -m tests.box.manual -->\n"


def row(*cells):
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def commands():
    return "".join(
        f"- `{command.usage}`{'*' * command.changes}: {command.summary}\n"
        for command in all_commands(FEATURES).values()
    )


def settings():
    text = row("Setting", "Default", "Allowed", "Meaning") + "|---|---|---|---|\n"
    for name, declared in declarations(Config()).items():
        text += row(
            f"`{name}`", f"`{toml_value(declared.default)}`", allowed(declared), declared.metadata["meaning"]
        )
    return text


def alarm_kinds():
    return [*BOX_ALARMS, *(kind for feature in FEATURES for kind in feature.alarms)]


def alarms():
    text = (
        row("Name", "Affects the air", "Cause", "What the box does", "In Japanese")
        + "|---|---|---|---|---|\n"
    )
    for kind in sorted(alarm_kinds(), key=lambda kind: not kind.affects_air):
        text += row(f"`{kind.name}`", "yes" * kind.affects_air, kind.cause, kind.response, kind.japanese)
    return text


TABLES = {"faults.md": alarms, "console.md": commands, "settings.md": settings}


def up_to_date(page):
    prose = (DOCS / page).read_text("utf-8").partition(MARK)[0]
    return f"{prose}{MARK}\n{TABLES[page]()}"


if __name__ == "__main__":
    for name in TABLES:
        (DOCS / name).write_text(up_to_date(name), "utf-8")
