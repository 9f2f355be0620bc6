"""Trains one variant of one front end: find the varied speech, choose the units, estimate, re-cluster."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import MAX_PHONES, FrontEnd, variants_fit
from appliance.bundles.variants import KEYWORDS, PLAIN, Variant
from appliance.errors import BoxError
from appliance.events import EXCITED, FAST
from appliance.recognizer.variants import phones_taken
from appliance.workshop.training.gmm import Example
from appliance.workshop.variation.estimation import own_hmms, with_states, word_gains
from appliance.workshop.variation.inventory import (
    TOO_LARGE,
    WORD,
    Choice,
    choose_variant,
    for_any_word,
    frequent_words,
)
from appliance.workshop.variation.tokens import Tokens, align_tokens
from appliance.workshop.variation.transitions import with_transitions

FAST_ODDS = 0.8  # of a word's fast variant against its plain pronunciation
FAST_SECONDS = 0.035  # the paper's fast phone never stays in any of its three states of 10 ms
KEYWORD_PHONES = 4  # false alarms are counted on words this long or longer, as keywords are


@dataclass(frozen=True)
class Recipe:
    name: str  # FAST or EXCITED
    choice: Choice
    rounds: int = 3  # of re-clustering
    false_alarms: float = 0.03  # the share of unmarked words that may pass for excited


class TooRareError(BoxError):
    """No word or triphone reaches the floor."""


class Trained(NamedTuple):
    front_end: FrontEnd  # with the variant as its last
    phones_by_round: list[int]  # how many phones it was estimated from: at first, then after each round


def check_marks(shouted: list[bool]) -> None:
    if all(shouted) or not any(shouted):
        raise BoxError(
            "an excited variant needs both calm and shouted words; mark the shouted as in 中村の{シュート}"
        )


def _first_varied(name: str, tokens: Tokens, frame_seconds: float) -> NDArray[np.bool_]:
    """By phone."""
    if name == FAST:
        return np.bincount(tokens.phones) * frame_seconds < FAST_SECONDS
    check_marks(tokens.shouted.tolist())
    return tokens.shouted[tokens.words]


def alarm_log_prob(variant: Variant, front_end: FrontEnd, tokens: Tokens, false_alarms: float) -> float:
    """The log probability at which only that share of the unmarked words that are offered it take it."""
    model = front_end.acoustic
    hmms = own_hmms(variant, tokens, phones_taken(variant, tokens.said, model.phone_names))
    calm = tokens.in_words(hmms != PLAIN) & ~tokens.shouted
    long = calm & (np.bincount(tokens.words) >= KEYWORD_PHONES)
    gains = word_gains(variant, model, tokens, hmms)[long if long.any() else calm]
    threshold = float(np.quantile(gains, 1 - false_alarms)) if len(gains) else 0.0
    return -max(threshold, 0.0) / front_end.search.language_weight


def _without_bonus(fast: Variant) -> Variant:
    """A state's cost sets it only against its own parent. One below zero would beat the other phones too.

    The plain model has heard hurried phones, so its means lean toward them, and most costs come out so.
    """
    return replace(fast, costs=fast.costs.clip(min=0), log_prob=float(np.log(FAST_ODDS)))


def train_variant(
    front_end: FrontEnd, examples: Sequence[Example], tokens: Tokens, recipe: Recipe
) -> Trained:
    """`tokens` are the examples as the plain model aligns them. A variant of the same name is replaced."""
    front_end = replace(
        front_end, variants=[other for other in front_end.variants if other.name != recipe.name]
    )
    model, name, choice = front_end.acoustic, recipe.name, recipe.choice
    varied = _first_varied(name, tokens, front_end.frame_seconds)
    listed = frequent_words(tokens, varied, choice.floor)
    # An event's keywords are not known yet, so every shouted word teaches HMMs that any word can use.
    for_keywords = (name, choice.unit, choice.tied) == (EXCITED, WORD, True)
    room = MAX_PHONES - len(model.phone_names) - sum(len(other.phones) for other in front_end.variants)
    variant = (
        for_any_word(name, model)
        if for_keywords
        else choose_variant(name, model, tokens, varied, choice, room)
    )
    if not len(variant.phones):
        raise TooRareError(
            f"no {choice.unit} is {name} {choice.floor} times; lower --floor or give more speech"
        )
    if not variants_fit(replace(front_end, variants=[*front_end.variants, variant])):
        raise BoxError(TOO_LARGE)

    if choice.unit == WORD:
        varied = tokens.in_words(varied)[tokens.words]
    own_phones = np.where(varied, phones_taken(variant, tokens.said, model.phone_names), PLAIN)
    counts = []
    for done in range(recipe.rounds + 1):
        if done:
            tokens = align_tokens(
                model, examples, variant, -variant.log_prob * front_end.search.language_weight
            )
            own_phones = tokens.own_phones
        hmms = own_hmms(variant, tokens, own_phones)
        if (hmms == PLAIN).all():
            break  # no word took it, so the last estimate stands
        counts.append(int((hmms != PLAIN).sum()))
        variant = with_transitions(with_states(variant, model, tokens, hmms), model, tokens, hmms)
        if name == FAST:
            variant = _without_bonus(variant)
        else:
            variant = replace(
                variant, log_prob=alarm_log_prob(variant, front_end, tokens, recipe.false_alarms)
            )
    if for_keywords:
        words = {" ".join(word): [model.phone_names.index(phone) - 1 for phone in word] for word in listed}
        variant = replace(variant, offered_to=KEYWORDS, words=words)
    return Trained(replace(front_end, variants=[*front_end.variants, variant]), counts)
