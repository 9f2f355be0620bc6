"""Ed25519 signatures on bundles and packs, and the keys that a box trusts. Nothing here reads a clock.

A key file is one line, so that a public key can be pasted into the console:

    captionbox-public-1 BASE64 what it is for

The Base64 holds the 32 bytes of the key and 4 of their hash, which catch a slip in typing.
"""

import base64
import hashlib
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

from appliance.bundles.container import Container, read_container, signature_block
from appliance.errors import BoxError
from appliance.files import decode_text, replacing

PUBLIC, SECRET = "captionbox-public-1", "captionbox-secret-1"
LARGEST_KEY_FILE = 4096  # bytes
LONGEST_LABEL = 60

_ED25519 = b"\x01"  # a signature is this, the signer's public key, and 64 bytes over the file's digest
_KEY_BYTES, _CHECK_BYTES, _SIGNATURE_BYTES = 32, 4, 64


@dataclass(frozen=True)
class PublicKey:
    key: bytes
    label: str

    @property
    def line(self) -> str:
        return _key_line(PUBLIC, self.key, self.label)


def fingerprint(key: bytes) -> str:
    return hashlib.sha256(key).hexdigest()[:16]


def generate_key(secret_path: Path, public_path: Path) -> PublicKey:
    from nacl.signing import SigningKey

    for path in (secret_path, public_path):
        if os.path.lexists(path):
            raise BoxError(f"{path} exists, and a key is never overwritten; choose another name")
    secret = SigningKey.generate()
    public = PublicKey(bytes(secret.verify_key), _label(secret_path.stem))
    with replacing(secret_path) as file:
        os.fchmod(file.fileno(), 0o600)
        file.write(f"{_key_line(SECRET, bytes(secret), public.label)}\n".encode())
    with replacing(public_path) as file:
        file.write(f"{public.line}\n".encode())
    return public


def sign_file(path: Path, secret_path: Path, output: Path) -> bytes:
    """Replaces any signature that the file had. Returns the public key."""
    from nacl.signing import SigningKey

    seed, _ = _parse_key(_read_key_file(secret_path), SECRET, str(secret_path))
    secret = SigningKey(seed)
    container = read_container(path)
    signature = _ED25519 + bytes(secret.verify_key) + secret.sign(container.digest).signature
    old_block = signature_block(container.signature) if container.signature else b""
    with path.open("rb") as source, replacing(output) as file:
        shutil.copyfileobj(source, file)
        file.seek(-len(old_block), os.SEEK_END)
        file.truncate()
        file.write(signature_block(signature))
    return bytes(secret.verify_key)


def signer_of(container: Container, name: str) -> bytes | None:
    """The public key that made the file's signature, or None if it has none. A false one is an error."""
    if not container.signature:
        return None
    from nacl.exceptions import BadSignatureError
    from nacl.signing import VerifyKey

    scheme, rest = container.signature[:1], container.signature[1:]
    if scheme != _ED25519 or len(rest) != _KEY_BYTES + _SIGNATURE_BYTES:
        raise BoxError(f"{name} has a kind of signature that this release cannot check; sign it again")
    try:
        VerifyKey(rest[:_KEY_BYTES]).verify(container.digest, rest[_KEY_BYTES:])
    except BadSignatureError:
        raise BoxError(f"{name} was changed after it was signed; get it again from its maker") from None
    return rest[:_KEY_BYTES]


def parse_public_key(text: str, name: str = "that") -> PublicKey:
    return PublicKey(*_parse_key(text, PUBLIC, name))


def read_public_key(path: Path) -> PublicKey:
    return parse_public_key(_read_key_file(path), str(path))


class TrustedKeys:
    """A file for each key in the state folder. While there is none, any sound file is accepted."""

    def __init__(self, state: Path) -> None:
        self._folder = state / "keys"

    def all(self) -> dict[str, PublicKey | None]:
        """By the name of the key's file. A damaged key is None: it opens nothing, and still locks the box."""
        keys: dict[str, PublicKey | None] = {}
        for path in self._files():
            try:
                keys[path.stem] = read_public_key(path)
            except (BoxError, OSError):
                keys[path.stem] = None
        return keys

    def add(self, key: PublicKey) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        with replacing(self._folder / f"{fingerprint(key.key)}.pub") as file:
            file.write(f"{key.line}\n".encode())

    def remove(self, name: str) -> None:
        """By fingerprint or by label."""
        found = [stem for stem, key in self.all().items() if name == stem or (key and name == key.label)]
        if len(found) != 1:
            raise BoxError(f"{len(found)} trusted keys are called {name!r}; give a fingerprint from 'keys'")
        (self._folder / f"{found[0]}.pub").unlink()

    def clear(self) -> None:
        for path in self._files():
            path.unlink()

    def check(self, container: Container, name: str) -> PublicKey | None:
        """The trusted key that signed the file, or None if the box has no keys."""
        signer, keys = signer_of(container, name), self.all()
        if not keys:
            return None
        if signer is None:
            raise BoxError(f"{name} is not signed, and this box has a key; use 'captionbox bundle sign'")
        for key in keys.values():
            if key and key.key == signer:
                return key
        raise BoxError(
            f"{name} is signed with key {fingerprint(signer)}, which this box does not trust; "
            "sign it with a trusted key, or add that one with 'keys add'"
        )

    def _files(self) -> list[Path]:
        # Not glob, which takes a folder that it may not read for an empty one.
        try:
            return sorted(path for path in self._folder.iterdir() if path.suffix == ".pub")
        except FileNotFoundError:
            return []


def _check_of(key: bytes) -> bytes:
    return hashlib.sha256(key).digest()[:_CHECK_BYTES]


def _label(text: str) -> str:
    return "".join(char for char in " ".join(text.split()) if char.isprintable())[:LONGEST_LABEL]


def _key_line(tag: str, key: bytes, label: str) -> str:
    return f"{tag} {base64.b64encode(key + _check_of(key)).decode()} {label}".rstrip()


def _read_key_file(path: Path) -> str:
    with path.open("rb") as file:
        data = file.read(LARGEST_KEY_FILE + 1)
    if len(data) > LARGEST_KEY_FILE:
        raise BoxError(f"{path} is too large to be a key; give a file made by 'captionbox bundle keygen'")
    return decode_text(data, str(path))


def _parse_key(text: str, tag: str, name: str) -> tuple[bytes, str]:
    found, encoded, label = [*text.split(maxsplit=2), "", "", ""][:3]
    if found == SECRET != tag:
        raise BoxError(f"{name} is a secret key, which must stay off the box; give the .pub file's line")
    if found == PUBLIC != tag:
        raise BoxError(f"{name} is a public key, which cannot sign; give the .key file")
    if found != tag:
        raise BoxError(f"{name} is not a key; make one with 'captionbox bundle keygen'")
    if tag in label:
        raise BoxError(f"{name} holds several keys; give one at a time")
    try:
        data = base64.b64decode(encoded, validate=True)
    except ValueError:
        data = b""
    key = data[:_KEY_BYTES]
    if data[_KEY_BYTES:] != _check_of(key):
        raise BoxError(f"{name} is a damaged or mistyped key; copy it again")
    return key, _label(label)
