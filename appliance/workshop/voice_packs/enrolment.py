"""From one speaker's recordings to a voice: align, adapt each front end, and take the voice's print."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from appliance.audio.timbre import TimbreStream
from appliance.bundles.acoustic import BLOCK, COST_PER_NAT, FEATURE_LIMIT, AcousticModel
from appliance.bundles.bundle import Bundle
from appliance.bundles.voice import Adaptation, Voice
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE
from appliance.recognizer.alignment import PAUSE_PHONE, Aligner
from appliance.recognizer.core import Frames
from appliance.recognizer.speakers import ENOUGH, print_of
from appliance.workshop.acoustic.dequantize import dequantize
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.training.clips import Clip, Drop
from appliance.workshop.training.station import examples_of
from appliance.workshop.voice_packs import likelihood, softmax
from appliance.workshop.voice_packs.likelihood import Floats, Labelled

LEAST_SECONDS, MOST_SECONDS = 10, 1800  # of recordings
ROUNDS = 3  # of alignment and MLLR
DOUBT_FRAMES = 15
PAUSE_MARGIN = 20  # frames of a pause that are used on either side of speech


class Doubt(NamedTuple):
    """Nats a frame by which the text's states trail the best of all states."""

    stretch: float  # that much for DOUBT_FRAMES: a word was read otherwise, and is not learnt from
    recording: float  # that much over all of the speech: it is another text


SOFTMAX_DOUBT, MIXTURE_DOUBT = Doubt(6.0, 4.5), Doubt(16.0, 8.0)


def enrol(name: str, bundle: Bundle, clips: list[Clip], drop: Drop, front_end: str | None = None) -> Voice:
    """`front_end` is the only one to adapt. `drop` is told of each recording that does not match its text."""
    if (seconds := _seconds(clips)) > MOST_SECONDS:
        raise BoxError(
            f"{seconds / 60:.0f} minutes are too many for a voice; give at most {MOST_SECONDS // 60}, "
            "or use 'captionbox train gmm'"
        )
    adaptations: dict[str, Adaptation] = {}
    # The network goes first, being the better judge of which recordings to leave out.
    for kind in [front_end] if front_end else sorted(bundle.front_ends, reverse=True):
        chosen = bundle.front_ends[kind]
        adapter = Adapter(chosen.acoustic)
        matching = []
        for clip, frames in examples_of(chosen.features, clips):
            if adapter.add(clip, frames, checked=bool(adaptations)):
                matching.append(clip)
            else:
                drop(clip.name, "the speech does not match the text")
        if (seconds := _seconds(clips := matching)) < LEAST_SECONDS:
            raise BoxError(
                f"only {seconds:.0f} s of the recordings can be used; give {LEAST_SECONDS} s at least"
            )
        adaptations[kind] = adapter.adaptation()
    timbres = [TimbreStream().feed(clip.samples) for clip in clips]
    voiced = np.concatenate([timbre.values[timbre.voiced] for timbre in timbres])
    if len(voiced) < ENOUGH:
        raise BoxError("the recordings hold almost no voiced sound; record the speaker's ordinary voice")
    label = name, bundle.name, bundle.digest, round(seconds, 1)
    return Voice(*label, print_of(voiced), adaptations, acoustic_digests=bundle.acoustic_digests)


def _seconds(clips: list[Clip]) -> float:
    return sum(len(clip.pcm) for clip in clips) / SAMPLE_RATE


class Adapter:
    """Gathers a speaker's frames for one acoustic model."""

    def __init__(self, model: AcousticModel) -> None:
        self._model, self._hmms = model, dequantize(model)
        self._aligner = Aligner(model)
        self._is_softmax = softmax.is_softmax(self._hmms)
        self._doubt = SOFTMAX_DOUBT if self._is_softmax else MIXTURE_DOUBT
        self._examples: list[tuple[Clip, Frames, NDArray[np.int32]]] = []

    def add(self, clip: Clip, frames: Frames, checked: bool = False) -> bool:
        """Whether the speech matches its text, which is not asked again once it has been `checked`."""
        states, shortfall = self._labels(clip, frames)
        if shortfall <= self._doubt.recording or (checked and shortfall < np.inf):
            self._examples.append((clip, frames, states))
            return True
        return False

    def adaptation(self) -> Adaptation:
        if self._is_softmax:
            return self._quantized(*softmax.adapt(self._hmms, self.speech()))
        transform = likelihood.identity(self._model.dimensions)
        for _ in range(ROUNDS):
            transform = likelihood.mllr(self._hmms, self.speech(), transform)
            moved = self._quantized(transform, self._hmms)
            self._examples = [
                (clip, frames, self._labels(clip, moved.transformed(frames))[0])
                for clip, frames, _ in self._examples
            ]
        frames, states = self.speech()
        speech = Labelled(moved.transformed(frames), states)
        return self._quantized(transform, likelihood.map_means(self._hmms, speech))

    def speech(self) -> Labelled:
        frames = np.concatenate([frames for _, frames, _ in self._examples])
        states = np.concatenate([states for _, _, states in self._examples])
        if (states < 0).all():
            raise BoxError("no recording matches its text; check the manifest's transcripts and paths")
        return Labelled(frames[states >= 0], states[states >= 0])

    def _labels(self, clip: Clip, frames: Frames) -> tuple[NDArray[np.int32], float]:
        """Each frame's state, or -1 if it is not to be learnt from; and how far the speech trails."""
        if (alignment := self._aligner.align(frames, clip.words)) is None:
            return np.full(len(frames), -1, np.int32), np.inf
        costs, hmms = self._aligner.scorer.costs(frames), self._hmms
        states = hmms.hmm_states[hmms.contexts[tuple(alignment.triphones.T)], alignment.positions]
        is_pause = alignment.triphones[:, 1] == PAUSE_PHONE
        pauses = hmms.hmm_states[hmms.pause_hmms].ravel()
        states[is_pause] = pauses[costs[is_pause][:, pauses].argmin(axis=1)]
        trailing = costs[np.arange(len(frames)), states] - costs.min(axis=1)
        doubted = _near(_windowed(trailing, DOUBT_FRAMES) > self._doubt.stretch, DOUBT_FRAMES // 2)
        # Speech that the text lacks is passed off as a pause, so a pause that fits badly counts too.
        shortfall = float(trailing[~is_pause | doubted].mean())
        return np.where(_near(~is_pause, PAUSE_MARGIN) & ~doubted, states, np.int32(-1)), shortfall

    def _quantized(self, transform: Floats, adapted: HmmSet) -> Adaptation:
        model, before = self._model, self._hmms
        steps = np.rint((adapted.means - before.means) * model.feature_scales)
        in_use = model.tied or np.isfinite(before.log_weights)
        books, places = np.nonzero(steps.any(axis=2) & in_use)
        if model.tied:  # its weights belong to states, and are never adapted
            gaussians, gains = books * model.mixtures + places, np.zeros(len(books))
        else:
            gaussians = (books // BLOCK * model.mixtures + places) * BLOCK + books % BLOCK
            gains = adapted.log_weights[books, places] - before.log_weights[books, places]
        return Adaptation(
            transform.astype(np.float32),
            gaussians.astype(np.uint32),
            steps[books, places].clip(-FEATURE_LIMIT, FEATURE_LIMIT).astype(np.int16),
            np.rint(-gains * COST_PER_NAT).clip(-FEATURE_LIMIT, FEATURE_LIMIT).astype(np.int16),
        )


def _windowed(values: NDArray[np.generic], width: int) -> Floats:
    """The mean of the `width` values around each."""
    means: Floats = np.convolve(values.astype(float), np.ones(width) / width)[width // 2 :][: len(values)]
    return means


def _near(marks: NDArray[np.bool_], reach: int) -> NDArray[np.bool_]:
    return _windowed(marks, 2 * reach + 1) > 0
