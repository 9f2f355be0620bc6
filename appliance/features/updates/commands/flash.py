"""Files for the box, by cable or from a USB stick. Each goes where its contents say, whatever its name."""

import shutil
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from appliance.box.console.command import Answer, Session, command, table
from appliance.box.settings.files import anchored, read_config
from appliance.bundles.container import MAGIC, peek_kind
from appliance.bundles.signatures import PUBLIC, SECRET
from appliance.errors import BoxError
from appliance.features.updates.commands.spare import restore_from
from appliance.features.updates.commands.steps import names_on_stick, on_air, received, stick_of, update_from
from appliance.features.updates.commands.system import install_software
from appliance.features.updates.feature import REFUSED
from appliance.features.updates.installer import Installer, calling
from appliance.features.updates.trial import MuchWorse
from appliance.features.updates.usb import CONTAINERS, KINDS, find_on_stick, open_on_stick, stick_files

LARGEST_SCRIPT = 64 << 20  # bytes, of a script or a list; a Word file may hold pictures


@command("flash", "receive models, lists, settings or a script by YMODEM, and install them", changes=True)
def flash(session: Session) -> Answer:
    """Captions go on meanwhile. At 115200 baud a megabyte takes 90 s.
    ZMODEM works too, and goes on from where a transfer broke off.
    """
    with update_from(session) as installer:
        answers, files = [], received(session, installer)
        for file in files:
            with file.path.open("rb") as source:
                answers.append(_take(session, installer, source, file.name))
            if file is not files[-1]:
                session.print(answers[-1].text)
    return Answer(answers[-1].text, [answer.data for answer in answers])


@command("usb", "list the files on the USB stick that the box can use")
def usb(session: Session) -> Answer:
    mount = stick_of(session.box)
    files: list[dict[str, Any]] = [
        {"number": number, "name": name, "kind": KINDS[path.suffix.lower()], "bytes": path.stat().st_size}
        for number, (name, path) in enumerate(stick_files(mount).items(), 1)
    ]
    if not files:
        return Answer(f"No stick with {', '.join(KINDS)} files is at {mount}.", [])
    rows = [(file["number"], file["name"], file["kind"], f"{file['bytes']:,} bytes") for file in files]
    return Answer(f"{table(rows)}\nType usb install and a name or a number.", files)


@command("usb install", "install a file from the USB stick", changes=True, complete=names_on_stick)
def usb_install(session: Session, file: str) -> Answer:
    """Give its name or its number from usb. Pull the stick once the file has been read back."""
    name, path = find_on_stick(stick_of(session.box), file)
    with update_from(session) as installer, open_on_stick(path) as source:
        return _take(session, installer, source, name)


@command("insist", "install the file that was last refused as much worse", changes=True)
def insist(session: Session) -> Answer:
    """For a model of one subject, which hears other speech badly. It must still work, and be signed."""
    if not (path := session.box.state / REFUSED).exists():
        raise BoxError("the last file was not refused as much worse, so there is nothing to insist on")
    with update_from(session) as installer, path.open("rb") as source:
        installer.insists = True
        installer.report("Insisted on: it is not compared with the running model")
        return _take(session, installer, source, "the refused file")


def _take(session: Session, installer: Installer, source: BinaryIO, name: str) -> Answer:
    if KINDS.get(Path(name).suffix.lower()) == "recording":
        raise BoxError(
            f"{name} is a recording; to try new models on it, put it on a stick and type: checks add"
        )
    is_container = source.read(len(MAGIC)) == MAGIC
    source.seek(0)
    # A model whose first bytes are damaged must be called that, and never be aired as a script.
    if not is_container and Path(name).suffix.lower() not in CONTAINERS:
        return _take_text(session, installer.folder / "text", source.read(LARGEST_SCRIPT + 1), name)
    (refused := session.box.state / REFUSED).unlink(missing_ok=True)
    try:
        if (kind := peek_kind(source)) == "Backup":
            return restore_from(session, installer, source, name)
        if kind == "Release":
            return install_software(session, installer, source, name)
        return on_air(session, installer.install(source, name))
    except MuchWorse as error:
        source.seek(0)
        with suppress(OSError), refused.open("wb") as copy:  # so that it need not be sent again
            shutil.copyfileobj(source, copy)
        raise BoxError(f"{error}; build it with --base, or to air it all the same, type: insist") from None


def _take_text(session: Session, path: Path, data: bytes, name: str) -> Answer:
    from appliance.features.keywords.commands import load_keywords
    from appliance.features.lists.feature import changing
    from appliance.features.scripts.commands import load_script
    from appliance.files.kinds import kind_of

    box = session.box
    if any(tag.encode() in data.replace(b"\0", b"") for tag in (PUBLIC, SECRET)):
        raise BoxError(
            f"{name} is a key; trust a public key with 'keys add', and keep a secret one off the box"
        )
    if len(data) > LARGEST_SCRIPT:
        raise BoxError(f"{name} is no bundle or pack, and too large for a script; choose another file")
    path.write_bytes(data)
    with calling(path, name):
        if (kind := kind_of(path, name)) == "script":
            text = load_script(box, path, name)
        elif kind == "keywords":
            text = load_keywords(session, path, name).text
        elif kind == "settings":
            changed = box.configure(lambda config: anchored(read_config(path, config), box.settings.path))
            box.log.note(text := f"{name} changed {', '.join(changed) or 'no setting'}")
            text += "; type save to keep that, or revert" * bool(changed)
        else:
            with changing(box) as lists:
                text = lists.take(kind, path, name)
                if kind == "words":
                    text += box.substitutions(word.spelling for word in lists.words())
                elif kind == "replace":
                    text += box.substitutions(lists.replacements().values())
    return Answer(text, {kind: name})
