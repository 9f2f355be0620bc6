"""Finds the end of typed text among the words of the lattice."""

from bisect import bisect_left, bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from appliance.review.analysis import Candidate

UNCLEAR = "●"
LONGEST_WORD, LONGEST_HOLE = 10, 3  # characters
UNBROKEN = 16  # characters at the end, where a hole may be a phrase that was moved
MATCHED_SHARE = 0.7
# Seconds between two words of a chain: in all, and of speech.
OVERLAP, LONGEST_GAP = 0.05, 4.0
STRAY_SOUND, UNCLEAR_WORD = 0.12, 2.0
FASTEST_CHARACTER, SLOWEST_CHARACTER = 0.06, 0.3
SAME_EDGE = 0.25  # seconds
REGION = 10.0  # seconds


class Chain(NamedTuple):
    """Words that follow each other both in the text and in time."""

    matched: int  # characters
    offset: int  # in the text, of the first
    start: float


class LatticeIndex:
    def __init__(
        self, candidates: Iterable[Candidate], speech_between: Callable[[float, float], float]
    ) -> None:
        self._speech_between = speech_between
        self._by_text: dict[str, list[Candidate]] = defaultdict(list)
        for candidate in sorted(candidates, key=_end):
            self._by_text[candidate.text].append(candidate)

    def chain_to_end(self, text: str, needed: int, start: float, end: float) -> tuple[Chain, float] | None:
        """The longest chain that ends `text` and spans its last `needed` characters, and when it ends.

        The paper takes the latest arc of any word in the sentence, which a common word said again
        leads seconds astray.
        """

        @cache
        def longest_before(offset: int, time: float) -> Chain:
            best = Chain(0, offset, time)
            for hole in range(min(LONGEST_HOLE, offset - 1) + 1):
                skipped = text[offset - hole : offset]
                if skipped.strip(UNCLEAR) and len(text) - offset < UNBROKEN:
                    break
                most_speech = STRAY_SOUND + hole * SLOWEST_CHARACTER + UNCLEAR_WORD * (UNCLEAR in skipped)
                earliest, latest = max(start, time - LONGEST_GAP), time + OVERLAP - hole * FASTEST_CHARACTER
                for word in self._ending(text[: offset - hole], earliest, latest):
                    if self._speech_between(word.end, time) <= most_speech:
                        best = max(best, with_word(word, offset - hole), key=lambda chain: chain.matched)
                if best.matched == offset - hole:
                    break
            return best

        def with_word(word: Candidate, offset: int) -> Chain:
            before = longest_before(offset - len(word.text), word.start)
            return before._replace(matched=before.matched + len(word.text))

        found = [(with_word(word, len(text)), word) for word in self._ending(text, start, end + OVERLAP)]
        found = [
            (chain, word)
            for chain, word in found
            if len(text) - chain.offset >= needed and chain.matched >= MATCHED_SHARE * needed
        ]
        if not found:
            return None
        # The first time it was said, and of the arcs for that, the likeliest.
        chain, first = min(found, key=lambda pair: (-pair[0].matched, pair[1].end))
        rivals = [word for _, word in found if abs(word.end - first.end) < SAME_EDGE]
        return chain, min(rivals, key=lambda word: word.slack).end

    def likeliest_region(self, text: str, start: float, end: float) -> float | None:
        """The middle of the two REGIONs that hold most of the text's rarer words, in any order."""
        votes: Counter[int] = Counter()
        for offset in range(len(text), 1, -1):
            words = self._ending(text[:offset], start, end, shortest=2)
            regions = {int(word.end // REGION) + side for word in words for side in (0, 1)}
            votes.update(dict.fromkeys(regions, 100 // max(len(regions), 1)))
        return max(sorted(votes), key=votes.__getitem__) * REGION if votes else None

    def _ending(self, text: str, earliest: float, latest: float, shortest: int = 1) -> Iterator[Candidate]:
        """The arcs whose word ends `text`, and which end between the two times."""
        for length in range(min(LONGEST_WORD, len(text)), shortest - 1, -1):
            if arcs := self._by_text.get(text[-length:]):
                yield from arcs[bisect_left(arcs, earliest, key=_end) : bisect_right(arcs, latest, key=_end)]


def _end(candidate: Candidate) -> float:
    return candidate.end
