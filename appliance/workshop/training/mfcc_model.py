"""The MFCC front end, trained from nothing but recordings and their text."""

from collections.abc import Iterable, Iterator

from tqdm import tqdm

from appliance.bundles.acoustic import Mfcc, SearchSettings
from appliance.recognizer.mfcc import cepstral_mean, mfcc_frames
from appliance.workshop.acoustic.hmm_set import HmmSet
from appliance.workshop.training.clips import Clip
from appliance.workshop.training.gmm import Example, train_hmms
from appliance.workshop.training.work import WorkFolder

MEAN_RECORDINGS = 1000  # enough to find where the running mean should start
MFCC_SEARCH = SearchSettings(language_weight=14.0, beam=180.0, word_beam=120.0)


def mfcc_examples(mfcc: Mfcc, clips: Iterable[Clip]) -> Iterator[Example]:
    return (Example(clip, mfcc_frames(mfcc, clip.samples)) for clip in clips)


def train_mfcc_model(clips: list[Clip], work: WorkFolder, states: int, mixtures: int) -> tuple[Mfcc, HmmSet]:
    few = clips[:: len(clips) // MEAN_RECORDINGS + 1]
    mfcc = Mfcc(mean=cepstral_mean(clip.samples for clip in few))
    examples = list(mfcc_examples(mfcc, tqdm(clips, desc="MFCC")))
    return mfcc, train_hmms(examples, work, states, mixtures)
