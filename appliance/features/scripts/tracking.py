"""Where in a script the voice most likely is, phone by phone, and how sure that is."""

import math
from collections.abc import Collection, Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.features.scripts.phones import PAUSE, Heard, PhoneScores
from appliance.features.scripts.script import Passage
from appliance.features.scripts.trellis import NAT, TAG, Cells, Column, Trellis, cells

# Nats against beginning a passage, by how many places it lies after the one that is due.
_ENTRY_COSTS = {-1: 2.0, 0: 0.0, 1: 2.0, 2: 3.0}
ELSEWHERE = 6.0  # and the logarithm of the number of passages
READ_ALREADY = 8.0  # added for a distant passage that has been read already
INNER_PAGE, MID_SPEECH = 5.0, 9.0  # added for beginning at a later page, and with no pause before
BREAKING_OFF = 10.0  # of leaving a passage unfinished

# Nats that a passage needs to go on air.
EVIDENCE = 6.0  # over its being an ad-lib
SHORT_EVIDENCE = 2.0  # the same, for a nearby passage that was heard from one pause to the next
LEAD = 6.0  # on the sound alone, over each nearby passage that began with it: more than one phone's worth
LEAD_ELSEWHERE, LEAD_READ = 3.0, -0.5  # the same over a distant one, and over one that has been read

# A fault is score lost to misheard phones. These shares of it count against the evidence of the words.
FAULT_WEIGHT, FAULT_WEIGHT_ELSEWHERE = 0.45, 1.0
FAULT_WEIGHT_ON_SOUND = 0.2  # and this against that of the sound, or a long, loose match would do
MOST_SURPRISE = 2.6  # nats a phone; a rare word may still sound like a common one
SAME_START = 4  # phones
REMEMBERED = 1000  # phones; more than any passage lasts


class Step(NamedTuple):
    """The best path after one heard phone. Scores are nats since listening began."""

    passage: int
    phones_read: int
    began: int  # the number of the heard phone with which it entered the passage
    score: float
    ad_lib: float  # the best score with no passage under way
    is_sure: bool


class _State(NamedTuple):
    column: Column
    step: Step
    at_edge: bool  # a pause or a passage has just ended


class Tracker:
    def __init__(self, passages: Sequence[Passage], scores: PhoneScores) -> None:
        self._trellis = trellis = Trellis([passage.words for passage in passages], scores)
        self.page_starts: list[list[int]] = []  # by passage, in phones; and then its length
        self._surprise = np.zeros(len(trellis.phones))  # by node: of its passage's words so far
        for passage, nodes in zip(passages, trellis.word_nodes, strict=True):
            firsts = accumulate((len(page.words) for page in passage.pages), initial=0)
            self.page_starts.append([nodes[word] - nodes[0] for word in firsts])
            surprises = np.minimum([word.surprise for word in passage.words], MOST_SURPRISE * np.diff(nodes))
            own = np.arange(nodes[0], nodes[-1] + 1)
            self._surprise[own] = np.interp(own, nodes, np.append(0.0, np.cumsum(surprises)))
        doors = [(number, start) for number, starts in enumerate(self.page_starts) for start in starts[:-1]]
        self._entered, offsets = np.array(doors, np.intp).T
        self._entries = trellis.firsts[self._entered] + offsets
        self._inner_costs = INNER_PAGE * (offsets > 0)
        sounds = [
            trellis.phones[a : b + 1].tobytes() for a, b in zip(trellis.firsts, trellis.lasts, strict=True)
        ]
        numbers = {sound: number for number, sound in enumerate(sounds)}
        self._sounds = np.array([numbers[sound] for sound in sounds])  # alike for passages that sound alike

        self.heard: list[Heard] = []  # the latest phones, settled and then not
        self.steps: list[Step] = []  # one for each
        self.settled = 0  # how many of them have settled
        self._forgotten = 0
        self._states = [
            _State(trellis.empty(), Step(0, 0, 0, -math.inf, 0.0, False), True)
        ]  # from the last settled
        self.expect(range(len(passages)), 0)

    def expect(self, running_order: Sequence[int], due: int, read: Collection[int] = ()) -> None:
        """`running_order[due]` is the likeliest passage to come next."""
        self._costs = np.full(len(self.page_starts), ELSEWHERE + math.log(len(self.page_starts)))
        self._costs[list(read)] += READ_ALREADY
        for distance, cost in _ENTRY_COSTS.items():
            if 0 <= due + distance < len(running_order):
                self._costs[running_order[due + distance]] = cost
        self._leads_needed = np.where(self._costs < ELSEWHERE, LEAD, LEAD_ELSEWHERE)
        self._leads_needed[self._costs > ELSEWHERE + math.log(len(self.page_starts))] = LEAD_READ
        self._entry_costs = cells(self._costs[self._entered] + self._inner_costs)

    def hear(self, settled: Sequence[Heard], unsettled: Sequence[Heard]) -> None:
        """Adds settled phones, and replaces the unsettled ones. Only what has changed is worked out again."""
        fresh, kept = [*settled, *unsettled], 0
        for old, new in zip(self.heard[self.settled :], fresh, strict=False):
            if old.phone != new.phone:
                break
            kept += 1
        self.heard[self.settled :] = fresh
        del self.steps[self.settled + kept :], self._states[kept + 1 :]
        for sound in fresh[kept:]:
            self._states.append(self._advance(self._states[-1], sound.phone))
            self.steps.append(self._states[-1].step)
        del self._states[: len(settled)]
        self.settled += len(settled)
        if self.settled > 2 * REMEMBERED:
            del self.heard[:REMEMBERED], self.steps[:REMEMBERED]
            self.settled -= REMEMBERED
            self._forgotten += REMEMBERED

    def first_of(self, step: Step) -> int:
        """The index in `heard` at which a step's passage began."""
        return max(0, step.began - self._forgotten)

    def _advance(self, state: _State, phone: int) -> _State:
        """Cells count from the ad-lib score, so they stay small however long the box runs."""
        trellis = self._trellis
        offers = self._forgotten + len(self.steps) - self._entry_costs
        offers -= cells(BREAKING_OFF if phone == PAUSE else 0 if state.at_edge else MID_SPEECH)
        column = trellis.step(state.column, phone, self._entries, offers)
        best = trellis.best(column)
        node = int(best.argmax())
        passage = int(trellis.firsts.searchsorted(node, "right")) - 1
        finished = int(trellis.endings(column).max()) & ~TAG
        gain = max(0, finished, (int(best[node]) & ~TAG) - int(cells(BREAKING_OFF)))
        step = Step(
            passage,
            node - int(trellis.firsts[passage]),
            int(best[node] & TAG),
            state.step.ad_lib + (int(best[node]) & ~TAG) / NAT,
            state.step.ad_lib + gain / NAT,
            is_sure=False,
        )
        if phone == PAUSE or (best[node] > 0 and step.score > state.step.score):
            step = step._replace(is_sure=self._is_sure(step, best, node, phone == PAUSE))
        if gain:
            column = Column(column.reading - gain, column.aside - gain)
        return _State(column, step, phone == PAUSE or (gain > 0 and node == trellis.lasts[passage]))

    def _is_sure(self, step: Step, best: Cells, node: int, paused: bool) -> bool:
        is_whole = paused and node == self._trellis.lasts[step.passage]
        needed = SHORT_EVIDENCE if is_whole and self._costs[step.passage] < ELSEWHERE else EVIDENCE
        return self._evidence(step, node) >= needed and self._leads(step, best)

    def _evidence(self, step: Step, node: int) -> float:
        """Nats for the passage against an ad-lib. A commonplace opening proves little, however clear."""
        first, cost = self.first_of(step), self._costs[step.passage]
        by_sound = step.score - (self.steps[first - 1].ad_lib if first else 0.0)
        # A path may have entered at a later page, and so have read no more phones than it has heard.
        entry = node - min(step.phones_read, 2 * (len(self.steps) + 1 - first))
        faults = max(0.0, self._trellis.exact[node] - self._trellis.exact[entry] - by_sound - cost)
        weight = FAULT_WEIGHT if cost < ELSEWHERE else FAULT_WEIGHT_ELSEWHERE
        by_words = self._surprise[node] - self._surprise[entry] - cost - weight * faults
        return float(min(by_sound - FAULT_WEIGHT_ON_SOUND * faults, by_words))

    def _leads(self, step: Step, best: Cells) -> bool:
        """Whether the sound alone tells the passage from every other that may have begun with it."""
        tops = np.maximum.reduceat(best, self._trellis.firsts)
        sound_alone: NDArray[np.float64] = tops / NAT + self._costs
        began, now = tops & TAG, self._forgotten + len(self.steps)
        is_near = (self._costs < ELSEWHERE) & (began <= now - SAME_START)
        rivals = (is_near | (began <= step.began + SAME_START)) & (self._sounds != self._sounds[step.passage])
        leads = sound_alone[step.passage] - sound_alone
        return bool((leads[rivals] >= self._leads_needed[rivals]).all())
