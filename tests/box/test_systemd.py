"""What `make install` puts in place, judged by systemd's own tools, and the box within the unit's limits."""

import os
import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.box_rig import RunningBox
from tests.fuzz.samples import changed_bundle, tiny_bundle
from tests.rigs import PATIENCE, Cable, Line, need, wait_until

PROJECT = Path(__file__).parents[2]


def run(*command):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, cwd=PROJECT)


def make(*arguments):
    need("make")
    return run("make", "-f", "systemd/install.mk", *arguments)


def values(key):
    unit = (PROJECT / "systemd/captionbox.service").read_text()
    return " ".join(re.findall(f"^{key}=(.*)", unit, re.MULTILINE)).split()


@pytest.fixture
def root(tmp_path):
    """A staged system. Its program is the captionbox that these tests run."""
    assert make("install-system", f"DESTDIR={tmp_path}", f"PREFIX={sys.prefix}", "BOARD=rpi4").returncode == 0
    return tmp_path


def test_the_unit_is_enabled_valid_and_hardened(root):
    need("systemd-analyze")
    unit = root / "etc/systemd/system/captionbox.service"
    assert (unit.parent / "multi-user.target.wants" / unit.name).resolve() == unit
    assert f"ExecStart={sys.prefix}/bin/captionbox run --board rpi4\n" in unit.read_text()
    verify = ["systemd-analyze", "verify", "--recursive-errors=no", unit]
    assert ((done := run(*verify)).returncode, done.stderr.count(unit.name)) == (0, 0), done.stderr
    assert run("systemd-analyze", "security", "--offline=true", "--threshold=25", unit).returncode == 0

    helper = [unit.with_name(f"captionbox-system{end}") for end in (".socket", "@.service")]
    assert (done := run(*verify[:-1], *helper)).returncode == 0, done.stderr
    assert f"ListenStream={values('Environment')[0].partition('=')[2]}\n" in helper[0].read_text()
    assert f"ExecStart={sys.prefix}/bin/python -I " in helper[1].read_text()

    unit.write_text(unit.read_text().replace("WatchdogSec", "WatchdgoSec"))
    assert run(*verify).returncode


def test_the_user_and_its_folder_are_made_and_outlast_an_uninstall(root):
    need("systemd-sysusers", "systemd-tmpfiles", "unshare")
    as_root = [] if os.geteuid() == 0 else ["unshare", "-r"]
    assert run(*as_root, "systemd-sysusers", f"--root={root}").returncode == 0
    (user,) = [line.split(":") for line in (root / "etc/passwd").read_text().splitlines()]
    groups = [line.split(":") for line in (root / "etc/group").read_text().splitlines()]
    assert [user[0]] == values("User")
    assert [group[0] for group in groups if group[3] == user[0]] == values("SupplementaryGroups")
    state = root / "var/lib" / values("StateDirectory")[0]
    if os.geteuid() == 0:
        assert run("systemd-tmpfiles", f"--root={root}", "--create").returncode == 0
        assert state.stat().st_uid == int(user[2])
    assert state.stat().st_mode & 0o777 == 0o700
    assert len(list(root.glob("etc/udev/rules.d/*.rules"))) == 2

    assert make("uninstall", f"DESTDIR={root}").returncode == 0
    assert list(root.rglob("*captionbox*")) == [state]


def test_an_unknown_board_installs_nothing(tmp_path):
    assert "give BOARD=auto, x86 or rpi4" in make("install-system", f"DESTDIR={tmp_path}", "BOARD=pi").stderr
    assert not any(tmp_path.iterdir())


def system_calls(group):
    names = re.findall(r"^ +([@\w-]+)$", run("systemd-analyze", "syscall-filter", group).stdout, re.MULTILINE)
    return {call for name in names for call in (system_calls(name) if name[0] == "@" else [name])}


def test_the_units_limits_allow_all_that_a_working_box_does(tmp_path):
    """The box is traced through capture, captions, an update, the panel and the desk."""
    need("strace", "systemd-analyze")
    first, trace = tiny_bundle(tmp_path / "first.cbx"), tmp_path / "trace"
    with Line() as line, Cable(tmp_path) as cable:
        line.plug()
        settings = (
            f"audio.device = 'linein'\nencoder.port = '{cable.port}'\ndesk.enabled = true\ndesk.port = 0"
        )
        env = line.env | {"PYTHONDONTWRITEBYTECODE": "1"}
        box = RunningBox(tmp_path, first, settings, env=env, prefix=["strace", "-fqq", "-o", trace])
        (box.state / "usb").mkdir()
        shutil.copy(changed_bundle(first, tmp_path / "second.cbx"), box.state / "usb")
        box.launch()
        wait_until(lambda: trace.exists() and trace.stat().st_size)
        pid = int(trace.read_text(errors="replace").split()[0])
        try:
            wait_until(lambda: "ready for audio" in box.log() and box.answers())
            for command in ["test", "usb install 1", "ports", "save"]:
                box.ask(command)
            wait_until(lambda: any(cable.screens()) and "desk" in box.ask("status")["notes"])
            box.ask("panel png")
        finally:
            os.kill(pid, signal.SIGTERM)
            box.process.wait(PATIENCE)
        home = env["HOME"]  # the sound server's, which a real box does not have

    calls = trace.read_text(errors="replace")
    used = set(re.findall(r"^\d+ +(\w+)\(", calls, re.MULTILINE))
    assert {"execve", "flock", "fsync", "ioctl"} <= used
    assert used - system_calls(*values("SystemCallFilter")) == set()
    assert set(re.findall(r"socket(?:pair)?\((AF_\w+)", calls)) <= set(values("RestrictAddressFamilies"))
    written = set(re.findall(r'openat\(AT_FDCWD, "(/[^"]+)", O_(?:WRONLY|RDWR)', calls))
    writable = (
        str(box.state),
        str(cable.port),
        home,
        "/tmp/",
        "/dev/null",
        "/dev/shm/",
        "/dev/ptmx",
        "/dev/pts/",
    )
    writable += ("/dev/snd/", "/dev/dsp")  # PortAudio also looks for OSS devices, and does without them
    assert any(path.startswith(f"{box.state}/incoming") for path in written)
    assert [path for path in written if not path.startswith(writable)] == []


def test_the_unit_allows_each_kind_of_device_that_the_udev_rules_name():
    rules = (PROJECT / "board/70-captionbox.rules").read_text()
    kinds = set(re.findall(r'KERNEL=="([A-Za-z]+)', rules))
    assert kinds >= {"ttyS", "ttyUSB", "gpiochip"}
    assert {f"char-{kind}" for kind in kinds | {"ttyAMA", "i2c", "alsa"}} <= set(values("DeviceAllow"))
