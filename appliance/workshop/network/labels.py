"""What the network is to say of each moment of its training speech, by forced alignment."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage
from tqdm import tqdm

from appliance.bundles.acoustic import FrontEnd, Mfcc
from appliance.events import SAMPLE_RATE
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.core import Frames
from appliance.recognizer.mfcc import mfcc_frames
from appliance.recognizer.neural import HOP, NeuralFeatures
from appliance.workshop.training.clips import Clip
from appliance.workshop.training.edges import with_tight_edges
from appliance.workshop.training.gmm import UNALIGNED
from appliance.workshop.training.units import DOUBTED, POSITIONS, Units, is_speech, pack_units

DOUBT_FRAMES, DOUBT_NATS = 15, 4.5  # a label this far behind the best state for this long is doubted


def in_halves(units: Units) -> Units:
    """The same phones, each with position 0 for its first half and 1 for its second.

    At 20 ms a frame, three states would make a phone last 60 ms, and fast speech has shorter ones.
    """
    triphones = units // POSITIONS
    starts = np.flatnonzero(np.diff(triphones, prepend=DOUBTED - 1))
    lengths = np.diff(starts, append=len(units))
    late = np.arange(len(units)) >= (starts + (lengths + 1) // 2).repeat(lengths)
    return np.where(units == DOUBTED, DOUBTED, triphones * POSITIONS + late).astype(np.int32)


def _labels(aligner: Aligner, clip: Clip, frames: Frames, repeats: int) -> Units:
    """A label every 10 ms, but for stretches where the model plainly hears something else.

    Those are mostly kanji that the speaker read otherwise than the dictionary does.
    """
    alignment = aligner.align(frames, clip.words)
    if alignment is None:
        return UNALIGNED
    units = pack_units(alignment.triphones, alignment.positions.clip(max=POSITIONS - 1)).repeat(repeats)
    units = with_tight_edges(units, clip.samples)
    gaps = (alignment.costs - aligner.scorer.costs(frames).min(axis=1)).repeat(repeats)
    doubted = ndimage.maximum_filter1d(
        ndimage.uniform_filter1d(gaps, DOUBT_FRAMES) > DOUBT_NATS, DOUBT_FRAMES
    )
    return np.where(doubted, DOUBTED, units) if doubted.sum() < is_speech(units).sum() / 2 else UNALIGNED


def aligned(front_end: FrontEnd, clips: list[Clip], title: str) -> dict[str, NDArray[Any]]:
    """The clips' `units` and the front end's `frames`, 10 ms each and end to end, and each clip's `ends`."""
    settings, aligner = front_end.features, Aligner(front_end.acoustic)
    network = None if isinstance(settings, Mfcc) else NeuralFeatures(settings)
    repeats = round(front_end.frame_seconds * SAMPLE_RATE / HOP)
    labels, features = [], []
    for clip in tqdm(clips, desc=title):
        if network:
            frames = np.concatenate([network.feed(clip.samples), network.finish()])
        else:
            assert isinstance(settings, Mfcc)
            frames = mfcc_frames(settings, clip.samples)
        labels.append(_labels(aligner, clip, frames, repeats))
        features.append(frames.repeat(repeats, axis=0)[: len(labels[-1])].astype(np.float16))
    ends = np.cumsum([len(units) for units in labels])
    return {"units": np.concatenate(labels), "frames": np.concatenate(features), "ends": ends}
