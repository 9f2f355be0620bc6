"""Whatever is missing, the message says what to install."""

import os
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from appliance.errors import EXTRA_OF_MODULE, describe
from appliance.factory.bulletin import RECORDING
from tests.rigs import captionbox

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def captionbox_after(preparation, *args):
    program = f"import sys\n{preparation}\nfrom appliance.cli import main\nsys.exit(main())"
    command = [sys.executable, "-c", program, *map(str, args)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300)


def test_no_compiler():
    command = [sys.executable, "setup.py", "--version"]
    result = subprocess.run(command, cwd=ROOT, env=os.environ | {"CC": "no-such-cc"}, capture_output=True)
    assert result.returncode and result.stderr.endswith(b"apt install gcc libc6-dev python3-dev\n")


def test_no_portaudio(tmp_path):
    (tmp_path / "box.toml").write_text("")
    no_library = "import ctypes.util; ctypes.util.find_library = lambda name: None"
    result = captionbox_after(no_library, "run", "--config", tmp_path / "box.toml", "--state", tmp_path)
    assert result.returncode == 2 and result.stderr.endswith("apt install libportaudio2\n")


@pytest.mark.parametrize(
    ("module", "extra", "command"),
    [
        ("aiohttp", "desk", "review {audio}"),
        ("fugashi", "workshop", "bundle adapt --manuscripts {text} -o {folder}/x.cbp"),
        ("fugashi", "workshop", "bundle build --acoustic {bundle} --text {text} -o {folder}/x.cbx"),
    ],
)
def test_no_extra(tmp_path, bundle_path, module, extra, command):
    (audio := tmp_path / RECORDING.name).write_bytes(RECORDING.read_bytes())
    names = {"audio": audio, "text": RECORDING.with_suffix(".txt"), "bundle": bundle_path, "folder": tmp_path}
    result = captionbox_after(
        f"sys.modules['{module}'] = None", *(a.format(**names) for a in command.split())
    )
    assert result.returncode == 2 and result.stderr.endswith(
        f"{sys.executable} -m pip install 'captionbox[{extra}]'\n"
    )


def test_a_part_of_the_running_box_names_its_extra_too():
    assert describe(ModuleNotFoundError(name="luma.oled")).endswith("pip install 'captionbox[panel]'")
    assert set(EXTRA_OF_MODULE.values()) <= set(PROJECT["optional-dependencies"])


def test_the_version():
    assert captionbox("--version", text=True).stdout == f"captionbox {PROJECT['version']}\n"
