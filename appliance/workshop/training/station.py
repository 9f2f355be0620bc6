"""GMMs trained on a station's own recordings, for either front end of a bundle."""

import hashlib
from dataclasses import replace

import numpy as np
from tqdm import tqdm

from appliance.bundles.acoustic import FrontEnd, Mfcc, Network
from appliance.bundles.bundle import Bundle
from appliance.errors import BoxError
from appliance.recognizer.neural import NeuralFeatures
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.training.clips import Clip
from appliance.workshop.training.gmm import Example, for_frames_of, train_hmms
from appliance.workshop.training.mfcc_model import MFCC_SEARCH, mfcc_examples, train_mfcc_model
from appliance.workshop.training.work import WorkFolder

# Mixtures fitted by maximum likelihood score on a larger scale than the network's own softmax.
NEURAL_MIXTURE_SEARCH = replace(MFCC_SEARCH)


def fingerprint(clips: list[Clip]) -> str:
    """Changes with any sample or any word, so that stale stages are never resumed from."""
    digest = hashlib.sha256()
    for clip in clips:
        digest.update(clip.pcm.tobytes() + repr(clip.words).encode())
    return digest.hexdigest()


def network_of(bundle: Bundle) -> Network:
    network = bundle.front_ends["neural"].features if "neural" in bundle.front_ends else None
    if not isinstance(network, Network):
        raise BoxError(f"the bundle {bundle.name} has no network; use --front-end mfcc or another bundle")
    return network


def examples_of(features: Mfcc | Network, clips: list[Clip]) -> list[Example]:
    if isinstance(features, Mfcc):
        return list(mfcc_examples(features, clips))
    network = NeuralFeatures(features)
    return [
        Example(clip, np.concatenate([network.feed(clip.samples), network.finish()]))
        for clip in tqdm(clips, desc="neural features")
    ]


def train_front_end(
    clips: list[Clip], network: Network | None, work: WorkFolder, states: int, mixtures: int
) -> FrontEnd:
    """On the network's features, or without one on MFCC."""
    if network is None:
        mfcc, hmms = train_mfcc_model(clips, work, states, mixtures)
        return FrontEnd(mfcc, quantize(hmms), MFCC_SEARCH)
    examples = examples_of(network, clips)
    acoustic = for_frames_of(examples[0].hops, train_hmms(examples, work, states, mixtures))
    return FrontEnd(network, acoustic, NEURAL_MIXTURE_SEARCH)
