"""Gives the search each frame in the voice of whoever speaks it, and each word its speaker's name."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import AcousticModel
from appliance.bundles.voice import Voice
from appliance.bundles.voice_names import AUTO, OFF, resolved
from appliance.errors import BoxError
from appliance.events import Block, Word
from appliance.recognizer.core import Frames, checked_frames
from appliance.recognizer.decoder import Decoder
from appliance.recognizer.speakers import SpeakerTracker


class Voicing:
    """A change of voice leaves the search as it is. Frames wait here while their speaker is in doubt."""

    def __init__(self, decoder: Decoder, model: AcousticModel, front_end: str, voices: Sequence[Voice]):
        self.prints = {voice.name: voice.voice_print for voice in voices}
        self._decoder = decoder
        self._plain = decoder.scorer
        self._adaptations = {v.name: v.front_ends[front_end] for v in voices if front_end in v.front_ends}
        self._scorers = {
            name: decoder.scorer_for(adaptation.applied_to(model))
            for name, adaptation in self._adaptations.items()
        }
        self._no_frames = np.empty((0, model.dimensions), np.float32), np.empty(0, np.uint8)
        self.choice = AUTO if voices else OFF
        self.reset()

    def reset(self) -> None:
        self._frames, self._quiet = self._no_frames
        self._frames_decoded = 0
        self._tracker: SpeakerTracker | None = None
        self._turns = [(0.0, "")]  # since when, and who: as the frames were decoded
        self._decoder.use_scorer(self._plain)

    def choose(self, wanted: str, lenient: bool = False) -> None:
        """A voice's name, AUTO or OFF. Empty is AUTO if there are voices; so is a wrong name, if lenient."""
        try:
            self.choice = resolved(wanted, list(self.prints))
        except BoxError:
            if not lenient:
                raise
            self.choose("")

    @property
    def speaker(self) -> str:
        """Of the latest frames that were decoded."""
        return self._turns[-1][1]

    def hear(self, samples: Block, start: float) -> None:
        if self.choice != AUTO:
            self._tracker = None
            return
        self._tracker = self._tracker or SpeakerTracker(self.prints, start)
        self._tracker.feed(samples)

    def decode(self, frames: Frames, quiet: NDArray[np.uint8] | None, now: float, last: bool) -> list[Word]:
        if not (len(frames) or len(self._frames) or last or self._tracker):
            return []
        if len(frames):
            self._frames = np.concatenate([self._frames, checked_frames(frames, self._frames.shape[1])])
        self._quiet = np.append(self._quiet, np.zeros(len(frames), np.uint8) if quiet is None else quiet)
        since, speaker, ready = self._decoded_until, "" if self.choice == OFF else self.choice, np.inf
        if tracker := self._tracker:
            if last:
                tracker.judge()
            since, speaker = tracker.turns[-1] if tracker.turns else self._turns[-1]
            ready = np.inf if tracker.in_doubt_from is None else tracker.in_doubt_from
        words = []
        if speaker != self.speaker:
            words += self._push(since, now)
            self._turns = [*self._turns[-8:], (since, speaker)]
            self._decoder.use_scorer(self._scorers.get(speaker, self._plain))
        words += self._push(ready, now)
        if last:
            words += self._decoder.finish(now)
        return [self._named(word) for word in words]

    @property
    def _decoded_until(self) -> float:
        return self._frames_decoded * self._decoder.frame_seconds

    def _push(self, until: float, now: float) -> list[Word]:
        count = int(
            max(0, min(len(self._frames), (until - self._decoded_until) / self._decoder.frame_seconds))
        )
        if not count:
            return []
        frames, self._frames = self._frames[:count], self._frames[count:]
        quiet, self._quiet = self._quiet[:count], self._quiet[count:]
        self._frames_decoded += count
        if adaptation := self._adaptations.get(self.speaker):
            frames = adaptation.transformed(frames)
        return self._decoder.push_features(frames, quiet, now)

    def _named(self, word: Word) -> Word:
        # Punctuation spans the pause after the speech that it belongs to.
        moment = (word.start + word.end) / 2 if word.reading else word.start - 0.1
        speaker = next((name for since, name in reversed(self._turns) if since <= moment), "")
        return replace(word, speaker=speaker) if speaker else word
