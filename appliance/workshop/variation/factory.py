"""The factory bundle's variation models, and the speech that stands in for a commentator's."""

import random
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from appliance.bundles.acoustic import FrontEnd
from appliance.bundles.bundle import Bundle
from appliance.errors import BoxError
from appliance.events import EXCITED
from appliance.workshop.manifest import Recording, read_manifest
from appliance.workshop.synthesis.voices import HtsVoices
from appliance.workshop.training.clips import Clip, clips_of, pcm_of, words_of_kana
from appliance.workshop.training.gmm import Example
from appliance.workshop.training.station import examples_of
from appliance.workshop.variation.inventory import WORD, Choice
from appliance.workshop.variation.pace import faster_clip
from appliance.workshop.variation.tokens import align_tokens
from appliance.workshop.variation.training import Recipe, alarm_log_prob, train_variant

SPEAKERS = ("mei", "takumi", "tohoku")  # those who have both a calm and an angry voice
SENTENCE_LENGTHS = range(10, 28)  # characters
CLIPS_A_SPEAKER = 60  # in each mood
REAL_CLIPS = 150
FALSE_ALARMS = 0.02
NO_WORD_LISTED = 1 << 30  # a floor: the variant is then for keywords alone, and costs nothing without them


def calm_voices(folder: Path, speakers: tuple[str, ...] = SPEAKERS) -> HtsVoices:
    return HtsVoices(
        folder, lambda name: name.startswith(speakers) and "angry" not in name, (0.9, 1.2), (-3, 2)
    )


def excited_voices(folder: Path, speakers: tuple[str, ...] = SPEAKERS) -> HtsVoices:
    """The angry voices, a little higher and faster."""
    return HtsVoices(folder, lambda name: name.startswith(speakers) and "angry" in name, (1.0, 1.3), (0, 5))


def _crowd(data: Path) -> list[Recording]:
    return read_manifest(data / "speech/train-crowd/manifest.tsv")


def moody_clips(data: Path, speaker: str, count: int = CLIPS_A_SPEAKER) -> list[Clip]:
    """The same sentences spoken calmly, and excitedly with every word marked as shouted."""
    rng = random.Random(speaker)
    sentences = sorted({row.transcript for row in _crowd(data) if len(row.transcript) in SENTENCE_LENGTHS})
    chosen = rng.sample(sentences, min(count, len(sentences)))
    clips = []
    for shouted, mood in enumerate([calm_voices, excited_voices]):
        voices = mood(data / "voices", (speaker,))
        for sentence in chosen:
            speech = voices.speak(sentence, rng)
            with suppress(BoxError):  # kana that cannot begin a word
                if words := words_of_kana(speech.kana):
                    marks = frozenset(range(len(words)) if shouted else ())
                    clips.append(Clip(sentence, speech.voice, pcm_of(speech.samples), words, marks))
    return clips


def real_clips(data: Path, count: int, paces: Sequence[float] = (1.0,)) -> list[Clip]:
    """Spread over the crowd's speakers, and at each of the paces in turn."""
    rows = _crowd(data)
    clips = clips_of(rows[:: len(rows) // count + 1], lambda _name, _reason: None, "reading train-crowd")
    turns = (paces[number % len(paces)] for number in range(len(clips)))
    return [clip if pace == 1 else faster_clip(clip, pace) for clip, pace in zip(clips, turns, strict=True)]


def with_shouted_keywords(
    front_end: FrontEnd, moody: list[Example], real: list[Example], rounds: int = 0
) -> FrontEnd:
    """Real speech only raises the bar. Among the calm speech it would teach that synthesis is shouting."""
    recipe = Recipe(EXCITED, Choice(WORD, True, NO_WORD_LISTED), rounds, FALSE_ALARMS)
    trained = train_variant(front_end, moody, align_tokens(front_end.acoustic, moody), recipe).front_end
    *others, variant = trained.variants
    on_real = alarm_log_prob(variant, front_end, align_tokens(front_end.acoustic, real), FALSE_ALARMS)
    return replace(trained, variants=[*others, replace(variant, log_prob=min(variant.log_prob, on_real))])


def with_shouts(mfcc: FrontEnd, data: Path) -> FrontEnd:
    moody = examples_of(mfcc.features, [clip for speaker in SPEAKERS for clip in moody_clips(data, speaker)])
    return with_shouted_keywords(mfcc, moody, examples_of(mfcc.features, real_clips(data, REAL_CLIPS)))


def with_variation(bundle: Bundle, data: Path) -> Bundle:
    """Only the MFCC model gets a variant: the network's features hide shouting, so it judges for both."""
    return replace(
        bundle, front_ends=bundle.front_ends | {"mfcc": with_shouts(bundle.front_ends["mfcc"], data)}
    )
