"""A .cbu language update: what turns one bundle into another, small enough for the console cable.

Applying it takes only integer arithmetic, so every machine makes the very bytes whose digest it names.
docs/formats.md describes it.
"""

import lzma
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgpack
import numpy as np
from numpy.typing import NDArray

from appliance.bundles.container import DTYPES, Container, read_container, write_container
from appliance.bundles.language import CODE_BITS
from appliance.errors import BoxError

KIND, VERSION = "Update", 1
MAX_UNPACKED_BYTES = 256 << 20
CODES = 1 << CODE_BITS

Array = NDArray[Any]
Tree = dict[str, Any]

_FAULTS = ValueError, TypeError, LookupError, AttributeError, OverflowError, RecursionError, lzma.LZMAError
_ARRAY, _TRIE = 0, 1  # MessagePack extension types
_TRIE_FIELDS = ("bigram_offsets", "bigrams", "bigram_backoff_codes", "trigram_offsets", "trigrams")


@dataclass(frozen=True)
class Update:
    name: str  # of the bundle that it makes
    digest: str  # likewise
    base_name: str
    base_digest: str
    body: NDArray[np.uint8]


def save_update(base: Path, bundle: Path, path: Path) -> None:
    """It is small if the bundle was made from the base, whose words then keep their ids."""
    old, new = read_container(base), read_container(bundle)
    # Entries are coded against the byte before them, and nothing in the body is aligned.
    filters = [{"id": lzma.FILTER_LZMA2, "preset": 6, "lc": 4, "pb": 0, "dict_size": 1 << 20}]
    body = lzma.compress(msgpack.packb(_difference(old.contents, new.contents)), filters=filters)
    update = Update(
        new.contents["name"],
        new.digest.hex(),
        old.contents["name"],
        old.digest.hex(),
        np.frombuffer(body, np.uint8),
    )
    write_container(path, {"kind": KIND, "version": VERSION, **vars(update)})


def update_of(container: Container, name: str) -> Update:
    contents = container.contents
    if (version := contents.get("version")) != VERSION:
        raise BoxError(f"{name} is a language update of format {version!r}, not {VERSION}; update captionbox")
    labels = [contents.get(key) for key in ("name", "digest", "base_name", "base_digest")]
    if not all(type(label) is str for label in labels) or not isinstance(contents.get("body"), np.ndarray):
        raise BoxError(f"{name} is not a usable language update (its label is incomplete); build it again")
    name, digest, base_name, base_digest = map(str, labels)
    return Update(name, digest, base_name, base_digest, contents["body"])


def apply_update(update: Update, base: Container, path: Path) -> None:
    """Writes the bundle. After a BoxError, whatever is at `path` must not be used."""
    try:
        inflater = lzma.LZMADecompressor(memlimit=64 << 20)
        body = inflater.decompress(update.body.data, MAX_UNPACKED_BYTES)
        if not inflater.eof:
            raise ValueError("its body is cut short or too large")
        write_container(path, _patched(base.contents, msgpack.unpackb(body)))
        if read_container(path).digest.hex() != update.digest:
            raise ValueError("it does not make the bundle that it names")
    except _FAULTS as error:
        raise BoxError(f"the language update {update.name} is not usable ({error}); build it again") from None


def _difference(old: Any, new: Any) -> Any:
    """The new tree, with each array given by how it differs from the one in its place in the old."""
    if isinstance(new, np.ndarray):
        return msgpack.ExtType(_ARRAY, msgpack.packb(_array_difference(old, new)))
    if isinstance(new, list):
        return [_difference(_child(old, index), item) for index, item in enumerate(new)]
    if not isinstance(new, dict):
        return new
    is_trie = new.get("kind") == _child(old, "kind") == "Trigram"
    tree = {
        key: None if is_trie and key in _TRIE_FIELDS else _difference(_child(old, key), item)
        for key, item in new.items()
    }
    return msgpack.ExtType(_TRIE, msgpack.packb([tree, _trie_difference(old, new)])) if is_trie else tree


def _patched(old: Any, change: Any) -> Any:
    if isinstance(change, msgpack.ExtType):
        parts = msgpack.unpackb(change.data)
        if change.code == _ARRAY:
            return _patched_array(old, *parts)
        return _patched(old, parts[0]) | _patched_trie(old, parts[1])
    if isinstance(change, list):
        return [_patched(_child(old, index), item) for index, item in enumerate(change)]
    if isinstance(change, dict):
        return {key: _patched(_child(old, key), item) for key, item in change.items()}
    return change


def _child(tree: Any, key: str | int) -> Any:
    if isinstance(tree, list) and isinstance(key, int):
        return tree[key] if key < len(tree) else None
    return tree.get(key) if isinstance(tree, dict) else None


def _array_difference(old: Any, new: Array) -> list[Any]:
    """Its type and shape, how many values it begins with that the old one does, and the rest."""
    values, same = new.ravel(), 0
    if isinstance(old, np.ndarray) and old.dtype == new.dtype:
        size, bits = min(old.size, new.size), f"u{new.itemsize}"
        same = int(np.append(old.ravel()[:size].view(bits) != values[:size].view(bits), True).argmax())
    return [new.dtype.str, new.shape, same, _planes(values[same:])]


def _patched_array(old: Any, dtype: str, shape: list[int], same: int, rest: bytes) -> Array:
    if dtype not in DTYPES:
        raise ValueError("an array has an unknown type")
    start = np.asarray(old if same else [], dtype).ravel()[:same]
    return np.append(start, _values(rest, dtype)).reshape(shape)


def _planes(values: Array) -> bytes:
    """Every value's first byte, then every second byte, and so on: like bytes together compress best."""
    return np.ascontiguousarray(values).view(np.uint8).reshape(-1, values.itemsize).T.tobytes()


def _values(planes: bytes, dtype: str) -> Array:
    rows = np.frombuffer(planes, np.uint8).reshape(np.dtype(dtype).itemsize, -1)
    return np.frombuffer(rows.T.tobytes(), dtype)


@dataclass(frozen=True)
class _Match:
    """Two sorted lists have the same items where their masks are true."""

    in_old: NDArray[np.bool_]
    in_new: NDArray[np.bool_]

    @classmethod
    def of_prefix(cls, old: int, new: int) -> "_Match":
        return cls(np.arange(old) < new, np.arange(new) < old)

    def carried(self, old: Array) -> Array:
        """The old items' values in their new places, and 0 for the added items."""
        new = np.zeros(len(self.in_new), old.dtype)
        new[self.in_new] = old[self.in_old]
        return new


def _trie_difference(old: Tree, new: Tree) -> Tree:
    words = _Match.of_prefix(len(old["bigram_offsets"]) - 1, len(new["bigram_offsets"]) - 1)
    bigrams, pairs = _level_difference(old, new, "bigram", words)
    return {
        "words": len(words.in_new),
        "bigram": bigrams,
        "backoffs": _code_difference(old["bigram_backoff_codes"], new["bigram_backoff_codes"], pairs),
        "trigram": _level_difference(old, new, "trigram", pairs)[0],
    }


def _patched_trie(old: Tree, change: Tree) -> Tree:
    if change["words"] > 1 << 32 - CODE_BITS:
        raise ValueError("it has too many words")
    words = _Match.of_prefix(len(old["bigram_offsets"]) - 1, change["words"])
    bigrams, pairs = _patched_level(old, change["bigram"], "bigram", words)
    backoffs = _patched_codes(old["bigram_backoff_codes"], change["backoffs"], pairs)
    trigrams, _ = _patched_level(old, change["trigram"], "trigram", pairs)
    return {**bigrams, "bigram_backoff_codes": backoffs, **trigrams}


def _level_difference(old: Tree, new: Tree, order: str, contexts: _Match) -> tuple[Tree, _Match]:
    before, after = old[f"{order}s"], new[f"{order}s"]
    old_counts, new_counts = np.diff(old[f"{order}_offsets"]), np.diff(new[f"{order}_offsets"])
    places = np.full(len(old_counts), -1)  # of the old contexts, among the new
    places[contexts.in_old] = np.flatnonzero(contexts.in_new)
    old_keys = np.repeat(places, old_counts) << 32 | before >> CODE_BITS
    new_keys = np.repeat(np.arange(len(new_counts)), new_counts) << 32 | after >> CODE_BITS
    match = _Match(np.isin(old_keys, new_keys), np.isin(new_keys, old_keys))
    return {
        "size": len(after),
        "kept": np.packbits(match.in_old).tobytes(),
        "known": np.packbits(match.in_new).tobytes(),
        "counts": _planes(_zigzag(new_counts - contexts.carried(old_counts))),
        "words": _planes(after[~match.in_new] >> CODE_BITS),
        "codes": _code_difference(before.astype(np.uint8), after.astype(np.uint8), match),
    }, match


def _patched_level(old: Tree, change: Tree, order: str, contexts: _Match) -> tuple[Tree, _Match]:
    before = old[f"{order}s"]
    kept, known = (
        np.unpackbits(np.frombuffer(change[key], np.uint8)).view(bool) for key in ("kept", "known")
    )
    match = _Match(kept[: len(before)], known[: change["size"]])
    words = match.carried(before >> CODE_BITS)
    words[~match.in_new] = _values(change["words"], "<u4")
    codes = _patched_codes(before.astype(np.uint8), change["codes"], match)
    counts = contexts.carried(np.diff(old[f"{order}_offsets"])) + _unzigzag(_values(change["counts"], "<u4"))
    offsets = np.append(np.uint32(0), np.cumsum(counts, dtype=np.uint32))
    return {f"{order}_offsets": offsets, f"{order}s": words << CODE_BITS | codes}, match


def _code_difference(old: Array, new: Array, match: _Match) -> list[bytes]:
    """What each old code most often becomes, how far each kept item is from that, and the added codes."""
    before, after = old[match.in_old], new[match.in_new]
    pairs = np.bincount(before.astype(np.intp) * CODES + after, minlength=CODES * CODES)
    usual = pairs.reshape(CODES, CODES).argmax(axis=1).astype(np.uint8)
    return [usual.tobytes(), (after - usual[before]).tobytes(), new[~match.in_new].tobytes()]


def _patched_codes(old: Array, change: list[bytes], match: _Match) -> Array:
    usual, distances, added = (np.frombuffer(part, np.uint8) for part in change)
    new = np.zeros(len(match.in_new), np.uint8)
    new[match.in_new], new[~match.in_new] = usual[old[match.in_old]] + distances, added
    return new


def _zigzag(differences: Array) -> Array:
    """0, -1, 1, -2 as 0, 1, 2, 3, so that a small loss has no high bytes. All of it wraps at 32 bits."""
    return np.asarray(differences << 1 ^ -(differences >> 31), np.uint32)


def _unzigzag(values: Array) -> Array:
    return np.asarray(values >> 1 ^ -(values & 1), np.uint32)
