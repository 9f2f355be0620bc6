"""`captionbox bundle info|verify`, for bundles and all else that travels in their container."""

import argparse
from pathlib import Path

from appliance.bundles.acoustic import Network
from appliance.bundles.bundle import Bundle, load_bundle
from appliance.bundles.changes import update_of
from appliance.bundles.container import Container, read_container
from appliance.bundles.pack import pack_facts
from appliance.bundles.release import release_of
from appliance.bundles.signatures import fingerprint, read_public_key, signer_of
from appliance.bundles.variants import variant_summary
from appliance.bundles.voice import Voice, load_any_pack, voice_facts
from appliance.cli.bundle import AddVerb, model_path
from appliance.errors import BoxError
from appliance.features.updates.backup import backup_of
from appliance.features.updates.installer import kind_of
from appliance.recognizer.stream import Recognizer


def add_verbs(verb: AddVerb) -> None:
    info = verb("info", "describe a bundle or a pack", lambda args: describe(args.file))
    info.add_argument("file", type=model_path, metavar="FILE")
    verify = verb("verify", "check every byte of a bundle or a pack, and its signature", _verify)
    verify.add_argument("file", type=model_path, metavar="FILE")
    verify.add_argument("--key", type=Path, metavar="X.pub", help="it must be signed with this key")


def describe(path: Path) -> None:
    container = read_container(path)
    signer = signer_of(container, str(path))
    facts = _facts(container, path)
    size = path.stat().st_size
    facts += [
        ("size", f"{size / 1e6:.1f} MB" if size >= 1e6 else f"{size / 1e3:.0f} kB"),
        ("digest", container.digest.hex()),
        ("signed", f"with key {fingerprint(signer)}" if signer else "no"),
    ]
    for label, fact in facts:
        print(f"{label:<10} {fact if fact.isprintable() else repr(fact)}")


def _facts(container: Container, path: Path) -> list[tuple[str, str]]:
    match kind_of(container):
        case "pack":
            pack = load_any_pack(path)
            return voice_facts(pack) if isinstance(pack, Voice) else [("pack", pack.name), *pack_facts(pack)]
        case "language update":
            update = update_of(container, str(path))
            base = f"{update.base_name} ({update.base_digest[:8]})"
            return [("update", f"makes {update.name} ({update.digest[:8]})"), ("from", base)]
        case "release":
            release = release_of(container, str(path))
            return [("release", release.version), *(("wheel", name) for name in release.wheels)]
        case "backup":
            backup = backup_of(container, str(path))
            files = [("file", name) for name in backup.files]
            return [("backup", backup.made), ("packs", str(len(backup.packs))), *files]
    return _bundle_facts(load_bundle(path))


def _bundle_facts(bundle: Bundle) -> list[tuple[str, str]]:
    lexicon, trigram = bundle.language.lexicon, bundle.language.trigram
    facts = [
        ("name", bundle.name),
        ("built", bundle.built),
        ("words", f"{len(lexicon.spellings):,}, with {len(lexicon.words):,} pronunciations"),
        ("bigrams", f"{trigram.bigrams.size:,}"),
        ("trigrams", f"{trigram.trigrams.size:,}"),
    ]
    for name, front_end in bundle.front_ends.items():
        acoustic = front_end.acoustic
        kind = "network outputs" if isinstance(front_end.features, Network) else "MFCC values"
        features = f"{acoustic.dimensions} {kind} every {front_end.frame_seconds * 1000:.0f} ms"
        noun = "Gaussian" if acoustic.mixtures == 1 else "Gaussians"
        gaussians = f"{acoustic.mixtures} {'tied ' if acoustic.tied else ''}{noun} a state"
        skips = ", skips" if acoustic.skip_costs.size else ""
        facts.append(("front end", f"{name}: {features}, {gaussians}{skips}"))
        facts += [("variant", f"{name}: {variant_summary(variant)}") for variant in front_end.variants]
    return facts


def _verify(args: argparse.Namespace) -> None:
    container = read_container(args.file)
    signer = signer_of(container, str(args.file))
    if args.key and signer != read_public_key(args.key).key:
        found = f"signed with another key, {fingerprint(signer)}" if signer else "not signed"
        raise BoxError(f"{args.file} is {found}; sign it with the secret half of {args.key}")
    if kind_of(container) != "bundle":
        _facts(container, args.file)
    else:
        bundle = load_bundle(args.file)
        for front_end in list(bundle.front_ends) or ["mfcc"]:
            Recognizer(bundle, front_end)  # the core checks every index
    print(f"{args.file}: OK" + (f", signed with key {fingerprint(signer)}" if signer else ""))
