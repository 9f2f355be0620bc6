import re
from pathlib import Path

import pytest

from appliance.box import boards
from appliance.box.settings.files import load_config
from appliance.features.fitted import Config

BOARDS = Path(__file__).parents[2] / "board"


@pytest.mark.parametrize("name", boards.NAMES)
def test_a_profile_is_valid_and_its_devices_come_from_the_udev_rules(name):
    config = load_config(boards.profile_path(name), Config())
    assert config == load_config(BOARDS / f"{name}.toml", Config())
    rules = "".join(path.read_text() for path in BOARDS.glob("*.rules"))
    provided = {"", *(f"/dev/{link}" for link in re.findall(r'SYMLINK\+="(.*?)"', rules))}
    provided |= set(re.findall(r'--options=ro,\S+ \$devnode (\S+)"', rules))
    assert {config.console.port, config.encoder.port, config.updates.usb_folder} <= provided


def test_the_wiring_notes_give_the_profiles_pins():
    notes = (BOARDS / "README.md").read_text("utf-8")
    wired = [int(pin) for pin in re.findall(r"(?:lamp .*?|button) \| (\d+) ", notes)]
    panel = vars(load_config(boards.profile_path("rpi4"), Config()).panel)
    assert wired == [pin for name, pin in panel.items() if name.endswith(("_led", "_button"))]


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (b"Raspberry Pi 4 Model B Rev 1.4\0", "rpi4"),
        (b"Raspberry Pi Compute Module 4 Rev 1.0\0", "rpi4"),
        (b"Radxa ROCK Pi 4B\0", "x86"),
        (None, "x86"),
    ],
)
def test_detection(tmp_path, model, name):
    if model:
        (tmp_path / "model").write_bytes(model)
    assert boards.detect(tmp_path / "model") == name
