"""The word lattice of a stream, and its N best sentences."""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from itertools import count

END = -1
"""The node at which every path ends."""

MAX_EXPANSIONS = 200_000


@dataclass(frozen=True, slots=True)
class Arc:
    """A word from one node to a later one. It lasts until the next arc on the path starts."""

    source: int
    target: int
    text: str  # empty for a pause, a filler, and the arcs to END
    reading: str
    start: float
    cost: float  # nats: acoustic, weighted trigram and word cost


@dataclass(frozen=True, slots=True)
class Sentence:
    arcs: tuple[Arc, ...]
    cost: float

    @property
    def words(self) -> tuple[str, ...]:
        return tuple(arc.text for arc in self.arcs if arc.text)


@dataclass(frozen=True)
class Lattice:
    arcs: list[Arc]

    def best(self, most: int = 200) -> list[Sentence]:
        """The cheapest distinct word sequences, cheapest first.

        An A* search backwards from END. The cost of reaching each node is known exactly, so whole
        sentences come off the queue in order.
        """
        entering: dict[int, list[Arc]] = defaultdict(list)
        reach: dict[int, float] = {}
        for arc in sorted(self.arcs, key=lambda arc: arc.source):
            entering[arc.target].append(arc)
            cost = reach.setdefault(arc.source, 0.0) + arc.cost
            reach[arc.target] = min(cost, reach.get(arc.target, cost))

        found: dict[tuple[str, ...], Sentence] = {}
        seen: set[tuple[int, tuple[str, ...]]] = set()
        order = count()
        queue = [(reach[END], next(order), END, Sentence((), 0.0))] if END in reach else []
        while queue and len(found) < most and len(seen) < MAX_EXPANSIONS:
            _, _, node, tail = heapq.heappop(queue)
            if (visit := (node, tail.words)) in seen:
                continue
            seen.add(visit)
            if not entering[node]:
                found.setdefault(tail.words, tail)
            for arc in entering[node]:
                longer = Sentence((arc, *tail.arcs), tail.cost + arc.cost)
                heapq.heappush(queue, (reach[arc.source] + longer.cost, -next(order), arc.source, longer))
        return list(found.values())
