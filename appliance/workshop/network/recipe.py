"""From labelled speech to a neural front end: copy Whisper, teach the head, export."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import torch

from appliance.bundles.acoustic import FrontEnd, SearchSettings
from appliance.events import Block
from appliance.files import replacing
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.network.arithmetic import fast_bfloat16
from appliance.workshop.network.copying import copy_whisper
from appliance.workshop.network.durations import with_least_durations
from appliance.workshop.network.encoder import SPECTRA_A_POSITION, Encoder
from appliance.workshop.network.export import export_network
from appliance.workshop.network.hearing import CALIBRATION_STREAMS
from appliance.workshop.network.labels import aligned, in_halves
from appliance.workshop.network.posteriors import decorrelated, softmax_hmms
from appliance.workshop.network.scenes import Source
from appliance.workshop.network.sequence import StateBigram
from appliance.workshop.network.streams import Streams
from appliance.workshop.network.tuning import Model, Tuner
from appliance.workshop.training.clips import Clip
from appliance.workshop.training.tying import Tying
from appliance.workshop.training.units import Units
from appliance.workshop.training.work import WorkFolder

COPYING_STEPS = 1200  # at most; by then the student hears as well as its teacher
REALIGNED_AT = 0.15  # as a share of the steps, those of a first head that only makes better labels
BY_FRAMES_UNTIL = 0.3  # of the steps; the rest are by the sequence criterion
PACES = (1, 1.4)  # at which the labels are counted: as recorded, and as the faster scenes have them
NEURAL_SEARCH = SearchSettings(
    language_weight=4.3,
    word_cost=-1.0,
    pause_cost=12.0,
    beam=58.0,
    word_beam=40.0,
    max_tokens=1200,
    deadline=1.0,
)


@dataclass(frozen=True)
class Corpus:
    name: str
    share: float  # of the training scenes
    realign: bool  # whether the labels are so rough that the half-trained network will make better ones
    clips: list[Clip]
    labels: list[Units]  # every 10 ms


@dataclass(frozen=True)
class Material:
    """Everything that the network hears, and the states that it learns to tell apart."""

    corpora: list[Corpus]
    tying: Tying
    ambiences: list[Block]
    music: list[Block]

    def streams(self, seed: int) -> Streams:
        sources = []
        for corpus in self.corpora:
            pairs = zip(corpus.clips, corpus.labels, strict=True)
            sources.append(Source([(clip, units) for clip, units in pairs if len(units)], corpus.share))
        return Streams(sources, self.ambiences, self.music, seed, self.tying)

    def _by_position(self) -> list[Units]:
        """The labels as the network meets them."""
        return [
            in_halves(units[np.arange(0, len(units) - 1, SPECTRA_A_POSITION * pace).astype(np.intp)])
            for corpus in self.corpora
            for units in corpus.labels
            for pace in PACES
        ]

    def bigram(self) -> StateBigram:
        return StateBigram(list(map(self.tying.states_of, self._by_position())), self.tying.count)

    def hmms(self, model: Model) -> HmmSet:
        return softmax_hmms(model, self.tying, self.tying.self_loops(self._by_position()))


def front_end_of(tuner: Tuner, material: Material, work: WorkFolder) -> FrontEnd:
    """The network so far, in 8 bits, under the GMMs that stand for its softmax."""
    mels, states = material.streams(seed=0).batch(CALIBRATION_STREAMS)
    with torch.no_grad(), fast_bfloat16():
        frames = (
            torch.stack([tuner.average.encoder(torch.from_numpy(stream)) for stream in mels]).float().numpy()
        )
    states = states[:, : frames.shape[1]]
    model = decorrelated(tuner.average, frames[states >= 0], states[states >= 0])
    with replacing(work.path / "encoder.pt") as file:  # to check the 8-bit network against
        torch.save(model.encoder.state_dict(), file)
    acoustic = with_least_durations(quantize(material.hmms(model)))
    return FrontEnd(export_network(model.encoder, mels), acoustic, NEURAL_SEARCH)


def realigned(tuner: Tuner, material: Material, work: WorkFolder) -> Material:
    """With new labels, by the network so far, for the corpora that ask for them."""

    def relabelled(corpus: Corpus) -> list[Units]:
        made = aligned(front_end_of(tuner, material, work), corpus.clips, f"realigning {corpus.name}")
        return np.split(made["units"], made["ends"][:-1])

    corpora = [
        replace(corpus, labels=work.labels(f"realigned-{corpus.name}", partial(relabelled, corpus)))
        if corpus.realign
        else corpus
        for corpus in material.corpora
    ]
    return replace(material, corpora=corpora)


def train_neural_front_end(encoder: Encoder, material: Material, work: WorkFolder, steps: int) -> FrontEnd:
    copy_whisper(encoder, material.streams(seed=0), work, min(steps, COPYING_STEPS))
    if any(corpus.realign for corpus in material.corpora):
        first_work = WorkFolder(work.path / "first-head", "", work.dropped)
        first = Tuner(encoder, material.tying.count, first_work)
        first.tune(material.streams(seed=0), round(REALIGNED_AT * steps), round(REALIGNED_AT * steps))
        material = realigned(first, material, first_work)
    tuner = Tuner(encoder, material.tying.count, work)
    tuner.tune(material.streams(seed=0), round(BY_FRAMES_UNTIL * steps), steps)
    tuner.tune(material.streams(seed=0), steps, steps, material.bigram())
    return front_end_of(tuner, material, work)
