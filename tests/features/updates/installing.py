from appliance.bundles.bundle import load_bundle
from appliance.features.updates.installer import updating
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
