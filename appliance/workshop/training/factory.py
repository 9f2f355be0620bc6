"""The whole recipe of the factory bundle: synthesis, labels, the network and the trigram.

It starts from an earlier bundle. That one's best front end aligns the training speech, and its MFCC
front end is carried over as it is, so that the voice packs of stations go on fitting it. Without an
earlier bundle, an MFCC front end is first trained from nothing.
"""

from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from appliance.bundles.acoustic import FrontEnd, Mfcc
from appliance.bundles.bundle import Bundle
from appliance.errors import BoxError
from appliance.workshop.confusions import learn_confusions, read_backgrounds
from appliance.workshop.language.factory import build_factory_language
from appliance.workshop.manifest import read_manifest
from appliance.workshop.network.encoder import pretrained_encoder
from appliance.workshop.network.labels import aligned, in_halves
from appliance.workshop.network.recipe import Corpus, Material, train_neural_front_end
from appliance.workshop.network.sounds import read_ambiences, read_music
from appliance.workshop.synthesis.corpus import synthesize_corpus
from appliance.workshop.training.clips import Clip, clips_of
from appliance.workshop.training.station import train_front_end
from appliance.workshop.training.tying import Tying, grow_trees
from appliance.workshop.training.units import DOUBTED
from appliance.workshop.training.work import WorkFolder
from appliance.workshop.variation.factory import with_shouts

STATES, MIXTURES = 1500, 8  # of the MFCC model
NETWORK_STATES = 900


@dataclass(frozen=True)
class Part:
    share: float  # of what the network hears
    for_mixtures: slice  # the clips that the MFCC model is trained on, so that no part drowns the others
    realign: bool  # whether the speech may differ from its text, which an MFCC model's labels do not show


PARTS = {
    "train-crowd": Part(0.66, slice(None), realign=True),
    "train-words": Part(0.14, slice(None), realign=False),
    "train-phone": Part(0.07, slice(None), realign=True),
    "kokoro": Part(0.07, slice(50), realign=True),
    "hts": Part(0.13, slice(1200), realign=False),
}


@dataclass(frozen=True)
class Plan:
    data: Path
    music: Path
    kokoro_voices: Path
    hours: dict[str, float]  # to synthesize, by synthesizer
    steps: int
    earlier: Bundle | None = None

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
        if self.earlier and "mfcc" not in self.earlier.front_ends:
            raise BoxError(f"the bundle {self.earlier.name} has no MFCC front end; give --from-nothing")

    def manifest(self, name: str, work: WorkFolder) -> Path:
        if name not in self.hours:
            return self.data / "speech" / name / "manifest.tsv"
        voices = self.kokoro_voices if name == "kokoro" else self.data / "voices"
        return synthesize_corpus(name, self.data / "text", voices, work.path / name, self.hours[name])


def _clips(plan: Plan, work: WorkFolder) -> dict[str, list[Clip]]:
    rows = {name: read_manifest(plan.manifest(name, work)) for name in PARTS if plan.hours.get(name) != 0}
    return {name: clips_of(rows[name], work.dropped.add, f"reading {name}") for name in rows}


def _new_mfcc_front_end(plan: Plan, clips: dict[str, list[Clip]], work: WorkFolder) -> FrontEnd:
    chosen = [clip for name in clips for clip in clips[name][PARTS[name].for_mixtures]]
    return with_shouts(train_front_end(chosen, None, work, STATES, MIXTURES), plan.data)


def _material(plan: Plan, clips: dict[str, list[Clip]], aligning: FrontEnd, work: WorkFolder) -> Material:
    corpora, frames = [], []
    for name in clips:
        stored = work.arrays(f"aligned-{name}", partial(aligned, aligning, clips[name], f"aligning {name}"))
        labels = np.split(stored["units"], stored["ends"][:-1])
        work.dropped.add_unaligned(clips[name], labels)
        realign = PARTS[name].realign and isinstance(aligning.features, Mfcc)
        corpora.append(Corpus(name, PARTS[name].share, realign, clips[name], labels))
        frames.append(stored["frames"])

    def tied() -> dict[str, object]:
        units = in_halves(np.concatenate([units for corpus in corpora for units in corpus.labels]))
        trusted = units != DOUBTED
        tying = grow_trees(np.concatenate(frames)[trusted], units[trusted], NETWORK_STATES, parts=2)
        return {"states": tying.states}

    tying = Tying(work.arrays("tying", tied)["states"]).with_one_pause_state()
    return Material(corpora, tying, read_ambiences(plan.data / "speech/noise/audio"), read_music(plan.music))


def build_factory_bundle(plan: Plan, work: WorkFolder) -> Bundle:
    clips = _clips(plan, work)
    earlier = plan.earlier.front_ends if plan.earlier else {"mfcc": _new_mfcc_front_end(plan, clips, work)}
    material = _material(plan, clips, earlier.get("neural", earlier["mfcc"]), work)
    neural = train_neural_front_end(pretrained_encoder(), material, work, plan.steps)
    language = build_factory_language(plan.data, work.path / "language")
    bundle = Bundle("factory", {"mfcc": earlier["mfcc"], "neural": neural}, language)
    crowd = read_manifest(plan.manifest("train-crowd", work))
    return learn_confusions(bundle, crowd, read_backgrounds([plan.music]))
