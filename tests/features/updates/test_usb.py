import os

import pytest

from appliance.errors import BoxError
from appliance.features.updates.usb import find_on_stick, open_on_stick, stick_files


def test_a_stick_as_windows_and_macos_leave_it(tmp_path):
    stick = tmp_path / "stick"
    for name in [
        "NEWS.CBP",
        "._NEWS.CBP",
        "photo.jpg",
        ".Trashes/old.cbx",
        "モテ\u3099ル/春.cbx",
        "a/b/deep.cbx",
    ]:
        (stick / name).parent.mkdir(parents=True, exist_ok=True)
        (stick / name).touch()
    (tmp_path / "private.txt").touch()
    (stick / "link.txt").symlink_to(tmp_path / "private.txt")
    (stick / "up").symlink_to(tmp_path)
    os.mkfifo(stick / "pipe.cbx")

    assert list(stick_files(stick)) == ["NEWS.CBP", "モデル/春.cbx"]
    assert find_on_stick(stick, "news.cbp") == find_on_stick(stick, "１") == ("NEWS.CBP", stick / "NEWS.CBP")
    for name in ["../private.txt", str(tmp_path / "private.txt"), "link.txt", "up/private.txt", "3"]:
        with pytest.raises(BoxError, match="the stick has no"):
            find_on_stick(stick, name)
    with pytest.raises(BoxError, match="not a plain file"):
        open_on_stick(stick / "pipe.cbx")
    with pytest.raises(BoxError, match="plug one in"):
        find_on_stick(tmp_path / "absent", "1")
