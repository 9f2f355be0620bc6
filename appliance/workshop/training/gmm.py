"""Viterbi training from a flat start: monophones, then tied cross-word triphones."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple

import numpy as np
from tqdm import tqdm

from appliance.bundles.acoustic import COST_PER_NAT, NO_SKIP, AcousticModel
from appliance.bundles.kana import PHONES
from appliance.errors import BoxError
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.core import Frames
from appliance.recognizer.neural import HOP
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.training.clips import Clip
from appliance.workshop.training.edges import with_tight_edges
from appliance.workshop.training.mixtures import fit_mixture, fit_states, thinned
from appliance.workshop.training.tying import Tying, grow_trees
from appliance.workshop.training.units import POSITIONS, Units, is_speech, pack_units
from appliance.workshop.training.work import WorkFolder

MONOPHONE_ROUNDS = (1, 1, 1, 2, 2, 4, 4, 8)  # Gaussians a state
MONOPHONE_RECORDINGS = 1500  # enough for so few states
QUIET = 10 ** (-25 / 10)  # of the loudest frame's power: silence, until there is a model
SKIP_NATS = 0.7  # half as likely as going on to the next state
UNALIGNED: Units = np.zeros(0, np.int32)

# Nats a frame that a recording's words must gain over no words at all. In the factory's data the
# right text gains 2 to 20, and another recording's text loses 1 to 10.
LEAST_MARGIN = 0.5


class Example(NamedTuple):
    clip: Clip
    frames: Frames

    @property
    def hops(self) -> int:
        """How many times 10 ms one frame is."""
        return max(round(len(self.clip.pcm) / HOP / max(len(self.frames), 1)), 1)


def for_frames_of(hops: int, hmms: HmmSet) -> AcousticModel:
    """In 16 bits. Where frames are long, three of them would outlast many phones, so one may be skipped."""
    model = quantize(hmms)
    if hops == 1:
        return model
    skips = np.full_like(model.stay_costs, NO_SKIP)
    skips[:, 0] = model.leave_costs[:, 0] + round(SKIP_NATS * COST_PER_NAT)
    skips[model.pause_hmms] = NO_SKIP
    return replace(model, skip_costs=skips)


def _even_labels(example: Example) -> Units:
    """The flat start: the states share the loud part of the recording equally."""
    count = len(example.frames)
    samples, hop = example.clip.samples, example.hops * HOP
    powers = np.square(samples[: len(samples) // hop * hop]).reshape(-1, hop).mean(axis=1)[:count]
    loud = np.flatnonzero(powers >= QUIET * powers.max())
    phones = np.array([PHONES.index(phone) for word in example.clip.words for phone in word[0]])
    steps = np.linspace(0, len(phones) * POSITIONS, loud[-1] + 1 - loud[0], endpoint=False).astype(int)
    triphones, positions = np.zeros((count, 3), int), np.arange(count) % POSITIONS
    triphones[loud[0] : loud[-1] + 1, 1] = phones[steps // POSITIONS]
    positions[loud[0] : loud[-1] + 1] = steps % POSITIONS
    return pack_units(triphones, positions)


def labels_of(aligner: Aligner, example: Example) -> Units:
    """UNALIGNED where the example's words cannot be fitted in."""
    alignment = aligner.align(example.frames, example.clip.words)
    if alignment is None:
        return UNALIGNED
    units = pack_units(alignment.triphones, alignment.positions).repeat(example.hops)
    return with_tight_edges(units, example.clip.samples)[:: example.hops]


def align_all(hmms: HmmSet, examples: Iterable[Example]) -> list[Units]:
    aligner_for = cache(lambda hops: Aligner(for_frames_of(hops, hmms)))
    return [labels_of(aligner_for(example.hops), example) for example in examples]


def _pooled(examples: list[Example], labels: list[Units]) -> tuple[Frames, Units]:
    kept = [example.frames for example, units in zip(examples, labels, strict=True) if len(units)]
    if not kept:
        raise BoxError("no recording matches its text; check the manifest's transcripts and paths")
    return np.concatenate(kept), np.concatenate(labels)


def estimate(examples: list[Example], labels: list[Units], tying: Tying, mixtures: int) -> HmmSet:
    frames, units = _pooled(examples, labels)
    return tying.hmm_set(
        tying.self_loops(labels), *fit_states(frames, tying.states_of(units), tying.count, mixtures)
    )


def text_margins(hmms: HmmSet, examples: list[Example], labels: list[Units]) -> list[float]:
    """How much likelier each recording's speech is under its states than under speech at large."""
    frames, units = _pooled(examples, labels)
    sample = frames[thinned(np.arange(len(frames)), 30_000)]
    background = fit_mixture(sample, 32, 0.02 * sample.var(axis=0) + np.float32(1e-6))
    tying = Tying.of(hmms)
    constants = hmms.log_weights - 0.5 * np.log(2 * np.pi * hmms.variances).sum(axis=2)
    margins = []
    for example, units in zip(examples, labels, strict=True):
        if not len(units):
            margins.append(-np.inf)
            continue
        states = tying.states_of(units)
        distances = ((example.frames[:, None] - hmms.means[states]) ** 2 / hmms.variances[states]).sum(axis=2)
        gains = (constants[states] - 0.5 * distances).max(axis=1) - background.log_likelihoods(example.frames)
        # Speech that the text lacks is passed off as a pause, so a pause that fits badly counts too.
        counted = is_speech(units) | (gains < -5)
        margins.append(float(gains[counted].mean()))
    return margins


def matching_labels(hmms: HmmSet, examples: list[Example], title: str) -> list[Units]:
    labels = align_all(hmms, tqdm(examples, desc=title))
    margins = text_margins(hmms, examples, labels)
    return [
        units if margin > LEAST_MARGIN else UNALIGNED for units, margin in zip(labels, margins, strict=True)
    ]


def _monophone_round(previous: HmmSet | None, examples: list[Example], mixtures: int) -> HmmSet:
    labels = list(map(_even_labels, examples)) if previous is None else align_all(previous, examples)
    return estimate(examples, labels, Tying.monophones(), mixtures)


def _triphone_round(examples: list[Example], labels: list[Units], states: int, mixtures: int) -> HmmSet:
    return estimate(examples, labels, grow_trees(*_pooled(examples, labels), states), mixtures)


def train_hmms(examples: list[Example], work: WorkFolder, states: int, mixtures: int) -> HmmSet:
    """Tied-state triphones. Recordings that do not match their text are dropped, in `work`."""
    few = examples[:: len(examples) // MONOPHONE_RECORDINGS + 1]
    hmms = None
    for number, size in enumerate(tqdm(MONOPHONE_ROUNDS, desc="monophones"), 1):
        hmms = work.hmms(f"monophones-{number}", partial(_monophone_round, hmms, few, size))
    assert hmms is not None

    # Each round grows the trees anew, on better alignments than the last.
    rounds = [(states // 2, min(mixtures, 4)), (states, mixtures), (states, mixtures)]
    for number, size_of_model in enumerate(rounds, 1):
        title = f"triphones {number} of {len(rounds)}"
        labels = work.labels(f"labels-{number}", partial(matching_labels, hmms, examples, title))
        hmms = work.hmms(f"triphones-{number}", partial(_triphone_round, examples, labels, *size_of_model))
    work.dropped.add_unaligned((example.clip for example in examples), labels)
    return hmms
