import os
import time
from pathlib import Path

import pytest
from nacl.signing import VerifyKey

from appliance.bundles.container import read_container, signature_block
from appliance.bundles.signatures import (
    TrustedKeys,
    generate_key,
    parse_public_key,
    read_public_key,
    sign_file,
)
from appliance.cli import main
from appliance.errors import BoxError
from tests.features.updates.installing import in_use, install
from tests.fuzz.samples import changed_bundle, tiny_pack

HERE = Path(__file__).parent


@pytest.fixture
def key(tmp_path):
    return generate_key(tmp_path / "station.key", tmp_path / "station.pub")


def test_from_a_new_key_to_a_signed_install_on_the_command_line(tmp_path, tiny, monkeypatch, capsys, slots):
    def run(line):
        status = main(["bundle", *line.split()])
        return status, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CAPTIONBOX_STATE", str(slots.state))
    changed_bundle(tiny("one"), tmp_path / "春.cbx")
    assert run("keygen station")[0] == run("keygen other")[0] == run("trust station.pub")[0] == 0
    assert os.stat("station.key").st_mode & 0o777 == 0o600
    for line, status, said in [
        ("keygen station", 2, "never overwritten"),
        ("trust station.key", 2, "is a secret key"),
        ("install 春.cbx", 2, "春.cbx is not signed"),
        ("sign 春.cbx --key station.pub", 2, "cannot sign"),
        ("sign 春.cbx --key other.key -o other.key", 2, "would be overwritten"),
        ("sign 春.cbx --key other.key", 0, "signed with key"),
        ("install 春.cbx", 2, "does not trust"),
        ("verify 春.cbx --key station.pub", 2, "another key"),
        ("sign 春.cbx --key station.key", 0, "signed with key"),
        ("verify 春.cbx --key station.pub", 0, "OK, signed"),
        ("install 春.cbx", 2, "much worse than the running model"),
        ("install 春.cbx --insist", 0, "Trial decode: heard"),
        ("install 春.cbx", 0, "in use already"),
    ]:
        result = run(line)
        assert result[0] == status and said in result[1], (line, result)
    assert in_use(slots) == ("A", "春", "trial")
    tiny_pack(tmp_path / "news.cbp", tmp_path / "春.cbx")
    assert "not signed" in run("install news.cbp")[1]
    assert "made for   春" in run("info news.cbp")[1]


def test_a_signature_cannot_be_moved_to_another_file(tmp_path, tiny, key, slots):
    sign_file(tiny("one"), tmp_path / "station.key", tmp_path / "one.cbx")
    block = signature_block(read_container(tmp_path / "one.cbx").signature)
    (tmp_path / "two.cbx").write_bytes(tiny("two").read_bytes() + block)
    with pytest.raises(BoxError, match="changed after it was signed"):
        install(slots, tmp_path / "two.cbx")


@pytest.mark.parametrize("built", ["1970-01-01T00:00:00+00:00", "2999-01-01T00:00:00+00:00", "soon"])
def test_dates_decide_nothing(tmp_path, tiny, key, slots, monkeypatch, built):
    TrustedKeys(slots.state).add(key)
    dated = changed_bundle(tiny("one"), tmp_path / "dated.cbx", built=built)
    sign_file(dated, tmp_path / "station.key", dated)
    monkeypatch.setattr(time, "time", lambda: 0.0)
    assert install(slots, dated).is_new


def test_a_damaged_trusted_key_keeps_the_box_locked_until_it_is_removed(key, slots, tiny):
    keys = TrustedKeys(slots.state)
    keys.add(key)
    (path,) = (slots.state / "keys").iterdir()
    path.write_bytes(b"\0" * 90)
    with pytest.raises(BoxError, match="not signed"):
        install(slots, tiny("one"))
    keys.remove(path.stem)
    assert install(slots, tiny("one")).is_new


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp932"])
def test_a_key_file_survives_notepad(tmp_path, key, encoding):
    (tmp_path / "saved.pub").write_bytes(f" {key.line} \r\n\r\n".encode(encoding))
    assert read_public_key(tmp_path / "saved.pub") == key


def test_any_slip_in_typing_a_key_is_noticed(key):
    for at in range(key.line.rindex(" ")):
        slip = "A" if key.line[at] != "A" else "B"
        with pytest.raises(BoxError):
            parse_public_key(key.line[:at] + slip + key.line[at + 1 :])


def test_a_key_and_a_signature_of_version_1_are_read(tmp_path):
    key, container = read_public_key(HERE / "key-v1.pub"), read_container(HERE / "signed-v1.bin")
    TrustedKeys(tmp_path).add(key)
    assert TrustedKeys(tmp_path).check(container, "it").label == "fixture"
    assert VerifyKey(key.key).verify(container.digest, container.signature[-64:]) == container.digest
