"""Which stretch of a recording's phones each passage of its script is, if any."""

from array import array
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from appliance.features.scripts.phones import PAUSE, PhoneScores
from appliance.features.scripts.script import Passage
from appliance.features.scripts.trellis import NAT, TAG, Cells, Trellis, cells

LEAST_SCORE, LEAST_SHARE = 3.0, 0.1  # a passage needs so many nats, and this share of a perfect score
OUT_OF_ORDER_SCORE, OUT_OF_ORDER_SHARE = 15.0, 0.3  # the same, for one found out of the script's order
MID_SPEECH = 2  # nats, for beginning or ending where there is no pause
_TAKEN = -1  # stands for phones that belong to a passage already


class Place(NamedTuple):
    passage: int
    first: int  # heard phone
    end: int  # one past the last


def place_passages(
    passages: Sequence[Passage], heard: Sequence[int], scores: PhoneScores, progress: Callable[[float], None]
) -> list[Place]:
    """In the order heard. Passages keep the script's order, but for those that are plainly elsewhere."""
    left = [index for index, passage in enumerate(passages) if passage.is_speech]
    free, places = list(heard), []
    least = LEAST_SCORE, LEAST_SHARE
    while left:
        trellis = Trellis([passages[index].words for index in left], scores)
        found = _in_order(trellis, free, least, progress)
        if not found:
            break
        for place in found:
            places.append(place._replace(passage=left[place.passage]))
            free[place.first : place.end] = [_TAKEN] * (place.end - place.first)
        left = sorted(set(left) - {place.passage for place in places})
        least, progress = (OUT_OF_ORDER_SCORE, OUT_OF_ORDER_SHARE), lambda _: None
    return sorted(places, key=lambda place: place.first)


def _in_order(
    trellis: Trellis, heard: Sequence[int], least: tuple[float, float], progress: Callable[[float], None]
) -> list[Place]:
    """Speech between passages scores nothing, and so does leaving a passage out.

    Only a path's passages are remembered, not its phones, so memory does not grow with their product.
    """
    fees = cells(np.maximum(least[0], least[1] * trellis.perfect))
    between = np.zeros(len(fees) + 1, np.int64)  # the best score before each passage, and after the last
    records = array("q")  # of each ending that was the best so far: its Place, then its score
    column = trellis.empty()
    for time, phone in enumerate(heard):
        if time % 256 == 0:
            progress(time / len(heard))
        if phone == _TAKEN:
            if time and heard[time - 1] != _TAKEN:
                column = trellis.empty()
        elif phone == PAUSE:
            column = trellis.step(column, phone, trellis.firsts[:0], fees[:0])
        else:
            offers = between[:-1] - fees - _edge_cost(heard, time - 1) + time
            column = trellis.step(column, phone, trellis.firsts, offers)
            endings = trellis.endings(column) - _edge_cost(heard, time + 1)
            best = np.maximum.accumulate(np.maximum(between[1:], endings & ~TAG))
            for passage in np.flatnonzero((best > between[1:]) & (best == endings & ~TAG)).tolist():
                records.extend([passage, endings[passage] & TAG, time + 1, best[passage]])
            between[1:] = best
    return _trace_back(np.array(records, np.int64).reshape(-1, 4))


def _edge_cost(heard: Sequence[int], neighbour: int) -> int:
    return MID_SPEECH * NAT if 0 <= neighbour < len(heard) and heard[neighbour] > PAUSE else 0


def _trace_back(records: Cells) -> list[Place]:
    places = []
    while len(records):
        place = Place(*records[records[:, 3].argmax(), :3].tolist())
        places.append(place)
        records = records[(records[:, 0] < place.passage) & (records[:, 2] <= place.first)]
    return places
