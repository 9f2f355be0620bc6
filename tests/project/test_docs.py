"""The manual names only what exists."""

import re
import shlex
from pathlib import Path

from appliance.cli import parser_for

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("board/*.md")]


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text("utf-8"), flags=re.DOTALL)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere():
    broken = []
    for page in PAGES:
        for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", re.sub(r"`.*?`", "", prose(page))):
            target = page.parent / name if name else page
            if not target.exists() or (anchor and anchor not in anchors(target)):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert not broken, "\n".join(broken)


def test_every_shell_command_is_one_that_the_program_takes():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    lines = re.findall(r"^(?:\$ |\.venv/bin/)?captionbox ([a-z][^#>\[\n]*)", text, re.MULTILINE)
    assert len(lines) > 40
    for argv in map(shlex.split, lines):
        parser_for(argv).parse_args(argv)


def test_the_readme_only_repeats_measured_figures():
    def figures(text):
        return set(re.findall(r"\d+\.\d+|\d+(?= MB)", text))

    headline = prose(ROOT / "README.md").partition("## Figures")[2].partition("\n## ")[0]
    assert len(figures(headline)) > 10
    assert figures(headline) - figures(prose(ROOT / "docs/performance.md")) == set()


def test_every_known_fault_has_its_test():
    named = set(re.findall(r"`(test_\w+)`", prose(ROOT / "tests/README.md")))
    source = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/**/test_*.py"))
    assert len(named) > 30
    assert named - set(re.findall(r"^def (test_\w+)", source, re.MULTILINE)) == set()
