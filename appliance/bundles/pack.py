"""A .cbp pack: a small trigram and its words, to be mixed with any bundle.

It travels in the bundles' container, so it is hashed and signed as they are. docs/formats.md has the layout.
"""

import lzma
import zlib
from collections.abc import Sequence, Set
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import msgpack
import numpy as np
from numpy.typing import NDArray

from appliance.bundles.bundle import FACTORY_BUNDLE, Bundle
from appliance.bundles.container import MAGIC, Container, read_container, write_container
from appliance.bundles.kana import PHONES, phones_of
from appliance.bundles.language import CODE_BITS, Trigram
from appliance.errors import BoxError

KIND, VERSION = "Pack", 2
MAX_UNPACKED_BYTES = 64 << 20  # a day's news takes less than 1 MB
MAX_NEW_WORDS = 200_000
MAX_PHONES = 255
LIGHTEST, HEAVIEST = 0.01, 0.95  # a pack's weight
MAX_EMPHASIS = 10.0

# A pack of version 1 gives its bundle's words only by number. For each factory bundle that such packs were
# made for, by digest, this file has a line for each word: its spelling and readings, between tabs.
RELEASED_WORDS = {
    "b118e1156fae277a33aacfe4735bca4872c53dfb71c26e9fff4c78eca0e8a90a": FACTORY_BUNDLE.with_name(
        "words-0.1.0.tsv.xz"
    )
}

_LABEL = {
    "name": str,
    "bundle_name": str,
    "bundle_digest": str,
    "weight": float,
    "stories": int,
    "emphasis": float,
}
_TABLES = ("bigram_log_probs", "bigram_backoffs", "trigram_log_probs")
_FLOATS = ("unigram_log_probs", "unigram_backoffs", *_TABLES)
_ASCENDING = ("base_words", "bigram_offsets", "trigram_offsets")  # stored as differences


class NewWord(NamedTuple):
    spelling: str
    readings: tuple[str, ...]  # katakana as pronounced, likeliest first


@dataclass(frozen=True)
class Pack:
    """The trigram numbers its own words: first `base_words`, then `new_words`.

    A pack holds no date, so the same manuscripts always give the same bytes.
    """

    name: str
    bundle_name: str  # of the bundle that it was made with
    bundle_digest: str
    weight: float  # its share of the mixture when it is the only pack
    stories: int
    base_words: NDArray[np.uint32]  # the bundle's word ids, ascending
    new_words: list[NewWord]
    trigram: Trigram
    emphasis: float = 1.0  # the factor on its surest trigrams, for text that will itself be read
    digest: str = ""  # the SHA-256 that names the file's content; set on loading
    spelled_base_words: Sequence[NewWord] = ()  # one for each of `base_words`; version 1 has none

    @property
    def is_portable(self) -> bool:
        """Whether it holds all of its words, and so fits any bundle."""
        return len(self.spelled_base_words) == len(self.base_words)

    def check_fits(self, bundle: Bundle) -> None:
        if self.is_portable and self.bundle_digest != bundle.digest:
            return
        bundle.check_is(self.bundle_name, self.bundle_digest, f"the pack {self.name}", "bundle adapt")
        if self.base_words.max(initial=0) >= len(bundle.language.lexicon.spellings):
            raise BoxError(f"the pack {self.name} names a word that its bundle lacks; build it again")


def pack_facts(pack: Pack) -> list[tuple[str, str]]:
    """Labels and values, for people."""
    return [
        ("made for", f"{pack.bundle_name} ({pack.bundle_digest[:8]})"),
        ("fits", "any bundle" if pack.is_portable else "only that bundle"),
        ("stories", f"{pack.stories:,}"),
        ("words", f"{len(pack.base_words) + len(pack.new_words):,}, of which {len(pack.new_words):,} new"),
        ("bigrams", f"{len(pack.trigram.bigrams):,}"),
        ("trigrams", f"{len(pack.trigram.trigrams):,}"),
        ("weight", f"{pack.weight:.2f}"),
    ]


def save_pack(pack: Pack, path: Path | str) -> None:
    arrays = {"base_words": pack.base_words, **vars(pack.trigram)}
    words = {"new_words": pack.new_words, "spelled_base_words": pack.spelled_base_words}
    body = msgpack.packb(words | {name: _planes(name, array) for name, array in arrays.items()})
    if len(body) > MAX_UNPACKED_BYTES or max(map(len, words.values())) > MAX_NEW_WORDS:
        raise BoxError("this is too much text for a pack; use less, or make a bundle with 'bundle build'")
    label = {name: getattr(pack, name) for name in _LABEL}
    deflated = np.frombuffer(zlib.compress(body), np.uint8)
    write_container(Path(path), {"kind": KIND, "version": VERSION, **label, "body": deflated})


def load_pack(path: Path | str) -> Pack:
    with open(path, "rb") as file:
        container = read_container(Path(path)) if file.read(len(MAGIC)) == MAGIC else None
    if container is None or container.contents.get("kind") != KIND:
        raise BoxError(f"{path} is not a pack; make one with 'captionbox bundle adapt'")
    if (version := container.contents.get("version")) not in (1, VERSION):
        raise BoxError(f"{path} is a pack of format {version!r}, not {VERSION}; update captionbox")
    try:
        pack = _unpacked(container)
        _check(pack)
    except (ValueError, TypeError, LookupError, zlib.error, msgpack.UnpackException) as error:
        raise BoxError(f"{path} is not a usable pack ({error}); build it again") from None
    if not pack.is_portable and pack.bundle_digest in RELEASED_WORDS:
        return replace(pack, spelled_base_words=_released_words(pack))
    return pack


def _released_words(pack: Pack) -> list[NewWord]:
    wanted = set(pack.base_words.tolist())
    with lzma.open(RELEASED_WORDS[pack.bundle_digest], "rt", encoding="utf-8") as lines:
        rows = [line[:-1].split("\t") for word, line in enumerate(lines) if word in wanted]
    if len(rows) < len(wanted):
        raise BoxError(f"the pack {pack.name} names a word that its bundle lacks; build it again")
    return [NewWord(spelling, tuple(readings)) for spelling, *readings in rows]


def _dtype_of(name: str) -> np.dtype[Any]:
    return np.dtype("<f4" if name in _FLOATS else "u1" if name == "bigram_backoff_codes" else "<u4")


def _planes(name: str, array: NDArray[Any]) -> bytes:
    """Every value's first byte, then every second byte, and so on: like bytes together deflate best."""
    values = (np.diff(array, prepend=0) if name in _ASCENDING else array).astype(_dtype_of(name))
    return values.view(np.uint8).reshape(-1, values.itemsize).T.tobytes()


def _array(name: str, planes: bytes) -> NDArray[Any]:
    dtype = _dtype_of(name)
    values = np.frombuffer(np.frombuffer(planes, np.uint8).reshape(dtype.itemsize, -1).T.tobytes(), dtype)
    return np.cumsum(values, dtype=dtype) if name in _ASCENDING else values


def _unpacked(container: Container) -> Pack:
    label = {name: container.contents[name] for name in _LABEL}
    if any(type(label[name]) is not kind for name, kind in _LABEL.items()):
        raise ValueError("its label has a field of the wrong type")
    inflater = zlib.decompressobj()
    data = inflater.decompress(container.contents["body"], MAX_UNPACKED_BYTES)
    if not inflater.eof:
        raise ValueError("its body is cut short or too large")
    body = msgpack.unpackb(data, use_list=False, max_array_len=MAX_NEW_WORDS)
    trigram = Trigram(**{field.name: _array(field.name, body[field.name]) for field in fields(Trigram)})
    return Pack(
        **label,
        base_words=_array("base_words", body["base_words"]),
        new_words=[NewWord(*word) for word in body["new_words"]],
        trigram=trigram,
        digest=container.digest.hex(),
        spelled_base_words=[NewWord(*word) for word in body.get("spelled_base_words", ())],
    )


def _check(pack: Pack) -> None:
    """Everything that mixing and the C core rely on, so that a pack that loads will also run."""
    trigram, size = pack.trigram, len(pack.base_words) + len(pack.new_words)
    if not (LIGHTEST <= pack.weight <= HEAVIEST and 1 <= pack.emphasis <= MAX_EMPHASIS):
        raise ValueError("its weight or its emphasis is out of range")
    if not (pack.name + pack.bundle_name + pack.bundle_digest).isprintable():
        raise ValueError("its names hold control codes")
    if (np.diff(pack.base_words.astype(np.int64)) <= 0).any():
        raise ValueError("its words are out of order")
    lengths = dict.fromkeys(_FLOATS, size) | dict.fromkeys(_TABLES, 1 << CODE_BITS)
    lengths["bigram_backoff_codes"] = len(trigram.bigrams)
    for name, length in lengths.items():
        if len(getattr(trigram, name)) != length or not np.isfinite(getattr(trigram, name)).all():
            raise ValueError(f"its {name} are incomplete")
    for offsets, contexts, ngrams in (
        (trigram.bigram_offsets, size, trigram.bigrams),
        (trigram.trigram_offsets, len(trigram.bigrams), trigram.trigrams),
    ):
        is_whole = len(offsets) == contexts + 1 and offsets[0] == 0 and offsets[-1] == len(ngrams)
        if not is_whole or (offsets[1:] < offsets[:-1]).any() or (ngrams >> CODE_BITS >= size).any():
            raise ValueError("its n-grams do not match its words")
    for spelling, readings in pack.new_words:
        is_word = isinstance(spelling, str) and spelling and isinstance(readings, tuple) and readings
        if not is_word or not all(map(can_be_said, readings)):
            raise ValueError("a new word lacks its spelling or its reading")
    if pack.spelled_base_words and not pack.is_portable:
        raise ValueError("some of its words lack their spelling")
    for spelling, readings in pack.spelled_base_words:
        if not isinstance(readings, tuple) or not all(type(text) is str for text in (spelling, *readings)):
            raise ValueError("a word lacks its spelling or its reading")


def can_be_said(reading: str, phones: Set[str] = frozenset(PHONES)) -> bool:
    try:
        said = phones_of(reading)
    except BoxError:
        return False
    return 1 <= len(said) <= MAX_PHONES and phones >= set(said)
