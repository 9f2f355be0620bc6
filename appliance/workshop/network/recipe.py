"""From labelled speech to a neural front end: tune, realign, tune on, tune by sequences, export."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import torch
from scipy import ndimage
from tqdm import tqdm

from appliance.bundles.acoustic import FrontEnd, SearchSettings
from appliance.events import Block
from appliance.files import replacing
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.core import Frames
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.network.encoder import Encoder
from appliance.workshop.network.export import export_network
from appliance.workshop.network.posteriors import decorrelated, softmax_hmms
from appliance.workshop.network.sequence import StateBigram
from appliance.workshop.network.streams import Source, Streams
from appliance.workshop.network.tuning import Model, Tuner, fast_bfloat16
from appliance.workshop.training.clips import Clip
from appliance.workshop.training.gmm import UNALIGNED, Example, labels_of
from appliance.workshop.training.tying import Tying
from appliance.workshop.training.units import DOUBTED, Units, is_speech
from appliance.workshop.training.work import WorkFolder

REALIGNED_AT = 0.23  # of the steps
BY_FRAMES_UNTIL = 0.8  # of the steps; the rest are by the sequence criterion, with the rate raised again
CALIBRATION_STREAMS = 60
DOUBT_FRAMES, DOUBT_NATS = 15, 4.5  # a label this far behind the best state for this long is doubted
NEURAL_SEARCH = SearchSettings(
    language_weight=11.0, word_cost=-5.0, pause_cost=33.0, beam=160.0, word_beam=110.0, max_tokens=2500
)


@dataclass(frozen=True)
class Corpus:
    name: str
    share: float  # of the training streams
    realign: bool
    clips: list[Clip]
    labels: list[Units]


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
            labelled = [(clip, self.tying.states_of(units)) for clip, units in pairs if len(units)]
            sources.append(Source(labelled, corpus.share))
        return Streams(sources, self.ambiences, self.music, seed)

    def bigram(self) -> StateBigram:
        sequences = [self.tying.states_of(units) for corpus in self.corpora for units in corpus.labels]
        return StateBigram(sequences, self.tying.count)

    def hmms(self, model: Model) -> HmmSet:
        labels = [units for corpus in self.corpora for units in corpus.labels]
        return softmax_hmms(model, self.tying, self.tying.self_loops(labels))


def _prepared(tuner: Tuner, material: Material) -> tuple[Model, list[Frames]]:
    """The model so far, decorrelated, and the streams that this was measured on."""
    mels, states = material.streams(seed=0).batch(CALIBRATION_STREAMS)
    with torch.no_grad(), fast_bfloat16():
        at_boot = torch.zeros(1, dtype=torch.long)
        outputs = [tuner.average.encoder(torch.from_numpy(stream)[None], at_boot)[0] for stream in mels]
    frames, labels = torch.cat(outputs).float().numpy(), states.ravel()
    return decorrelated(tuner.average, frames[labels >= 0], labels[labels >= 0]), list(mels)


def _relabelled(model: Model, material: Material, corpus: Corpus) -> list[Units]:
    """Alignments by the network, without the stretches where it plainly hears something else.

    Those are mostly kanji that the speaker read otherwise than the dictionary does.
    """
    aligner = Aligner(quantize(material.hmms(model)))
    labels = []
    for clip in tqdm(corpus.clips, desc=f"realigning {corpus.name}"):
        with torch.no_grad(), fast_bfloat16():
            frames = model.encoder.features(clip.samples)
            logits = model.classifier(torch.from_numpy(frames)).float().numpy()
        units = labels_of(aligner, Example(clip, frames))
        if len(units):
            gaps = logits.max(axis=1) - logits[np.arange(len(units)), material.tying.states_of(units)]
            misheard = ndimage.uniform_filter1d(gaps, DOUBT_FRAMES) > DOUBT_NATS
            doubted = ndimage.maximum_filter1d(misheard, DOUBT_FRAMES)
            mostly_right = doubted.sum() < is_speech(units).sum() / 2
            units = np.where(doubted, DOUBTED, units) if mostly_right else UNALIGNED
        labels.append(units)
    return labels


def realigned(tuner: Tuner, material: Material, work: WorkFolder) -> Material:
    """With new labels for the corpora whose text is not known to be what was said."""
    model, _ = _prepared(tuner, material)
    corpora = [
        replace(
            corpus,
            labels=work.labels(f"realigned-{corpus.name}", partial(_relabelled, model, material, corpus)),
        )
        if corpus.realign
        else corpus
        for corpus in material.corpora
    ]
    return replace(material, corpora=corpora)


def front_end_of(tuner: Tuner, material: Material, work: WorkFolder) -> FrontEnd:
    model, streams = _prepared(tuner, material)
    with replacing(work.path / "encoder.pt") as file:  # to check the 8-bit network against
        torch.save(model.encoder.state_dict(), file)
    return FrontEnd(export_network(model.encoder, streams), quantize(material.hmms(model)), NEURAL_SEARCH)


def train_neural_front_end(encoder: Encoder, material: Material, work: WorkFolder, steps: int) -> FrontEnd:
    tuner = Tuner(encoder, material.tying.count, work)
    by_frames = round(BY_FRAMES_UNTIL * steps)
    tuner.tune(material.streams(seed=tuner.step), round(REALIGNED_AT * steps), by_frames)
    material = realigned(tuner, material, work)
    tuner.tune(material.streams(seed=tuner.step), by_frames, by_frames)
    tuner.tune(material.streams(seed=tuner.step), steps, steps, material.bigram())
    return front_end_of(tuner, material, work)
