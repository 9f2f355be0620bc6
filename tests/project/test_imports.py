"""Imports run one way, and the box needs nothing of the workshop."""

import ast
import subprocess
import sys
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

import appliance
from appliance.errors import EXTRA_OF_MODULE

PACKAGE = Path(appliance.__file__).parent

# From the top down. A module imports only from its own part and from the rows below.
# The longest name that fits decides which part a module is in.
LAYERS = [
    "__main__",
    "cli",
    "workshop",
    "review",
    "features",
    "box",
    "encoder",
    "captions",
    "language",
    "recognizer",
    "audio bundles",
    "files factory",
    "errors events __init__",
]
DEPTH = {part: depth for depth, row in enumerate(LAYERS) for part in row.split()}
WORKSHOP_LIBRARIES = {name for name, extra in EXTRA_OF_MODULE.items() if extra in ("workshop", "train")}
WORKSHOP_COMMANDS = {"cli.train", "cli.train_adapt", "cli.train_variants", "cli.score"}
MODULES = {".".join(path.relative_to(PACKAGE).with_suffix("").parts): path for path in PACKAGE.rglob("*.py")}


def part_of(module):
    parts = [part for part in DEPTH if f"{module}.".startswith(f"{part}.")]
    assert parts, f"{module} has no place in LAYERS"
    return max(parts, key=len)


def imports(node):
    """The full name of all that is imported, in functions and for the type checker too."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        assert node.level == 0, "imports are absolute"
        yield from (f"{node.module}.{alias.name}" for alias in node.names)
    else:
        for child in ast.iter_child_nodes(node):
            yield from imports(child)


def module_of(name):
    while name not in MODULES and f"{name}.__init__" not in MODULES:
        name = name.rpartition(".")[0] or "__init__"
    return name if name in MODULES else f"{name}.__init__"


def wrong_imports(module, source):
    part = part_of(module)
    for name in imports(ast.parse(source)):
        library, _, rest = name.partition(".")
        if library == "appliance":
            other = part_of(module_of(rest))
            if other != part and DEPTH[other] <= DEPTH[part]:
                yield name
        elif library in ("tests", "bench") or (library in WORKSHOP_LIBRARIES and part != "workshop"):
            yield name


def test_imports_run_one_way():
    found = {name: list(wrong_imports(name, path.read_bytes())) for name, path in MODULES.items()}
    assert {module: names for module, names in found.items() if names} == {}


def test_the_top_level_can_be_taken_in_at_a_glance():
    # A folder that has only bytecode is what an earlier checkout left.
    entries = {path.relative_to(PACKAGE).parts[0] for path in [*MODULES.values(), PACKAGE / "py.typed"]}
    assert len(entries) <= 18, sorted(entries)


def folder_of(module):
    return ".".join(module.split(".")[:2]) if module.startswith("features.") else module


@pytest.mark.parametrize("unit", [str, folder_of], ids=["modules", "features"])
def test_there_is_no_circle(unit):
    graph = TopologicalSorter()
    for module, path in MODULES.items():
        ours = [name for name in imports(ast.parse(path.read_bytes())) if name.startswith("appliance.")]
        graph.add(unit(module), *{unit(module_of(name.partition(".")[2])) for name in ours} - {unit(module)})
    graph.prepare()  # raises CycleError, which names the circle


@pytest.mark.parametrize(
    "source",
    [
        "from appliance.cli import main",
        "from appliance import box",
        "def later():\n    import appliance.workshop.scoring",
        "if TYPE_CHECKING:\n    from appliance.box.core import Box",
        "import torch.nn",
        "from fugashi import Tagger",
    ],
)
def test_a_wrong_import_would_be_found(source):
    assert len(list(wrong_imports("encoder.link", source))) == 1


def test_everything_on_the_box_loads_without_the_workshop():
    on_the_box = [name for name in MODULES if part_of(name) != "workshop" and name not in WORKSHOP_COMMANDS]
    program = [
        f"import sys; sys.modules.update(dict.fromkeys({['appliance.workshop', *WORKSHOP_LIBRARIES]}))",
        *(f"import appliance.{name}".removesuffix(".__init__") for name in on_the_box),
    ]
    result = subprocess.run([sys.executable, "-c", "\n".join(program)], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
