"""Forced alignment: where in a recording each word, phone and state of a known text lies."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import AcousticModel
from appliance.errors import BoxError
from appliance.recognizer.core import Frames, checked_frames, ffi, floats, lend, lib
from appliance.recognizer.models import Scorer

Pronunciations: TypeAlias = Sequence[Sequence[str]]
"""The ways to say one word, each a sequence of phone names."""

BEAMS = (200.0, 800.0)  # nats; the wider is tried when the first loses the path
PAUSE_PHONE = 0
NO_CHOICE = -1
_STEP = np.dtype([("node", np.uint32), ("position", np.uint32), ("cost", np.float32)])


@dataclass(frozen=True)
class Alignment:
    triphones: NDArray[np.int32]  # [frame] -> left, centre and right phone; all 0 in a pause
    positions: NDArray[np.int32]  # [frame] -> which state of the HMM
    costs: NDArray[np.float32]  # [frame] -> nats, on the scale of Scorer.costs
    choices: list[int]  # [word] -> which of its pronunciations was spoken
    spans: list[tuple[int, int]]  # [word] -> its first frame, and one past its last


class _PhoneGraph:
    """The phones of every pronunciation of every word, with a pause possible at each boundary."""

    def __init__(self, words: Sequence[Sequence[Sequence[int]]]) -> None:
        self.labels: list[tuple[int, int, int]] = []  # phone, word, choice
        self.before: list[list[int]] = []
        self.after: list[list[int]] = []
        tails = [self._add((PAUSE_PHONE, -1, NO_CHOICE), [])]
        for number, word in enumerate(words):
            heads, tails = tails, []
            for choice, phones in enumerate(word):
                previous = heads
                for phone in phones:
                    previous = [self._add((phone, number, choice), previous)]
                tails += previous
            tails.append(self._add((PAUSE_PHONE, number, NO_CHOICE), tails))

    def _add(self, label: tuple[int, int, int], before: list[int]) -> int:
        node = len(self.labels)
        self.labels.append(label)
        self.before.append(list(before))
        self.after.append([])
        for other in before:
            self.after[other].append(node)
        return node

    def phones(self, nodes: list[int]) -> list[int]:
        return sorted({self.labels[node][0] for node in nodes})


class _HmmGraph:
    """A phone graph with an HMM for each context in which each phone can stand."""

    def __init__(self, phones: _PhoneGraph, model: AcousticModel) -> None:
        self.rows: list[tuple[int, int, int, int, int]] = []  # left, centre, right, word, choice
        self.hmms: list[int] = []
        self.targets: list[list[int]] = []
        made: list[list[int]] = []
        pauses, plain = model.pause_hmms.tolist(), model.plain_phones
        for node, (phone, word, choice) in enumerate(phones.labels):
            made.append([])
            if phone == PAUSE_PHONE:
                variants = [(PAUSE_PHONE, PAUSE_PHONE, hmm) for hmm in pauses]
            else:
                rights = phones.phones(phones.after[node])
                lefts = phones.phones(phones.before[node])
                variants = [(a, b, model.contexts.item(plain[a], phone, b)) for a in lefts for b in rights]
            for left, right, hmm in variants:
                made[node].append(len(self.rows))
                self.rows.append((left, phone, right, word, choice))
                self.hmms.append(hmm)
                self.targets.append(made[node] if phone == PAUSE_PHONE else [])
            for source in chain.from_iterable(made[other] for other in phones.before[node]):
                self.targets[source] = self.targets[source] + [
                    t for t in made[node] if self._joins(source, t)
                ]
        # The pauses at either end may be left out.
        self.starts = made[0] + self.targets[0]
        self.ends = made[-1] + [node for node, targets in enumerate(self.targets) if made[-1][0] in targets]

    def entry_costs(self, costs: Sequence[Sequence[float]]) -> list[float]:
        """Each pronunciation's cost, on the nodes of its first phone."""
        firsts = set(self.starts)
        for row, targets in zip(self.rows, self.targets, strict=True):
            firsts.update(node for node in targets if self.rows[node][3] != row[3])
        return [
            costs[word][choice] if node in firsts and choice != NO_CHOICE else 0
            for node, (*_, word, choice) in enumerate(self.rows)
        ]

    def _joins(self, source: int, target: int) -> bool:
        (_, first, right, _, _), (left, second, _, _, _) = self.rows[source], self.rows[target]
        return (first == PAUSE_PHONE or right == second) and (second == PAUSE_PHONE or left == first)


class Aligner:
    def __init__(self, model: AcousticModel) -> None:
        self.scorer = Scorer(model)
        self._phone_ids = {name: number for number, name in enumerate(model.phone_names)}

    def align(
        self,
        frames: Frames,
        words: Sequence[Pronunciations],
        beams: Sequence[float] = BEAMS,
        costs: Sequence[Sequence[float]] = (),
    ) -> Alignment | None:
        """The best fit of the words to the frames, or None if they do not fit.

        `costs`, if given, are the nats that each pronunciation of each word must pay.
        """
        frames = checked_frames(frames, self.scorer.model.dimensions)
        graph = _HmmGraph(_PhoneGraph([self._numbered(word) for word in words]), self.scorer.model)
        arrays = ffi.new("cb_graph *")
        _lent = lend(
            arrays,
            hmms=graph.hmms,
            target_offsets=[0, *accumulate(map(len, graph.targets))],
            targets=list(chain.from_iterable(graph.targets)),
            starts=graph.starts,
            ends=graph.ends,
            entry_costs=graph.entry_costs(costs) if costs else [],
        )
        path, error = np.empty(len(frames), _STEP), ffi.new("const char **")
        steps = ffi.from_buffer("cb_aligned_frame[]", path)
        for beam in beams:
            found = lib.cb_align(self.scorer.handle, arrays, floats(frames), len(frames), beam, steps, error)
            if found < 0:
                raise BoxError(ffi.string(error[0]).decode())
            if found:
                return _read_path(np.array(graph.rows, np.int32)[path["node"]], path, len(words))
        return None

    def _numbered(self, word: Pronunciations) -> list[list[int]]:
        if not word or not all(word):
            raise BoxError("every word to align needs a pronunciation of at least one phone")
        try:
            return [[self._phone_ids[name] for name in phones] for phones in word]
        except KeyError as error:
            raise BoxError(f"the acoustic model has no phone {error}") from None


def _read_path(rows: NDArray[np.int32], path: NDArray[np.void], word_count: int) -> Alignment:
    spoken = np.flatnonzero(rows[:, 4] != NO_CHOICE)
    edges = np.searchsorted(rows[spoken, 3], np.arange(word_count + 1))
    firsts, lasts = spoken[edges[:-1]], spoken[edges[1:] - 1]
    spans = list(zip(firsts.tolist(), (lasts + 1).tolist(), strict=True))
    positions, costs = path["position"].astype(np.int32), path["cost"].astype(np.float32)
    return Alignment(rows[:, :3], positions, costs, rows[firsts, 4].tolist(), spans)
