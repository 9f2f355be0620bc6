"""The network's softmax as the GMMs that the core scores.

A linear score w.x + b differs from the log density of a Gaussian with mean v*w and variance v only
by a weight, and by a term that all states share. So a softmax over the features is exactly a model
of one Gaussian a state, trained discriminatively, and dividing by the priors gives likelihoods.
"""

import copy

import numpy as np
import torch
from numpy.typing import NDArray
from scipy import linalg

from appliance.recognizer.core import Frames
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.network.streams import PAUSE_STATE
from appliance.workshop.network.tuning import Model
from appliance.workshop.training.tying import Tying

# Nats a frame. Where the sound says little, the luckiest of the many speech states would beat the pause.
PAUSE_BONUS = 1.5


@torch.no_grad()
def decorrelated(model: Model, frames: Frames, states: NDArray[np.int32]) -> Model:
    """The same posteriors from features that suit diagonal Gaussians, by linear discriminant analysis.

    The new features have no mean, and unit covariance within a state; the most telling come first.
    """
    sums = np.zeros((states.max() + 1, frames.shape[1]))
    np.add.at(sums, states, frames)
    within = np.cov((frames - sums[states] / np.bincount(states)[states, None]).T)
    _, directions = linalg.eigh(np.cov(frames.T), within + 1e-6 * np.eye(len(within)))
    change = torch.tensor(directions[:, ::-1].T.copy(), dtype=torch.float32)
    centre = torch.from_numpy(frames.mean(axis=0))

    changed = copy.deepcopy(model)
    bottleneck, classifier = changed.encoder.head.bottleneck, changed.classifier
    bottleneck.weight.copy_(change @ bottleneck.weight)
    bottleneck.bias.copy_(change @ (bottleneck.bias - centre))
    classifier.bias.add_(classifier.weight @ centre)
    classifier.weight.copy_(classifier.weight @ change.inverse())
    return changed


def softmax_hmms(model: Model, tying: Tying, self_loops: NDArray[np.float32]) -> HmmSet:
    """For a model that is `decorrelated`: with unit variances the means lie near the states' frames."""
    priors = model.priors.numpy() + 1e-6
    weights = model.classifier.weight.detach().numpy()
    means = weights - priors @ weights
    biases = model.classifier.bias.detach().numpy() - np.log(priors)
    biases[PAUSE_STATE] += PAUSE_BONUS
    log_weights = biases + 0.5 * np.square(means).sum(axis=1)
    return tying.hmm_set(
        self_loops, (log_weights - log_weights.max())[:, None], means[:, None], np.ones_like(means)[:, None]
    )
