"""Choosing a sound card by the names that PortAudio gives on a Raspberry Pi."""

import re
from pathlib import Path

import pytest

from appliance.audio.listing import matching_names

SCARLETT = "Scarlett 2i2 USB: Audio (hw:3,0)"
CODEC = "USB Audio CODEC: - (hw:2,0)"
TWINS = ["Loopback: PCM (hw:1,0)", "Loopback: PCM (hw:1,1)"]
NAMES = [SCARLETT, CODEC, *TWINS, "sysdefault", "default"]


@pytest.mark.parametrize(
    ("saved", "found"),
    [
        ("Scarlett 2i2 USB: Audio (hw:2,0)", [SCARLETT]),  # and not the card that has its old number
        ("Scarlett 2i2 USB: Audio (hw:12,0)", [SCARLETT]),
        ("USB: Audio (hw:2,0)", [SCARLETT]),
        ("Loopback: PCM (hw:0,1)", TWINS[1:]),
        ("ｓｃａｒｌｅｔｔ", [SCARLETT]),
        ("2i2 USB Audio", [SCARLETT]),
        ("default", ["default"]),
        ("hw:2,0", [CODEC]),
        ("hw:5,0", []),
        ("(hw:5,0)", []),
        ("UMC202HD 192k: USB Audio (hw:2,0)", []),
    ],
)
def test_a_saved_name_finds_its_card_under_any_number(saved, found):
    assert matching_names(saved, NAMES) == found


def test_of_two_cards_of_one_make_the_number_decides_and_a_wrong_one_chooses_neither():
    pair = ["Scarlett 2i2 USB: Audio (hw:2,0)", SCARLETT]
    assert matching_names(SCARLETT, pair) == [SCARLETT]
    assert matching_names("Scarlett 2i2 USB: Audio (hw:1,0)", pair) == pair


def test_the_quick_starts_example_chooses_the_card_that_it_shows():
    page = (Path(__file__).parents[2] / "docs/quickstart-ja.md").read_text("utf-8")
    (typed,) = re.findall(r'set audio.device "(.*)"', page)
    assert "Scarlett 2i2 USB: Audio (hw:2,0)" in page and matching_names(typed, NAMES) == [SCARLETT]
