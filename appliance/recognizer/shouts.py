"""Whether a word was shouted. `ExcitementMeter.is_shout` gives the verdict, on either of two signs.

One is that the word took the bundle's excited variant, which needs no calm speech to compare with. The other
is that it is higher and louder than the last minute's speech, which needs no training. The network hides
pitch, level and timbre, so while it recognizes, ShoutJudge tries the variant on MFCC frames instead.
"""

from collections import deque
from collections.abc import Collection
from dataclasses import replace
from itertools import islice

import numpy as np

from appliance.audio.timbre import FRAME_SECONDS, TimbreStream
from appliance.bundles.acoustic import FrontEnd, Mfcc
from appliance.bundles.bundle import Bundle
from appliance.bundles.kana import phones_of
from appliance.bundles.variants import ALL, KEYWORDS, Variant
from appliance.errors import BoxError
from appliance.events import EXCITED, Block, Word
from appliance.recognizer.alignment import Aligner
from appliance.recognizer.core import Frames
from appliance.recognizer.mfcc import MfccFeatures
from appliance.recognizer.variants import varied_model, varied_words

FRAMES_KEPT = 2000  # 20 s; a word that began earlier is not judged
MARGIN = 2  # frames on either side of a word, since the two front ends part words a little differently

MEMORY = 3000  # voiced frames: a minute of them
LEAST_MEMORY = 75  # until so many have been heard, there is nothing to compare with
FEWEST_FRAMES = 4  # voiced, for a word to be measured
USUAL = 0.75  # the quantile that a word is compared with; up to a quarter of the speech may be shouted
HIGHER = 0.2  # octaves
LOUDER = 3.0  # dB


class ExcitementMeter:
    def __init__(self) -> None:
        self._stream = TimbreStream()
        self._voiced: deque[tuple[float, float, float]] = deque(maxlen=MEMORY)  # time, octaves, dB
        self._excited: deque[Word] = deque(maxlen=32)  # the latest words that took the variant

    def hear(self, block: Block, end: float) -> None:
        """`end` is the time at the block's last sample."""
        values, power, voiced = self._stream.feed(block)
        times = end - FRAME_SECONDS * np.arange(len(power), 0, -1)
        self._voiced += zip(times[voiced], values[voiced, -1], 10 * np.log10(power[voiced]), strict=True)

    def note(self, words: list[Word]) -> None:
        self._excited += (word for word in words if word.variant == EXCITED)

    def is_shout(self, start: float, end: float) -> bool:
        if any(start <= word.start < end for word in self._excited):
            return True
        frames = np.array(self._voiced).reshape(-1, 3)
        times, measures = frames[:, 0], frames[:, 1:]
        before, within = measures[times < start], measures[(start <= times) & (times < end)]
        if len(before) < LEAST_MEMORY or len(within) < FEWEST_FRAMES:
            return False
        rise = np.median(within, axis=0) - np.quantile(before, USUAL, axis=0)
        return bool((rise >= [HIGHER, LOUDER]).all())


class ShoutJudge:
    def __init__(
        self, front_end: FrontEnd, features: Mfcc, variant: Variant, keywords: Collection[str]
    ) -> None:
        self._variant, self._phone_names = variant, front_end.acoustic.phone_names
        self._offered = {tuple(word.split()) for word in variant.words}
        if variant.offered_to == KEYWORDS:
            self._offered.update(map(phones_of, keywords))
        Aligner(front_end.acoustic)  # the core checks the plain model before Python indexes it
        self._aligner = Aligner(varied_model(front_end.acoustic, [variant]))
        self._cost = -variant.log_prob * front_end.search.language_weight
        self._frame_seconds = front_end.frame_seconds
        self._features = MfccFeatures(features)
        self._frames: deque[Frames] = deque(maxlen=FRAMES_KEPT)
        self._heard = 0

    @classmethod
    def of(cls, bundle: Bundle, keywords: Collection[str]) -> "ShoutJudge | None":
        """None unless the bundle's MFCC model has an excited variant that some word is offered."""
        front_end = bundle.front_ends.get("mfcc")
        if front_end and isinstance(front_end.features, Mfcc):
            for variant in front_end.variants:
                if variant.name == EXCITED and variant.is_offered(bool(keywords)):
                    return cls(front_end, front_end.features, variant, keywords)
        return None

    def reset(self) -> None:
        self._features.reset()
        self._frames.clear()
        self._heard = 0

    def hear(self, block: Block) -> None:
        self._keep(self._features.feed(block)[0])

    def finish(self) -> None:
        self._keep(self._features.finish()[0])

    def judged(self, words: list[Word]) -> list[Word]:
        """The verdict overrules an excited variant of the network's own, which is the poorer judge."""
        return [replace(word, variant=self._variant_of(word)) for word in words]

    def _variant_of(self, word: Word) -> str:
        if self._is_shouted(word):
            return EXCITED
        return "" if word.variant == EXCITED else word.variant

    def _keep(self, frames: Frames) -> None:
        self._frames.extend(frames)
        self._heard += len(frames)

    def _is_shouted(self, word: Word) -> bool:
        try:
            plain = phones_of(word.reading)
        except BoxError:  # an imported dictionary's reading need not be kana
            return False
        offered = plain in self._offered or self._variant.offered_to == ALL
        if not (plain and offered and set(plain) <= set(self._phone_names)):
            return False
        varied = varied_words(self._variant, [plain], self._phone_names).get(plain)
        oldest = self._heard - len(self._frames)
        start, end = (round(seconds / self._frame_seconds) - oldest for seconds in (word.start, word.end))
        if varied is None or not 0 <= start < len(self._frames):
            return False
        frames = np.array(list(islice(self._frames, max(start - MARGIN, 0), end + MARGIN)))
        found = self._aligner.align(frames, [[plain, varied]], costs=[[0, self._cost]])
        return found is not None and found.choices == [1]
