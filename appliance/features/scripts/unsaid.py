"""Finds the pages that were not said, in a passage of which only a part matches the speech."""

from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

import numpy as np
from numpy.typing import NDArray

from appliance.features.scripts.phones import PAUSE
from appliance.features.scripts.script import Passage
from appliance.features.scripts.trellis import Trellis

TOUCH, CLEAR_RUN = 3, 4  # phones in a row that are heard as written; chance gives many shorter runs
STRAY_PHONES, STRAY_SHARE = 14, 0.55  # a first or last page with more than this unmatched was not said
GAP_PHONES, GAP_SHARE = 10, 0.45  # an unmatched run this long suggests that another sentence was said
MISFIT = 3.5  # nats on the trigram's scale, for each phone in doubt; what was only misheard fits better

Pairing = Sequence[tuple[int, bool]]


def unsaid_pages(
    passage: Passage, trellis: Trellis, heard: Sequence[int], path: Pairing, misfit: Callable[[], float]
) -> set[int]:
    """`path` is what the trellis gives for the heard phones.

    `misfit` gives how much worse the whole passage fits the sound than those phones do.
    """
    words = accumulate((len(page.words) for page in passage.pages), initial=0)
    spans = list(pairwise(trellis.word_nodes[0][word] for word in words))
    touched = np.flatnonzero(_in_runs(trellis, heard, path, TOUCH))
    if not len(touched):
        return set()
    unsaid, clear, rest = set(), _in_runs(trellis, heard, path, CLEAR_RUN), []
    paired = {node for node, is_paired in path if is_paired}
    for page, (start, end) in enumerate(spans):
        stray = min(max(touched[0] - start, end - 1 - touched[-1]), end - start)
        if stray > max(STRAY_PHONES, STRAY_SHARE * (end - start)):
            unsaid.add(page)
        elif paired.intersection(range(start + 1, end + 1)):
            rest += clear[start:end].tolist()
    if _has_wide_gap(rest):
        unsaid = set(range(len(spans)))
    return unsaid if unsaid and misfit() > MISFIT * np.count_nonzero(~clear) else set()


def _in_runs(trellis: Trellis, heard: Sequence[int], path: Pairing, least: int) -> NDArray[np.bool_]:
    """For each phone of the passage, whether it is among that many in a row that were heard as written."""
    marks, run, last = np.zeros(len(trellis.phones) - 1, bool), 0, 0
    for phone, (node, paired) in zip(heard, path, strict=True):
        if phone != PAUSE:
            run = 1 + run * (node == last + 1) if paired and phone == trellis.phones[node] else 0
            last = node
            if run >= least:
                marks[node - least : node] = True
    return marks


def _has_wide_gap(clear: Sequence[bool]) -> bool:
    gap = int(np.diff(np.flatnonzero([True, *clear, True])).max()) - 1
    return gap >= max(GAP_PHONES, GAP_SHARE * len(clear))
