"""The whole recognizer: samples in, settled words out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import Mfcc, Network
from appliance.bundles.bundle import Bundle
from appliance.bundles.language import Trigram
from appliance.bundles.voice import Voice
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block, Outlook, Word
from appliance.recognizer.core import Frames
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.mfcc import MfccFeatures
from appliance.recognizer.models import Language
from appliance.recognizer.neural import NeuralFeatures, RuntimeMissingError
from appliance.recognizer.openings import OpeningGate
from appliance.recognizer.shouts import ShoutJudge
from appliance.recognizer.voicing import Voicing

STEP = SAMPLE_RATE * 2 // 25
"""Samples. Audio is taken 80 ms at a time however it arrives, so a file and a line give the same words."""


class _Features(Protocol):
    def feed(self, block: Block) -> tuple[Frames, NDArray[np.uint8] | None]: ...
    def finish(self) -> tuple[Frames, NDArray[np.uint8] | None]: ...
    def reset(self) -> None: ...


class _Neural:
    """The network has learned what is not speech, so only the frames of a lull are marked quiet."""

    def __init__(self, network: Network) -> None:
        self._features = NeuralFeatures(network)

    def feed(self, block: Block) -> tuple[Frames, NDArray[np.uint8]]:
        frames = self._features.feed(block)  # a step is shorter than the network's block
        return frames, np.full(len(frames), self._features.resting, np.uint8)

    def finish(self) -> tuple[Frames, None]:
        return self._features.finish(), None

    def reset(self) -> None:
        self._features.reset()


class Recognizer:
    """One stream. `front_end` is "mfcc", "neural", or None for the best that the bundle and box allow.

    `mixed_in` and `keywords` are as for Language, and `keep_lattice` as for Decoder. With `voices` it takes
    the likeliest as speakers change, until `voicing.choose` says otherwise.
    """

    def __init__(
        self,
        bundle: Bundle,
        front_end: str | None = None,
        keep_lattice: bool = False,
        mixed_in: Sequence[tuple[Trigram, float]] = (),
        keywords: Sequence[str] = (),
        voices: Sequence[Voice] = (),
    ) -> None:
        self.notice: str | None = None
        self.on_frames: Callable[[Frames], None] | None = None  # is shown every frame, before any voice
        self.front_end = front_end or ("neural" if "neural" in bundle.front_ends else "mfcc")
        try:
            self._features = self._open_features(bundle)
        except RuntimeMissingError as error:
            if front_end or "mfcc" not in bundle.front_ends:
                raise
            self.notice = f"running on MFCC, which is less accurate: {error}"
            self.front_end = "mfcc"
            self._features = self._open_features(bundle)
        chosen = bundle.front_ends[self.front_end]
        language = Language(bundle.language, chosen.acoustic.phone_names, mixed_in, chosen.variants, keywords)
        self.decoder = Decoder(chosen, language, keep_lattice=keep_lattice)
        fitted = [voice.fitted_to(bundle) for voice in voices]
        self.voicing = Voicing(self.decoder, chosen.acoustic, self.front_end, fitted)
        unfit = [voice.unfit_notice(bundle, self.front_end) for voice in voices]
        self.notice = "; ".join(filter(None, [self.notice, *unfit])) or None
        self._judge = None if self.front_end == "mfcc" else ShoutJudge.of(bundle, keywords)
        self._gate = OpeningGate()
        self._samples = 0
        self._held: Block = np.empty(0, np.float32)

    def _open_features(self, bundle: Bundle) -> _Features:
        if self.front_end not in bundle.front_ends:
            held = " or ".join(bundle.front_ends) or "a bundle with an acoustic model"
            raise BoxError(f"the bundle {bundle.name} has no {self.front_end} front end; use {held}")
        settings = bundle.front_ends[self.front_end].features
        return MfccFeatures(settings) if isinstance(settings, Mfcc) else _Neural(settings)

    @property
    def seconds(self) -> float:
        """How much audio has been taken in."""
        return (self._samples + len(self._held)) / SAMPLE_RATE

    @property
    def speaker(self) -> str:
        return self.voicing.speaker

    def feed(self, block: Block) -> list[Word]:
        samples = np.concatenate([self._held, block], dtype=np.float32)
        whole = len(samples) - len(samples) % STEP
        self._held = samples[whole:].copy()
        return [word for start in range(0, whole, STEP) for word in self._take(samples[start : start + STEP])]

    def finish(self) -> list[Word]:
        """Ends the stream, and gives the words that were still open. Reset before feeding more."""
        rest, self._held = self._held, self._held[:0]
        return self._take(rest) + self._decode(*self._features.finish(), last=True)

    def reset(self) -> None:
        self._features.reset()
        self.decoder.reset()
        self.voicing.reset()
        self._gate.reset()
        if self._judge:
            self._judge.reset()
        self._samples, self._held = 0, self._held[:0]

    def tentative(self) -> list[Word]:
        """The words of the best path so far that have not settled, and may still change."""
        return self.decoder.tentative(self.seconds)

    def outlook(self) -> Outlook:
        return self.decoder.outlook(self.seconds)

    def tentative_phones(self) -> list[str]:
        return self.decoder.tentative_phones()

    def recognize(self, blocks: Iterable[Block]) -> Iterator[Word]:
        """The words of a whole recording, from a fresh state."""
        self.reset()
        for block in blocks:
            yield from self.feed(block)
        yield from self.finish()

    def _take(self, samples: Block) -> list[Word]:
        self.voicing.hear(samples, self._samples / SAMPLE_RATE)
        if self._judge:
            self._judge.hear(samples)
        self._gate.hear(samples)
        self._samples += len(samples)
        return self._decode(*self._features.feed(samples))

    def _decode(self, frames: Frames, quiet: NDArray[np.uint8] | None, last: bool = False) -> list[Word]:
        if self.on_frames and len(frames):
            self.on_frames(frames)
        if self._judge and last:
            self._judge.finish()
        words = self.voicing.decode(frames, quiet, self._samples / SAMPLE_RATE, last)
        words = self._gate.passed(words, last)
        return self._judge.judged(words) if self._judge else words
