"""`captionbox bundle keygen|sign|trust|install`."""

import argparse
import os
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

from appliance.box.console.client import NotRunning, request
from appliance.box.settings.files import load_config
from appliance.box.state import default_folder
from appliance.bundles.bundle import FACTORY_BUNDLE
from appliance.bundles.container import peek_kind
from appliance.bundles.signatures import TrustedKeys, fingerprint, generate_key, read_public_key, sign_file
from appliance.cli.bundle import AddVerb, check_output, model_path
from appliance.errors import BoxError
from appliance.features.fitted import Config
from appliance.features.updates.installer import Installer, updating
from appliance.features.updates.names import display_name
from appliance.features.updates.slots import Slots
from appliance.features.updates.software.installing import install_release
from appliance.features.updates.trial import MuchWorse


def add_verbs(verb: AddVerb) -> None:
    keygen = verb("keygen", "make a signing key: NAME.key to keep secret, NAME.pub for the boxes", _keygen)
    keygen.add_argument("name", type=Path, metavar="NAME")

    sign = verb("sign", "sign a model or a release, in place unless -o is given", _sign)
    sign.add_argument("file", type=model_path, metavar="FILE")
    sign.add_argument(
        "--key",
        type=Path,
        default=os.environ.get("CAPTIONBOX_KEY"),
        metavar="X.key",
        help="the secret key (default: the file that CAPTIONBOX_KEY names)",
    )
    sign.add_argument("-o", "--output", type=Path, metavar="FILE")

    trust = verb("trust", "make the box on this machine refuse files that no trusted key has signed", _trust)
    trust.add_argument("file", type=Path, metavar="X.pub")
    install = verb("install", "put a model or a release on the box on this machine, running or not", _install)
    install.add_argument("file", type=Path, metavar="FILE")
    install.add_argument(
        "--insist", action="store_true", help="even if it is much worse than the running model"
    )
    for parser in (trust, install):
        parser.add_argument("--state", type=Path, metavar="DIR", help="the box's state folder, as for 'run'")


def _keygen(args: argparse.Namespace) -> None:
    stem = str(args.name).removesuffix(".key").removesuffix(".pub")
    secret, public = Path(f"{stem}.key"), Path(f"{stem}.pub")
    check_output(secret, [])
    key = generate_key(secret, public)
    print(f"Key {fingerprint(key.key)}: keep {secret} secret, and off the boxes.")
    print(f"To make a box trust it, type this on its console (the line is also in {public}):")
    print(f"keys add {key.line}")


def _sign(args: argparse.Namespace) -> None:
    if not args.key:
        raise BoxError("there is no key to sign with; give --key X.key, made by 'captionbox bundle keygen X'")
    if args.file is FACTORY_BUNDLE and not args.output:
        raise BoxError("the factory bundle is part of the software; sign a copy of it, with -o FILE")
    output = args.output or args.file
    check_output(output, [args.key])
    key = sign_file(args.file, args.key, output.resolve())
    print(f"{output}: signed with key {fingerprint(key)}")


def _trust(args: argparse.Namespace) -> None:
    key = read_public_key(args.file)
    TrustedKeys(_enter_state(args)).add(key)
    print(f"Key {fingerprint(key.key)} is trusted. Files that no trusted key has signed are refused.")


def _install(args: argparse.Namespace) -> None:
    with args.file.open("rb") as source:
        state = _enter_state(args)
        slots = Slots(state, _factory_bundle(state))
        with updating(slots, lambda step: print(step, flush=True)) as installer:
            installer.insists, name = args.insist, display_name(os.fsencode(args.file.name))
            try:
                print((_release if peek_kind(source) == "Release" else _model)(installer, source, name))
            except MuchWorse as error:
                raise BoxError(f"{error}; build it with --base, or add --insist") from None


def _model(installer: Installer, source: BinaryIO, name: str) -> str:
    if not (installed := installer.install(source, name)).is_new:
        return f"{installed.title} is in use already; nothing has changed."
    return (
        f"Slot {installed.slot} of {installer.slots.state} holds {installed.title}, on trial.\n"
        "A running box switches at the next pause; a stopped one starts with it."
    )


def _release(installer: Installer, source: BinaryIO, name: str) -> str:
    if not (entry := install_release(installer, source, name)):
        return f"{name} is in use already; nothing has changed."
    return (
        f"The software {entry.title} is on trial. A running box restarts now; a stopped one starts with it."
    )


def _factory_bundle(state: Path) -> Path:
    """A pack is tried on the bundle that the box really has, which its settings may name."""
    named = ""
    try:
        named = request(state, "show model.bundle").data["model.bundle"]
    except NotRunning:
        with suppress(BoxError, OSError):
            named = load_config(state / "settings.toml", Config()).model.bundle
    return Path(named or FACTORY_BUNDLE)


def _enter_state(args: argparse.Namespace) -> Path:
    """Root becomes the folder's owner, or the box could not change the files that are made here."""
    state = Path(args.state or default_folder()).absolute()
    state.mkdir(mode=0o700, parents=True, exist_ok=True)
    owner = state.stat()
    if os.geteuid() == 0 and owner.st_uid != 0:
        os.setgroups([])
        os.setgid(owner.st_gid)
        os.setuid(owner.st_uid)
    return state
