import sys
import zipfile
from pathlib import Path

import appliance
from appliance.bundles.bundle import load_bundle
from appliance.bundles.release import save_release
from appliance.bundles.signatures import sign_file
from appliance.features.updates.installer import updating
from appliance.language.choice import ModelChoice
from appliance.recognizer.stream import Recognizer


def quick_trial(model):
    """In place of the trial decode's process, for tests that are about the other steps."""
    return Recognizer(load_bundle(model.bundle)).front_end


def install(slots, path, trial=quick_trial, confirm=False):
    with updating(slots) as installer, path.open("rb") as source:
        installed = installer.install(source, path.name, trial)
    if confirm:
        slots.confirm(installed.model)
    return installed


def in_use(slots):
    table = slots.table()
    return table.active, table.active_slot.title, table.active_slot.state


def choice_of(model):
    return ModelChoice(str(model.bundle), packs=tuple(map(str, model.packs)))


def release(path, key, version, at_start="pass", tag="py3-none-any"):
    """A real release whose one wheel borrows the code under test. Its Python runs `at_start` first."""
    wheel, info = path.with_name(f"captionbox-{version}-{tag}.whl"), f"captionbox-{version}.dist-info"
    folders = [str(Path(appliance.__file__).parents[1]), *filter(None, sys.path)]
    with zipfile.ZipFile(wheel, "w") as files:
        files.writestr("borrowed.pth", "\n".join([*folders, f"import os, sys; {at_start}"]))
        files.writestr(f"{info}/METADATA", f"Metadata-Version: 2.1\nName: captionbox\nVersion: {version}\n")
        files.writestr(f"{info}/WHEEL", f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n")
        files.writestr(f"{info}/RECORD", "")
    save_release([wheel], path)
    if key:
        sign_file(path, key, path)
    return path
