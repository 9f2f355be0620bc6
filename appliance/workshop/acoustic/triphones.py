"""Fills the core's table of every triphone from the names that a station's model has."""

import re

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.kana import PHONES
from appliance.bundles.language import PAUSE

PAUSE_NAMES = ("sp", "sil", "silB", "silE", "pau")
"""What models call silence. As a context, the first that a model has is taken."""

_NAME = re.compile(r"(?:([^-+]+)-)?([^-+]+)(?:\+([^-+]+))?")


def _stand_ins(phone: str) -> tuple[str, ...]:
    """The names under which a model may hold a phone, best first: a: is a, and dy is d, at a pinch."""
    if phone == PAUSE:
        return PAUSE_NAMES
    return {"q": ("q", "cl"), "dy": ("dy", "d")}.get(phone, (phone, phone.rstrip(":")))


def context_table(numbers: dict[str, int]) -> NDArray[np.uint16]:
    """[left, centre, right] over PHONES, from the HMM number of each name such as a-k+i, a-k or k.

    A triphone that has no name takes a biphone, another triphone with one of its contexts, or the
    monophone, in that order.
    """
    named: dict[tuple[str | None, str, str | None], int] = {}
    for name, number in numbers.items():
        if match := _NAME.fullmatch(name):
            named[match[1], match[2], match[3]] = number
    for (left, centre, right), number in list(named.items()):
        for key in ((left, centre, None), (None, centre, right), (None, centre, None)):
            named.setdefault(key, number)

    table = np.empty((len(PHONES),) * 3, np.uint16)
    for centre_id, phone in enumerate(PHONES):
        found = next((name for name in _stand_ins(phone) if (None, name, None) in named), None)
        if found is None:
            raise ValueError(f"it has no HMM for the phone {phone!r}")
        lefts = [next((n for n in _stand_ins(p) if (n, found, None) in named), None) for p in PHONES]
        rights = [next((n for n in _stand_ins(p) if (None, found, n) in named), None) for p in PHONES]
        for left_id, left in enumerate(lefts):
            table[left_id, centre_id] = [
                named.get((left, found, right), named[None, found, right]) for right in rights
            ]
    return table
