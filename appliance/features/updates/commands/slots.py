"""The A/B slots, and the keys that guard them."""

from dataclasses import asdict
from pathlib import Path

from appliance.box.console.command import Answer, Session, command, folded, table
from appliance.box.core import Box
from appliance.bundles.signatures import TrustedKeys, fingerprint, parse_public_key, read_public_key
from appliance.errors import BoxError
from appliance.features.updates.checks import add_check, checks_in, remove_check
from appliance.features.updates.commands.steps import names_on_stick, on_air, stick_of, update_from
from appliance.features.updates.feature import roll_back, slots_of, wait_for_switch
from appliance.features.updates.names import brief
from appliance.features.updates.records import GOOD, TRIAL
from appliance.features.updates.settings import UpdateSettings
from appliance.features.updates.slots import FACTORY, NAMES, RESERVE, Table
from appliance.features.updates.usb import find_on_stick
from appliance.files import read_text

EARLIER = "earlier"


@command("slots", "the installed models, and which is in use")
def slots(session: Session) -> Answer:
    box, held = session.box, slots_of(session.box).table()
    rows = [("", "slot", "model", "built", "state")]
    for name in (*NAMES, *{RESERVE} & held.slots.keys()):
        if slot := held.slots.get(name):
            built = slot.bundle.built[:10] if slot.bundle else ""
            rows.append(("*" * (name == held.active), name, slot.title, built, _state_of(box, held, name)))
        else:
            rows.append(("", name, "-", "", "empty"))
    factory = slots_of(box).factory.stem
    is_running = held.active == FACTORY
    rows.append(("*" * is_running, FACTORY, factory, "", "in use" if is_running else "the last resort"))
    if part := held.earlier_factory:
        rows.append(("", EARLIER, part.name, part.built[:10], "the factory bundle of the software before"))
    data = {name: asdict(slot) | {"model": slot.title} for name, slot in held.slots.items()}
    return Answer(table(rows), {"active": held.active, "slots": data})


def _state_of(box: Box, held: Table, name: str) -> str:
    slot = held.slots[name]
    if slot.state not in (TRIAL, GOOD):
        return f"out of use: {slot.reason}"
    if name != held.active:
        return "ready for a rollback"
    if slot.state == GOOD:
        return "in use"
    trial = box.config.table(UpdateSettings).confirm_after
    return f"in use, on trial: {box.decoder.seconds_recognized:.0f} of {trial:g} s"


@command(
    "slots use", "go to the model in a slot", changes=True, complete=lambda *_: (*NAMES, RESERVE, EARLIER)
)
def use(session: Session, slot: str) -> Answer:
    """This undoes a rollback. A model that was out of use is on trial again.
    slots use earlier takes the packs to the factory bundle that a software update replaced.
    """
    if folded(slot) == EARLIER and (part := (held := slots_of(session.box).table()).earlier_factory):
        with update_from(session) as installer:
            installer.insists = True
            return on_air(session, installer.switch_to(part, held.active_slot.packs, part.name))
    slots_of(session.box).use(name := folded(slot).upper())
    answer = _running(held := wait_for_switch(session.box))
    if held.active != name:
        raise BoxError(f"slot {name} is out of use: {held.slots[name].reason}; install another model")
    return answer


@command("rollback", "go back to the model before this one", changes=True)
def rollback(session: Session) -> Answer:
    """That is the other slot, then slot C, then the factory bundle. No word is lost. slots use undoes it."""
    if not roll_back(session.box, "the console"):
        session.print("The disk cannot be written, so this holds only until the box restarts.")
    return _running(wait_for_switch(session.box))


@command("confirm", "accept the running model: end its trial, or the alarm of a rollback", changes=True)
def confirm(session: Session) -> Answer:
    store = slots_of(session.box)
    store.confirm(store.model_of(wait_for_switch(session.box).active_slot))
    store.acknowledge()
    answer = _running(held := wait_for_switch(session.box))
    session.box.log.note(f"{held.active_slot.title} was confirmed on the console")
    return answer


def _running(held: Table) -> Answer:
    slot = held.active_slot
    standing = "on trial" if slot.state == TRIAL else "confirmed"
    text = f"{slot.title} is running from slot {held.active}, {standing}."
    data = {"model": slot.title, "slot": held.active, "state": slot.state}
    return Answer("The factory bundle is running." if held.active == FACTORY else text, data)


def _pack_names(box: Box, earlier: list[str]) -> list[str]:
    return [pack.name for pack in slots_of(box).table().active_slot.packs]


@command("pack remove", "take an installed pack out of the model", changes=True, complete=_pack_names)
def remove_pack(session: Session, name: str) -> Answer:
    """It is an update like any other, so rollback brings the pack back."""
    with update_from(session) as installer:
        return on_air(session, installer.remove_pack(name))


@command("checks", "the station's check recordings, on which each new model is tried")
def checks(session: Session) -> Answer:
    found = {check.recording.stem: check for check in checks_in(session.box.state)}
    rows = [
        (name, f"{check.seconds:.0f} s", brief(" ".join(check.text.split()), 24))
        for name, check in found.items()
    ]
    text = table(rows) or "There are none, so only the built-in speech is used. See: help checks add"
    return Answer(text, {name: check.text for name, check in found.items()})


@command("checks add", "keep a check recording from the USB stick", changes=True, complete=names_on_stick)
def checks_add(session: Session, file: str, text: str = "") -> Answer:
    """Give what is said in it, or put that beside it in a .txt file of the same name. Two minutes in all."""
    stick = stick_of(session.box)
    name, path = find_on_stick(stick, file)
    text = text or read_text(find_on_stick(stick, str(Path(name).with_suffix(".txt")))[1])
    add_check(session.box.state, Path(name).stem, path, text)
    session.box.log.note(f"the check recording {Path(name).stem} was added")
    return checks(session)


@command("checks remove", "drop a check recording", changes=True)
def checks_remove(session: Session, name: str) -> Answer:
    remove_check(session.box.state, name)
    session.box.log.note(f"the check recording {name} was removed")
    return checks(session)


@command("keys", "the keys whose signatures the box accepts")
def keys(session: Session) -> Answer:
    labels = {
        name: key.label if key else "(damaged)" for name, key in TrustedKeys(session.box.state).all().items()
    }
    if not labels:
        return Answer("No key is trusted, so unsigned bundles and packs are accepted.", labels)
    return Answer(f"{table(labels.items())}\nA bundle or pack must be signed with one of these.", labels)


@command(
    "keys add", "trust a key, and from then on refuse unsigned files", changes=True, complete=names_on_stick
)
def add_key(session: Session, text: str) -> Answer:
    """Paste the line of its .pub file, or give that file's name or number on the USB stick."""
    if text.startswith("captionbox-") and " " in text:
        key = parse_public_key(text)
    else:
        key = read_public_key(find_on_stick(stick_of(session.box), text.strip('"'))[1])
    TrustedKeys(session.box.state).add(key)
    session.box.log.note(f"key {fingerprint(key.key)} ({key.label}) is trusted")
    return keys(session)


@command(
    "keys remove", "stop trusting a key", changes=True, complete=lambda box, _: TrustedKeys(box.state).all()
)
def remove_key(session: Session, key: str) -> Answer:
    """Give its fingerprint or its name. Models that are installed stay."""
    TrustedKeys(session.box.state).remove(key)
    session.box.log.note(f"key {key} is no longer trusted")
    return keys(session)
