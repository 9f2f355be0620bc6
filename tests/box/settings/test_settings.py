import re
from pathlib import Path

import pytest

from appliance.box.settings.files import SettingsFile, load_config
from appliance.box.settings.schema import with_values
from appliance.errors import BoxError
from appliance.features.fitted import Config

VERSION_1 = Path(__file__).with_name("settings-v1.toml")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
def test_version_1_as_editors_save_it(tmp_path, encoding):
    (tmp_path / "box.toml").write_text(VERSION_1.read_text("utf-8"), encoding, newline="\r\n")
    config = load_config(tmp_path / "box.toml", Config())
    assert config.model.bundle == str(tmp_path / "ニュース.cbx")
    assert (config.audio.channel, config.captions.clear_after, config.encoder.parity) == (2, 15.0, "odd")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[encoder]\nbuad = 9600", "unknown setting encoder.buad; did you mean encoder.baud"),
        ("[audio]\nport = 'x'", "did you mean encoder.port or console.port"),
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
        load_config(tmp_path / "box.toml", Config())


def test_a_choice_may_be_in_capitals_or_full_width(tmp_path):
    (tmp_path / "box.toml").write_text("captions.mode = 'ＲＯＬＬ'", "utf-8")
    assert load_config(tmp_path / "box.toml", Config()).captions.mode == "roll"


@pytest.mark.parametrize("encoding", ["gbk", "euc_jp", "big5", "euc_kr", "latin-1"])
@pytest.mark.parametrize("device", ["入力", "東京", "ライン入力", "Entrée"])
def test_a_name_in_another_code_page_is_refused_and_never_misread(tmp_path, encoding, device):
    data = f"[audio]\ndevice = '{device}'\n".encode(encoding, "ignore")
    (tmp_path / "box.toml").write_bytes(data)
    if data.isascii():
        assert load_config(tmp_path / "box.toml", Config()).audio.device in data.decode()
    else:
        with pytest.raises(BoxError, match="as UTF-8"):
            load_config(tmp_path / "box.toml", Config())


@pytest.mark.parametrize("encoding", ["gbk", "euc_jp", "cp932"])
def test_comments_may_be_in_any_code_page(tmp_path, encoding):
    (tmp_path / "box.toml").write_bytes("# 第一副調整室\n[encoder]\nbaud = 1200\n".encode(encoding))
    assert load_config(tmp_path / "box.toml", Config()).encoder.baud == 1200


@pytest.mark.parametrize("by_hand", [False, True])
def test_a_file_cut_short_anywhere_leaves_the_last_good_copy_in_force(tmp_path, by_hand):
    config = with_values(Config(), {"captions.mode": "roll", "encoder.baud": 19200, "desk.hold": 3})
    (settings := SettingsFile(tmp_path, Config())).save(config)
    if by_hand:
        settings.path.write_text("# A\n[desk]\nhold=3\n\n[captions]\nmode='roll'\n\n[encoder]\nbaud=19200\n")
        assert settings.load() == config
    whole = settings.path.read_bytes()
    for length in range(len(whole) - 1):
        settings.path.write_bytes(whole[:length])
        after = SettingsFile(tmp_path, Config())
        assert after.load() == config and after.fault, whole[:length]

    settings.path.write_bytes(whole[: whole.rindex(b"[")] + b"# end\n")
    after = SettingsFile(tmp_path, Config())
    assert after.load() != config and not after.fault


def test_the_two_ports_cannot_be_one_under_two_names(tmp_path):
    (tmp_path / "console").symlink_to(tmp_path / "ttyS0")
    with pytest.raises(BoxError, match="use two ports"):
        with_values(
            Config(), {"console.port": str(tmp_path / "console"), "encoder.port": str(tmp_path / "ttyS0")}
        )


def test_b24_with_xonxoff_is_refused_but_a_box_that_ran_so_keeps_its_other_settings(tmp_path):
    text = "[encoder]\nport = '/dev/ttyS7'\nflow_control = 'xonxoff'\n"
    for name in ("new.toml", "settings.toml", "settings-last-good.toml"):
        (tmp_path / name).write_text(text)
    with pytest.raises(BoxError, match="rtscts or none"):
        SettingsFile(tmp_path, Config(), tmp_path / "new.toml").load()
    settings = SettingsFile(tmp_path, Config())
    encoder = settings.load().encoder
    assert (encoder.port, encoder.flow_control) == ("/dev/ttyS7", "none") and "XON/XOFF" in settings.fault
    assert (tmp_path / "settings.toml").read_text() == text
    settings.save(settings.saved)
    assert (again := SettingsFile(tmp_path, Config())).load().encoder == encoder and again.fault is None
