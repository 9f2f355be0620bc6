"""kill -9 before every line that an update or a save runs: the box starts with the old or the new, whole."""

import itertools
import os
import re
import signal
import sys
from dataclasses import replace

import pytest

from appliance import files as storage
from appliance.box.settings import files
from appliance.box.settings.files import SettingsFile
from appliance.bundles import signatures
from appliance.bundles.bundle import load_bundle
from appliance.bundles.pack import load_pack
from appliance.bundles.signatures import TrustedKeys, generate_key
from appliance.features.fitted import Config
from appliance.features.updates import installer, records
from appliance.features.updates import slots as slots_module
from appliance.features.updates.slots import Slots
from appliance.features.updates.software import installing
from appliance.features.updates.software import table as releases_module
from appliance.recognizer.stream import Recognizer
from tests.features.updates.installing import install, release
from tests.fuzz.samples import tiny_pack

MODULES = storage, slots_module, records, installer, files, signatures, installing, releases_module
TRACED = {module.__file__ for module in MODULES}
# These touch no file, so a kill inside one is the same as a kill before it.
PURE = {"_parse", "_parse_part", "model_of", "active", "active_slot", "parts", "title", "table", "to_toml"}
PURE |= {
    "proven",
    "spare",
    "put",
    "prefer",
    "usable",
    "wanted",
    "find",
    "_is_sound",
    "_count_start",
    "kind_of",
}


def killed_at(step, action):
    """Runs `action` in a fork that gets SIGKILL before its line number `step`. False if it ended first."""
    if not (child := os.fork()):
        _run_until(step, action)
    status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    assert status in (0, -signal.SIGKILL)
    return status != 0


def _run_until(step, action):
    steps = itertools.count()

    def trace(frame, event, _):
        code = frame.f_code
        if code.co_filename not in TRACED or code.co_name in PURE or code.co_name.startswith("<"):
            return None
        if event == "line" and next(steps) == step:
            os.kill(os.getpid(), signal.SIGKILL)
        return trace

    try:
        sys.settrace(trace)
        action()
        os._exit(0)
    finally:
        os._exit(1)


def outcomes(state, action, restart):
    """What `restart` finds after a kill at each step in turn, and lastly after no kill."""
    original, folders = contents_of(state), set(state.rglob("*/"))
    found_after = {}  # most steps leave the very bytes that an earlier one left
    found = []
    was_killed = True
    while was_killed:
        was_killed = killed_at(len(found), action)
        left = contents_of(state)
        disk = tuple((re.sub(r"\.\d+\.partial", "", str(path)), data) for path, data in left.items())
        if disk not in found_after:
            found_after[disk] = restart()
            left = contents_of(state)
        found.append(found_after[disk])
        for path in left.keys() - original.keys():
            path.unlink()
        for folder in sorted(set(state.rglob("*/")) - folders, reverse=True):
            folder.rmdir()
        for path, data in original.items() - left.items():
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(data)
    print(f"{len(found) - 1} kills left the disk in {len(found_after)} states")
    return found


def contents_of(folder):
    return {path: path.read_bytes() for path in sorted(folder.rglob("*")) if path.is_file()}


def changes(found):
    return [outcome for outcome, _ in itertools.groupby(found)]


@pytest.fixture
def restart(slots, tiny):
    """Starts as the box does, and checks that every slot, and the next update, would work."""
    install(slots, tiny("older"), confirm=True)
    install(slots, tiny("old"), confirm=True)

    def names():
        fresh = Slots(slots.state, slots.factory)
        model = fresh.start()
        with installer.updating(fresh):
            pass
        table = fresh.table()
        parts = {part.file for slot in table.slots.values() for part in slot.parts}
        assert {path.name for path in slots.state.rglob("*") if path.is_file()} == {"slots.json", *parts}
        loaded = {
            name: (load_pack if name.endswith(".cbp") else load_bundle)(fresh.folder / name) for name in parts
        }
        Recognizer(bundle := loaded[model.bundle.name])
        return bundle.name, *(loaded[pack.name].name for pack in model.packs), table.active_slot.state

    return names


def test_installing_a_bundle_and_confirming_it(slots, tiny, restart):
    new = tiny("new")
    found = outcomes(slots.state, lambda: install(slots, new, trial=str, confirm=True), restart)
    assert changes(found) == [("old", "good"), ("new", "trial"), ("new", "good")]
    assert len(found) > 150


def test_installing_a_pack(slots, tiny, restart, tmp_path):
    pack = tiny_pack(tmp_path / "news.cbp", tiny("old"))
    found = outcomes(slots.state, lambda: install(slots, pack, trial=str), restart)
    assert changes(found) == [("old", "good"), ("old", "news", "trial")]


def test_starting_on_trial_and_rolling_back(slots, tiny, restart):
    install(slots, tiny("new"))
    found = outcomes(slots.state, lambda: slots.fail(slots.start(), "it crashed"), restart)
    assert changes(found) == [("new", "trial"), ("old", "good")]


def test_saving_the_settings(slots):
    def with_baud(baud):
        return replace(Config(), encoder=replace(Config().encoder, baud=baud))

    def restart():
        settings = SettingsFile(slots.state, Config())
        return settings.load(), settings.fault

    slots.state.mkdir()
    settings = SettingsFile(slots.state, Config())
    settings.save(with_baud(1200))
    found = outcomes(slots.state, lambda: settings.save(with_baud(2400)), restart)
    assert changes(found) == [(with_baud(1200), None), (with_baud(2400), None)]


def test_trusting_a_key(slots, tmp_path):
    key, keys = generate_key(tmp_path / "a.key", tmp_path / "a.pub"), TrustedKeys(slots.state)
    slots.state.mkdir()
    assert changes(outcomes(slots.state, lambda: keys.add(key), lambda: [*keys.all().values()])) == [
        [],
        [key],
    ]


def test_installing_software_starting_it_and_confirming_it(slots, tmp_path, monkeypatch):
    """Stand-ins take the place of pip and of the trial, which write nothing that the table names."""

    def unpack(release, name, wheels, target):
        target.mkdir()
        for file in ("begun", "whole"):
            with storage.replacing(target / file) as stream:
                stream.write(release.version.encode())

    def update(path):
        with installer.updating(slots) as steps, path.open("rb") as source:
            entry = installing.install_release(steps, source, path.name)
        if entry:
            next(releases.candidates("first"))
            releases.confirm(entry.digest)

    def restart():
        entry = next(releases.candidates("first"))
        assert (releases.folder / entry.digest / "whole").read_text() == entry.version
        earlier = slots.table().earlier_factory
        update(new)  # what the kill left is no obstacle
        assert (releases.folder / releases.table().wanted / "whole").read_text() == "2"
        assert len(list(releases.folder.iterdir())) == 3
        return entry.version, entry.state, earlier and load_bundle(slots.folder / earlier.file).name

    factory = load_bundle(slots.factory).digest
    monkeypatch.setattr(installing, "unpack", unpack)
    monkeypatch.setattr(
        installing, "try_out", lambda _, python, name: factory if name == "1.cbr" else "other"
    )
    TrustedKeys(slots.state).add(generate_key(key := tmp_path / "a.key", tmp_path / "a.pub"))
    releases, new = releases_module.Releases(slots.state), release(tmp_path / "2.cbr", key, "2")
    update(release(tmp_path / "1.cbr", key, "1"))
    assert changes(outcomes(slots.state, lambda: update(new), restart)) == [
        ("1", "good", None),
        ("1", "good", "factory"),
        ("2", "trial", "factory"),
        ("2", "good", "factory"),
    ]
