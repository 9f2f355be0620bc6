"""Releases: their file, and which of them a box starts."""

import errno
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path
from unittest.mock import Mock

import pytest

from appliance.bundles.container import read_container
from appliance.bundles.release import release_of
from appliance.bundles.signatures import TrustedKeys, generate_key
from appliance.cli import main
from appliance.errors import BoxError
from appliance.features.fitted import Config
from appliance.features.updates.installer import updating
from appliance.features.updates.software import feature, launcher
from appliance.features.updates.software.installing import install_release
from appliance.features.updates.software.table import Entry, Releases
from tests.features.updates.installing import release
from tests.rigs import PATIENCE

OLD, NEW = "a" * 64, "b" * 64


def started(releases, installed="first"):
    return next((entry.version for entry in releases.candidates(installed)), None)


@pytest.fixture
def releases(tmp_path):
    """Release 1 is confirmed, and 2 has just been installed."""
    releases = Releases(tmp_path)
    releases.activate(Entry(OLD, "1"))
    started(releases)
    releases.confirm(OLD)
    releases.activate(Entry(NEW, "2"))
    return releases


def test_a_release_that_does_not_come_up_gives_way_to_the_one_before(releases):
    assert [started(releases) for _ in range(9)] == [*"22", *"11111", None, None]


def test_a_release_that_hangs_is_ended_and_one_that_cannot_run_is_passed_over(tmp_path):
    releases = Releases(tmp_path)
    releases.activate(Entry(OLD, "1"))
    releases.confirm(OLD)
    releases.activate(Entry(NEW, "2"))  # its folder is missing
    releases.python(OLD).parent.mkdir(parents=True)
    releases.python(OLD).write_text("#!/bin/sh\nexec sleep 600\n")
    releases.python(OLD).chmod(0o755)
    program = f"from {launcher.__package__} import launcher as l; l.START_WAIT = 1; "
    program += f"l.hand_over(l.Path({str(tmp_path)!r}), [])"
    assert subprocess.run([sys.executable, "-c", program], timeout=PATIENCE).returncode == -signal.SIGALRM
    assert "cannot be run" in releases.table().find(NEW).reason


@pytest.mark.parametrize(("failures", "state", "restarts"), [(0, "good", []), (1, "failed", [True])])
def test_the_trial_of_a_release_that_came_up(releases, monkeypatch, failures, state, restarts):
    asked, turns = [], iter([False] * 3)
    monkeypatch.setenv(launcher.RELEASE, NEW)
    monkeypatch.setattr(feature, "ask_for_restart", lambda: asked.append(True))
    box = Mock(state=releases.folder.parent, started=time.monotonic() - 61, notes={}, config=Config())
    box.one, box.decoder = lambda make: make(box.state), Mock(failures=failures, fallen_back=False)
    feature.serve(box, Mock(is_set=lambda: next(turns, True), wait=lambda _: False))
    assert (releases.table().find(NEW).state, asked) == (state, restarts)


def test_power_cuts_never_undo_a_confirmed_release(releases):
    releases.confirm(NEW)
    for _ in range(9):
        assert started(releases) == "2"
        releases.came_up(NEW)


def test_installing_from_a_shell_takes_over_from_every_release(releases):
    assert started(releases, installed="second") is None


def test_a_trial_that_cannot_be_counted_is_not_made(releases, monkeypatch):
    def full(descriptor):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", full)
    assert started(releases) == "1"


@pytest.mark.parametrize("damage", [lambda text: text[:-9], lambda text: text.replace(NEW, "../" + NEW)])
def test_a_damaged_table_means_the_installed_program(releases, damage):
    path = releases.folder / "releases.json"
    path.write_text(damage(path.read_text()))
    assert started(releases) is None and releases.table().damaged


def test_version_1_of_the_file_and_of_the_table_are_read(tmp_path):
    assert release_of(read_container(Path(__file__).with_name("release-v1.cbr")), "x").version == "0.2.0"
    (tmp_path / "software").mkdir()
    shutil.copy(Path(__file__).with_name("releases-v1.json"), tmp_path / "software/releases.json")
    assert started(Releases(tmp_path)) == "0.2.0"


def test_software_must_be_signed_and_must_suit_the_machine(slots, tmp_path):
    def install(path):
        with updating(slots) as installer, path.open("rb") as source:
            install_release(installer, source, path.name)

    key = generate_key(secret := tmp_path / "a.key", tmp_path / "a.pub")
    with pytest.raises(BoxError, match="must be signed"):
        install(release(tmp_path / "x.cbr", secret, "2"))
    TrustedKeys(slots.state).add(key)
    with pytest.raises(BoxError, match="is not signed"):
        install(release(tmp_path / "x.cbr", None, "2"))
    with pytest.raises(BoxError, match=r"not a supported wheel .* a machine like this box"):
        install(release(tmp_path / "x.cbr", secret, "2", tag="cp27-none-win32"))
    assert not any((slots.state / "software").iterdir())


@pytest.mark.parametrize(
    ("names", "complaint"),
    [
        (["numpy-2-py3-none-any.whl"], "no wheel of captionbox"),
        (["captionbox-1-py3-none-any.whl", "captionbox-2-py3-none-any.whl"], "two wheels"),
        (["captionbox-1-py3-none-any (1).whl"], "not named as a wheel"),
    ],
)
def test_a_folder_that_makes_no_release_is_refused(tmp_path, capsys, names, complaint):
    for name in names:
        (tmp_path / name).touch()
    assert main(["release", "build", str(tmp_path), "-o", str(tmp_path / "x.cbr")]) == 2
    assert complaint in capsys.readouterr().err
