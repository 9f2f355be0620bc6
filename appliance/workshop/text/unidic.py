"""Every entry of the analyser's dictionary, read from MeCab's compiled file."""

import re
import struct
from collections.abc import Iterator

import numpy as np

from appliance.workshop.text.analysis import DICTIONARY, token_of
from appliance.workshop.text.tokens import Token

# Magic, version, type, entries, two context counts; the bytes of the trie, the entries and the features.
_HEADER = struct.Struct("<6I3I4x32s")
_ENTRY = np.dtype([("contexts", "<u2", 3), ("cost", "<i2"), ("features", "<u4"), ("unused", "<u4")])
_SPELLING, _INITIAL_FORM = 8, 14  # among the features
_JAPANESE = re.compile("[ぁ-ゖァ-ヶー々一-鿿]+")


def dictionary_words() -> Iterator[tuple[Token, int]]:
    """Each word in Japanese script, with its cost: the lower, the readier the analyser is to see it.

    Forms that are voiced only inside a compound (ガイシャ for 会社) are left out.
    """
    data = (DICTIONARY / "sys.dic").read_bytes()
    *_, trie_bytes, entry_bytes, _, _ = _HEADER.unpack_from(data)
    start = _HEADER.size + trie_bytes
    entries = np.frombuffer(data, _ENTRY, entry_bytes // _ENTRY.itemsize, start)
    offsets = entries["features"].astype(np.int64) + start + entry_bytes
    for offset, cost in zip(offsets.tolist(), entries["cost"].tolist(), strict=True):
        features = data[offset : data.index(0, offset)].decode().split(",", _INITIAL_FORM + 1)
        if _JAPANESE.fullmatch(features[_SPELLING]) and "濁" not in features[_INITIAL_FORM]:
            token = token_of(features[_SPELLING], features)
            if token.readings:
                yield token, cost
