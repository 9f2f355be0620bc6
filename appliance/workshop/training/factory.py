"""The whole recipe of the factory bundle: synthesis, GMMs on MFCC, the network and the trigram."""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

from appliance.bundles.acoustic import FrontEnd, Mfcc
from appliance.bundles.bundle import Bundle
from appliance.errors import BoxError
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.acoustic.quantize import quantize
from appliance.workshop.confusions import learn_confusions, read_backgrounds
from appliance.workshop.language.factory import build_factory_language
from appliance.workshop.manifest import read_manifest
from appliance.workshop.network.encoder import pretrained_encoder
from appliance.workshop.network.recipe import Corpus, Material, train_neural_front_end
from appliance.workshop.network.sounds import read_ambiences, read_music
from appliance.workshop.synthesis.corpus import synthesize_corpus
from appliance.workshop.training.clips import Clip, read_clips
from appliance.workshop.training.gmm import matching_labels
from appliance.workshop.training.mfcc_model import MFCC_SEARCH, mfcc_examples, train_mfcc_model
from appliance.workshop.training.tying import Tying
from appliance.workshop.training.units import Units
from appliance.workshop.training.work import WorkFolder
from appliance.workshop.variation.factory import with_variation

STATES, MIXTURES = 1500, 8


@dataclass(frozen=True)
class Part:
    share: float  # of what the network hears
    for_mixtures: slice  # the clips that the MFCC model is trained on, so that no part drowns the others
    realign: bool  # whether the speech may differ from its text


PARTS = {
    "train-crowd": Part(0.47, slice(None), realign=True),
    "train-words": Part(0.10, slice(None, None, 2), realign=False),
    "train-phone": Part(0.05, slice(None), realign=True),
    "kokoro": Part(0.07, slice(50), realign=True),
    "hts": Part(0.31, slice(1200), realign=False),
}


@dataclass(frozen=True)
class Plan:
    data: Path
    music: Path
    kokoro_voices: Path
    hours: dict[str, float]  # to synthesize, by synthesizer
    steps: int

    def check(self) -> None:
        """Before hours of work, not after."""
        real = [f"speech/{name}/manifest.tsv" for name in PARTS if name not in self.hours]
        for needed in [*real, "speech/noise/audio", "text", "voices"]:
            if not (self.data / needed).exists():
                raise BoxError(
                    f"{self.data} has no {needed}; docs/training.md gives the data folder's layout"
                )
        if not self.music.is_dir():
            raise BoxError(f"there is no music in {self.music}; install singularity-music or give --music")

    def manifest(self, name: str, work: WorkFolder) -> Path:
        if name not in self.hours:
            return self.data / "speech" / name / "manifest.tsv"
        voices = self.kokoro_voices if name == "kokoro" else self.data / "voices"
        return synthesize_corpus(name, self.data / "text", voices, work.path / name, self.hours[name])


def _labels(mfcc: Mfcc, hmms: HmmSet, name: str, clips: list[Clip]) -> list[Units]:
    return matching_labels(hmms, list(mfcc_examples(mfcc, clips)), f"aligning {name}")


def build_factory_bundle(plan: Plan, work: WorkFolder) -> Bundle:
    clips = {name: read_clips(plan.manifest(name, work), work.dropped.add) for name in PARTS}
    chosen = [clip for name, part in PARTS.items() for clip in clips[name][part.for_mixtures]]
    mfcc, hmms = train_mfcc_model(chosen, work, STATES, MIXTURES)

    corpora = []
    for name, part in PARTS.items():
        labels = work.labels(f"aligned-{name}", partial(_labels, mfcc, hmms, name, clips[name]))
        work.dropped.add_unaligned(clips[name], labels)
        corpora.append(Corpus(name, part.share, part.realign, clips[name], labels))
    tying = Tying.of(hmms).with_one_pause_state()
    material = Material(
        corpora, tying, read_ambiences(plan.data / "speech/noise/audio"), read_music(plan.music)
    )
    front_ends = {
        "mfcc": FrontEnd(mfcc, quantize(hmms), MFCC_SEARCH),
        "neural": train_neural_front_end(pretrained_encoder(), material, work, plan.steps),
    }
    bundle = Bundle("factory", front_ends, build_factory_language(plan.data, work.path / "language"))
    bundle = with_variation(bundle, plan.data)
    crowd = read_manifest(plan.manifest("train-crowd", work))
    return learn_confusions(bundle, crowd, read_backgrounds([plan.music]))
