"""Which words and triphones get a variant, and which HMMs they share: the paper's four choices."""

from collections import Counter
from dataclasses import dataclass
from itertools import compress, count

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import MAX_STATES, AcousticModel
from appliance.bundles.variants import ALL, LISTED, PLAIN, Variant
from appliance.errors import BoxError
from appliance.workshop.variation.tokens import Numbers, Tokens

WORD, TRIPHONE = "word", "triphone"
NOBODY = -1
TOO_LARGE = "the variants have more HMMs or states than a bundle can hold; raise --floor"


@dataclass(frozen=True)
class Choice:
    unit: str  # WORD or TRIPHONE
    tied: bool  # whether units share variant HMMs where they share plain ones
    floor: int  # how often a word or triphone must be heard varied to get a variant


def _untrained(
    name: str, model: AcousticModel, phones: Numbers, owners: Numbers, words: dict[str, list[int]] | None
) -> Variant:
    """A variant that still equals the plain model, offered to `words` or else to all.

    `owners` is [left, phone, right]. Triphones with one owner share whatever their plain HMMs share.
    """
    owned = owners != NOBODY
    keys = owners[owned] * len(model.hmm_states) + model.contexts[:, phones][owned]
    hmm_keys, hmms = np.unique(keys, return_inverse=True)
    hmm_owners, plain_hmms = np.divmod(hmm_keys, len(model.hmm_states))
    state_count = int(model.group_offsets[-1])
    keys = hmm_owners[:, None] * state_count + model.hmm_states[plain_hmms]
    state_keys, states = np.unique(keys, return_inverse=True)
    if max(len(hmm_keys), len(state_keys)) >= MAX_STATES:
        raise BoxError(TOO_LARGE)
    contexts = np.full(owners.shape, PLAIN, np.uint16)
    contexts[owned] = hmms
    return Variant(
        name=name,
        offered_to=ALL if words is None else LISTED,
        log_prob=0.0,
        words=words or {},
        phones=phones.astype(np.uint8),
        contexts=contexts,
        hmm_states=states.reshape(keys.shape).astype(np.uint16),
        stay_costs=model.stay_costs[plain_hmms],
        leave_costs=model.leave_costs[plain_hmms],
        skip_costs=model.all_skip_costs[plain_hmms],
        parents=(state_keys % state_count).astype(np.uint16),
        shifts=np.zeros((len(state_keys), model.dimensions), np.float32),
        costs=np.zeros(len(state_keys), np.float32),
    )


def _by_triphone(name: str, model: AcousticModel, triphones: Numbers, choice: Choice) -> Variant:
    units = np.arange(model.contexts.size).reshape(model.contexts.shape)
    if choice.tied:
        units = model.contexts.astype(np.intp)
    counts = np.bincount(units[tuple(triphones.T)], minlength=units.max() + 1)
    owners = np.where(counts[units] >= choice.floor, units, NOBODY)
    phones = np.flatnonzero((owners[:, 1:] != NOBODY).any(axis=(0, 2))) + 1
    return _untrained(name, model, phones, owners[:, phones], None)


def _by_word(name: str, model: AcousticModel, said: list[tuple[str, ...]], tied: bool, room: int) -> Variant:
    numbers = {phone: number for number, phone in enumerate(model.phone_names)}
    own_phones: dict[tuple[int, int], int] = {}  # by owner and plain phone
    serial = count()
    words = {}
    places: list[tuple[int | slice, int, int | slice, tuple[int, int]]] = []  # left, phone, right, key
    for word in said:
        plain = [numbers[phone] for phone in word]
        keys = [(0 if tied else next(serial), phone) for phone in plain]
        if len(own_phones.keys() | keys) > room:
            break
        own = words[" ".join(word)] = [own_phones.setdefault(key, len(own_phones)) for key in keys]
        edge: list[int | slice] = [slice(None)]  # any neighbour
        places += zip([*edge, *plain[:-1]], own, [*plain[1:], *edge], keys, strict=True)
    owners = np.full((len(numbers), len(own_phones), len(numbers)), NOBODY)
    for left, phone, right, (owner, _) in places:
        owners[left, phone, right] = owner
    return _untrained(name, model, np.array([phone for _, phone in own_phones], np.intp), owners, words)


def frequent_words(tokens: Tokens, varied: NDArray[np.bool_], floor: int) -> list[tuple[str, ...]]:
    """Commonest first."""
    counts = Counter(compress(tokens.said, tokens.in_words(varied)))
    return [word for word, heard in counts.most_common() if heard >= floor]


def choose_variant(
    name: str, model: AcousticModel, tokens: Tokens, varied: NDArray[np.bool_], choice: Choice, room: int
) -> Variant:
    """`varied` marks phones. The commonest words are taken, as far as `room` variant phones allow."""
    if choice.unit == TRIPHONE:
        return _by_triphone(name, model, tokens.triphones[varied], choice)
    return _by_word(name, model, frequent_words(tokens, varied, choice.floor), choice.tied, room)


def for_any_word(name: str, model: AcousticModel) -> Variant:
    """A variant of every HMM, tied as the plain ones are. Its phone n is plain phone n + 1."""
    count = len(model.phone_names)
    return _untrained(name, model, np.arange(1, count), np.zeros((count, count - 1, count), np.intp), None)
