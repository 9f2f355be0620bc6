"""A software update, step by step: check, unpack beside the running release, try it, and only then switch."""

import json
import os
import shutil
import subprocess
import sys
import venv
from collections.abc import Callable
from pathlib import Path
from typing import BinaryIO

from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.bundles.container import read_container
from appliance.bundles.release import Release, release_of
from appliance.bundles.signatures import fingerprint
from appliance.errors import BoxError
from appliance.features.updates.installer import Installer
from appliance.features.updates.names import brief
from appliance.features.updates.software.launcher import LAUNCHER, environment_for_release, running_release
from appliance.features.updates.software.table import Entry, Releases
from appliance.features.updates.trial import TIME_LIMIT, MuchWorse, last_words

UNPACKED_FACTOR = 5  # of the file's size, for its wheels and what they unpack to


def install_release(
    installer: Installer, source: BinaryIO, name: str, agreed: Callable[[Entry], bool] = bool
) -> Entry | None:
    """Gives the release that is now on trial. None if it was in use, or is not `agreed` to at the last."""
    container, key = installer.signer(copy := installer.take_in(source, name), name)
    if not key:
        raise BoxError(f"{name} is software, which must be signed; trust its maker's key with 'keys add'")
    release, releases = release_of(container, name), Releases(installer.slots.state)
    entry = Entry(container.digest.hex(), release.version)
    installer.report(f"Checked: release {entry.title}; signed with {key.label} ({fingerprint(key.key)})")
    releases.sweep(running_release())
    if entry.digest == releases.table().wanted:
        return None
    try:
        if not (releases.folder / entry.digest).exists():  # any that outlasts a sweep is whole
            if shutil.disk_usage(releases.folder).free < (needed := UNPACKED_FACTOR * copy.stat().st_size):
                raise BoxError(f"{name} needs {needed / 1e6:.0f} MB to unpack; free some of the box's disk")
            unpack(release, name, installer.folder / "wheels", releases.folder / entry.digest)
            installer.report("Unpacked beside the running software")
        factory = try_out(installer, releases.python(entry.digest), name)
        if not agreed(entry):
            return None
        _keep_factory(installer, factory)
        releases.activate(entry)
        return entry
    finally:
        releases.sweep(running_release())


def unpack(release: Release, name: str, wheels: Path, target: Path) -> None:
    """pip sees to it that each wheel suits this machine, and that none is missing."""
    wheels.mkdir()
    for file, data in release.wheels.items():
        data.tofile(wheels / file)
    venv.create(target, symlinks=True)
    # A release has no pip of its own.
    with_pip = json.loads(os.environ[LAUNCHER])[0] if running_release() else sys.executable
    pip = [with_pip, "-P", "-m", "pip", "--isolated", "--python", str(target / "bin" / "python"), "install"]
    options = ["--no-index", "--no-cache-dir", "--quiet", "--disable-pip-version-check"]
    done = _run([*pip, *options, *(str(wheels / file) for file in release.wheels)], name)
    if done.returncode:
        cause = last_words(done).removeprefix("ERROR: ").rstrip(".")
        raise BoxError(f"{name} cannot be installed ({cause}); build it on a machine like this box")
    os.sync()


def try_out(installer: Installer, python: Path, name: str) -> str:
    """The new program tries itself on this box's settings and model. Gives its factory bundle's digest."""
    slots = installer.slots
    command = [python, "-P", "-m", "appliance", "release", "check", "--state", slots.state]
    command += ["--factory" if slots.factory == FACTORY_BUNDLE else "--stand-in", slots.factory]
    done = _run([*map(str, command), *["--insist"] * installer.insists], name)
    try:
        verdict = json.loads(done.stdout.splitlines()[-1])
        notes, factory, worse = verdict["notes"], str(verdict["factory"]), verdict["worse"]
    except (ValueError, LookupError, TypeError):
        cause = last_words(done).removeprefix("captionbox: ")
        raise BoxError(f"{name} failed its trial and was not installed: {cause}") from None
    for note in notes:
        installer.report(brief(str(note), 400))
    if worse:
        raise MuchWorse(f"{name} failed its trial and was not installed: {brief(str(worse), 400)}")
    return factory


def _keep_factory(installer: Installer, new_digest: str) -> None:
    slots = installer.slots
    if read_container(slots.factory).digest.hex() != new_digest:
        slots.keep_factory(installer.store(shutil.copyfile(slots.factory, installer.folder / "factory")))
        installer.report("The factory bundle changes with it. To go back to this one: slots use earlier")


def _run(command: list[str], name: str) -> "subprocess.CompletedProcess[bytes]":
    try:
        return subprocess.run(
            command,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=TIME_LIMIT,
            env=environment_for_release(),
        )
    except subprocess.TimeoutExpired:
        raise BoxError(f"{name} hung, and was not installed; get another release from its maker") from None
