"""Constrained MLLR and then MAP, for mixtures that were trained by maximum likelihood.

Constrained MLLR moves means and variances by one matrix, which is the same as transforming the frames.
The row-by-row solution is Gales's (1998).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.recognizer.core import Frames
from appliance.workshop.acoustic.hmm_set import HmmSet

TRANSFORM_PRIOR = 300.0  # frames' worth of evidence that the transform changes nothing
MEAN_PRIOR = 10.0  # likewise, that a mean stays where it is
ROW_SWEEPS = 10
LEAST_OCCUPANCY = 0.5  # frames; a Gaussian with less is left out of the pack
CHUNK = 2000  # frames

Floats = NDArray[np.float64]


class Labelled(NamedTuple):
    frames: Frames
    states: NDArray[np.int32]


def identity(dimensions: int) -> Floats:
    return np.eye(dimensions, dimensions + 1)


def _shares(hmms: HmmSet, speech: Labelled) -> NDArray[np.float32]:
    """[frame, Gaussian]: how each frame is shared among the Gaussians of its state."""
    constants = -0.5 * np.log(hmms.variances).sum(axis=2)
    chunks = []
    for start in range(0, len(speech.frames), CHUNK):
        frames, states = (array[start : start + CHUNK] for array in speech)
        books = hmms.codebooks[states]
        distances = (np.square(frames[:, None] - hmms.means[books]) / hmms.variances[books]).sum(axis=2)
        scores = hmms.log_weights[states] + constants[books] - 0.5 * distances
        chunks.append(np.exp(scores - scores.max(axis=1, keepdims=True)))
    shares: NDArray[np.float32] = np.concatenate(chunks)
    shares /= shares.sum(axis=1, keepdims=True)
    return shares


def mllr(hmms: HmmSet, speech: Labelled, transform: Floats) -> Floats:
    """A better transform than the one given."""
    frames = np.column_stack([speech.frames, np.ones(len(speech.frames))])
    shares = _shares(hmms, Labelled((frames @ transform.T).astype(np.float32), speech.states))
    books = hmms.codebooks[speech.states]
    precisions, targets = np.zeros((2, *speech.frames.shape))
    for gaussian, share in enumerate(shares.T):
        weights = share[:, None] / hmms.variances[books, gaussian]
        precisions += weights
        targets += weights * hmms.means[books, gaussian]

    transform, prior = transform.copy(), TRANSFORM_PRIOR / len(frames)
    spreads = np.array([(frames * column[:, None]).T @ frames for column in precisions.T])
    pulls = prior * np.einsum("ijj->ij", spreads) + 1e-6
    inverses = np.linalg.inv(spreads + pulls[:, None] * np.eye(frames.shape[1]))
    aims = targets.T @ frames + pulls * identity(len(transform))
    for _ in range(ROW_SWEEPS):
        for row, (inverse, aim) in enumerate(zip(inverses, aims, strict=True)):
            cofactors = np.append(np.linalg.inv(transform[:, :-1])[:, row], 0)
            a, b = cofactors @ inverse @ cofactors, cofactors @ inverse @ aim
            root = (np.sqrt(b * b + 4 * a * len(frames)) - b) / (2 * a)  # the one that keeps the sign
            transform[row] = (root * cofactors + aim) @ inverse
    return transform


def map_means(hmms: HmmSet, speech: Labelled) -> HmmSet:
    """Each mean goes towards its own frames, the further the more of them there are."""
    shares, books = _shares(hmms, speech), hmms.codebooks[speech.states]
    counts, sums = np.zeros(hmms.means.shape[:2]), np.zeros(hmms.means.shape)
    np.add.at(counts, books, shares)
    for gaussian, share in enumerate(shares.T):
        np.add.at(sums[:, gaussian], books, share[:, None] * speech.frames)
    means = (MEAN_PRIOR * hmms.means + sums) / (MEAN_PRIOR + counts[..., None])
    moved = np.where(counts[..., None] >= LEAST_OCCUPANCY, means, hmms.means)
    return replace(hmms, means=moved.astype(np.float32))
