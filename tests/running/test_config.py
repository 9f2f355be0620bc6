import re
import tomllib
from pathlib import Path

import pytest

from appliance.config import Config, load_config, parse_config, setting_names
from appliance.errors import BoxError

VERSION_1 = Path(__file__).with_name("settings-v1.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_version_1_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "box.toml").write_text(VERSION_1.read_text("utf-8"), encoding, newline="\r\n")
    config = load_config(tmp_path / "box.toml")
    assert config.model.bundle == str(tmp_path / "ニュース.cbx")
    assert (config.audio.channel, config.captions.clear_after, config.encoder.parity) == (2, 15.0, "odd")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[encoder]\nbuad = 9600", "unknown setting encoder.buad; did you mean encoder.baud"),
        ("[audio]\nport = 'x'", "did you mean encoder.port"),
        ("mode = 'roll'", "did you mean captions.mode"),
        ("[caption]\nmode = 'roll'", "did you mean captions?"),
        ("audio = 'linein'", "under a line [audio]"),
        ("[encoder]\nbaud = '9600'", "a whole number"),
        ("[audio]\nchannel = true", "a whole number"),
        ("[captions]\nmax_delay = nan", "from 1.0 to 30.0"),
        ("[captions]\nmode = 'scroll'", "choose from page, roll"),
        ("[encoder]\ndata_bits = 7", "set encoder.data_bits = 8"),
        ("version = 2", "reads version 1"),
        ("[encoder]\nport = /dev/ttyS0", "line 2"),
    ],
)
def test_a_mistake_is_named_with_its_remedy(tmp_path, text, message):
    (tmp_path / "box.toml").write_text(text + "\n")
    with pytest.raises(BoxError, match=f"box.toml: .*{re.escape(message)}"):
        load_config(tmp_path / "box.toml")


def test_the_manual_lists_every_setting_with_its_default():
    manual = (Path(__file__).parents[2] / "docs/running.md").read_text("utf-8")
    document = tomllib.loads(re.search(r"```toml\n(.*?)```", manual, re.DOTALL)[1])
    assert parse_config(document) == Config()
    del document["version"]
    assert [f"{name}.{key}" for name, table in document.items() for key in table] == setting_names()
