"""A script that is ready to be followed, and the joining of a follower to a pipeline."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from appliance.bundles.bundle import Bundle
from appliance.errors import BoxError
from appliance.features.scripts.caption import Caption
from appliance.features.scripts.following import ScriptFollower
from appliance.features.scripts.listening import Guess, present_guess
from appliance.features.scripts.phones import PhoneScores
from appliance.features.scripts.script import Passage, prepare
from appliance.language.reading import Reader
from appliance.recognizer.models import Language

MAX_CHARACTERS = 40_000  # two hours of speech; the work for each phone heard grows with it


@dataclass(frozen=True)
class LiveScript:
    passages: list[Passage]
    scores: PhoneScores

    @classmethod
    def of(cls, captions: Sequence[Caption], language: Language, bundle: Bundle) -> "LiveScript":
        if sum(len(row) for caption in captions for row in caption.rows) > MAX_CHARACTERS:
            raise BoxError(f"a script to follow live may have {MAX_CHARACTERS:,} characters; split it")
        return cls(prepare(captions, Reader(language)), PhoneScores.of(bundle.confusions))

    def follower(self, ask: Callable[..., Guess | None]) -> ScriptFollower:
        """`ask` is the pipeline's or the box's."""
        return ScriptFollower(self.passages, self.scores, lambda: ask(present_guess))
