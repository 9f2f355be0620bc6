"""The language half of a bundle: a lexicon and a quantized back-off trigram, as flat arrays."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

SENTENCE_START, SENTENCE_END, UNKNOWN = 0, 1, 2
"""Fixed word ids, spelled <s>, </s> and <unk>. </s> is heard as a pause and shown as 。."""

PAUSE = "sil"
"""The phone of every silence. It is phone 0 in a lexicon and in an acoustic model."""

CODE_BITS = 8
"""An n-gram entry is `word << CODE_BITS | code`, and the code indexes a table of 256 values."""


@dataclass(frozen=True)
class Strings:
    """Many strings in one UTF-8 buffer, decoded one at a time so that loading costs nothing."""

    data: NDArray[np.uint8]
    offsets: NDArray[np.uint32]

    @classmethod
    def of(cls, strings: list[str]) -> "Strings":
        encoded = [string.encode() for string in strings]
        offsets = np.cumsum([0, *map(len, encoded)]).astype(np.uint32)
        return cls(np.frombuffer(b"".join(encoded), np.uint8), offsets)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    def __getitem__(self, index: int) -> str:
        if not 0 <= index < len(self):
            raise IndexError(index)
        return self.data[self.offsets[index] : self.offsets[index + 1]].tobytes().decode(errors="replace")


@dataclass(frozen=True)
class Lexicon:
    """Words and their pronunciations, in any order.

    <s> and <unk> have no pronunciation. </s> and 、 have the single phone PAUSE and an empty
    reading. The decoder adds the pause that is no word by itself.
    """

    phone_names: list[str]
    spellings: Strings  # by word id; need not be unique
    readings: Strings  # by pronunciation: katakana
    words: NDArray[np.uint32]  # by pronunciation: its word id
    log_probs: NDArray[np.float32]  # by pronunciation: ln P(pronunciation | word)
    phone_offsets: NDArray[np.uint32]  # by pronunciation, and one more: its span in `phones`
    phones: NDArray[np.uint8]  # indexes into phone_names


@dataclass(frozen=True)
class Trigram:
    """A back-off trigram as a forward trie. All values are natural logarithms.

    The bigrams after word w are bigrams[bigram_offsets[w]:bigram_offsets[w + 1]], sorted by word;
    the trigrams after bigram number b are found through trigram_offsets in the same way.
    """

    unigram_log_probs: NDArray[np.float32]  # by word id
    unigram_backoffs: NDArray[np.float32]  # by word id
    bigram_offsets: NDArray[np.uint32]  # by word id, and one more
    bigrams: NDArray[np.uint32]  # word << CODE_BITS | index into bigram_log_probs
    bigram_backoff_codes: NDArray[np.uint8]  # by bigram: index into bigram_backoffs
    trigram_offsets: NDArray[np.uint32]  # by bigram, and one more
    trigrams: NDArray[np.uint32]  # word << CODE_BITS | index into trigram_log_probs
    bigram_log_probs: NDArray[np.float32]  # 256
    bigram_backoffs: NDArray[np.float32]  # 256
    trigram_log_probs: NDArray[np.float32]  # 256


@dataclass(frozen=True)
class LanguageModel:
    lexicon: Lexicon
    trigram: Trigram
