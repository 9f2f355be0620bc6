"""The search of the C core: feature frames in, settled words out."""

from dataclasses import asdict
from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from appliance.bundles.acoustic import AcousticModel, FrontEnd
from appliance.bundles.language import SENTENCE_END, SENTENCE_START, LanguageModel
from appliance.errors import BoxError
from appliance.events import Outlook, Word
from appliance.recognizer.core import NO_WORD, Frames, checked_frames, create, ffi, floats, lib
from appliance.recognizer.lattice import Arc, Lattice
from appliance.recognizer.models import Language, Scorer
from appliance.recognizer.variants import varied_model

WORDS_PER_PULL = 64
# Seconds, at the end of a word. A long vowel is one phone, which would fit in the glide between two others.
LEAST_LONG_VOWEL = 0.08


class Decoder:
    """Decodes one stream of frames, which may come from anywhere, at the front end's frame rate.

    With `keep_lattice` the lattice reaches back past settled words, for as long as there is room:
    about a minute of speech. Without it, only the open words are sure to be there.
    """

    def __init__(
        self,
        front_end: FrontEnd,
        language: LanguageModel | Language,
        kernel: str | None = None,
        keep_lattice: bool = False,
    ) -> None:
        if isinstance(language, LanguageModel):
            language = Language(language, front_end.acoustic.phone_names, variants=front_end.variants)
        self.language = language
        self._kernel = kernel
        self.scorer = self.scorer_for(front_end.acoustic)  # the one in use
        self._searched = self.scorer  # the core goes on reading the first one's HMMs
        self.frame_seconds = front_end.frame_seconds
        values = asdict(front_end.search) | {
            "frame_seconds": self.frame_seconds,
            "keep_lattice": keep_lattice,
        }
        models = self._searched.handle, language.handle
        self._handle = create(
            "the bundle",
            lib.cb_decoder_new,
            lib.cb_decoder_free,
            *models,
            ffi.new("cb_search_settings *", values),
        )
        for phone, name in enumerate(front_end.acoustic.phone_names):
            if name.endswith(":"):
                lib.cb_decoder_hold_phone(self._handle, phone, round(LEAST_LONG_VOWEL / self.frame_seconds))
        self._pulled = ffi.new("cb_word[]", WORDS_PER_PULL)
        self._frames = 0
        self._history = [SENTENCE_START]  # the ids of the sentence's last two settled words

    def push_features(
        self, frames: Frames, quiet: NDArray[np.uint8] | None = None, now: float | None = None
    ) -> list[Word]:
        """The words that these frames settle.

        `quiet` marks frames that are known not to be speech. `now` is how much audio has been taken
        in, when a front end's look-ahead makes that more than the frames cover.
        """
        frames = checked_frames(frames, self.scorer.model.dimensions)
        if quiet is not None and (quiet.shape != (len(frames),) or quiet.dtype != np.uint8):
            raise BoxError("`quiet` must have one uint8 for each frame")
        words: list[Word] = []
        done = 0
        while done < len(frames):
            marks = ffi.NULL if quiet is None else ffi.from_buffer("uint8_t[]", quiet[done:])
            taken = lib.cb_decoder_push(self._handle, floats(frames[done:]), marks, len(frames) - done)
            done += taken
            self._frames += taken
            words += self._pull(now)
        return words

    def finish(self, now: float | None = None) -> list[Word]:
        """Ends the stream, and gives the words that were still open. Reset before pushing more."""
        lib.cb_decoder_finish(self._handle)
        return self._pull(now)

    def reset(self) -> None:
        lib.cb_decoder_reset(self._handle)
        self._frames, self._history = 0, [SENTENCE_START]

    def narrow(self, share: float) -> None:
        """Does about that share (0.1 to 1) of the usual search work, at some cost in accuracy."""
        lib.cb_decoder_narrow(self._handle, share)

    def scorer_for(self, acoustic: AcousticModel) -> Scorer:
        """The plain model with this decoder's variants, whose phones, HMMs and states follow its own."""
        plain = Scorer(acoustic, self._kernel)  # which checks it before Python indexes it
        variants = self.language.variants
        return Scorer(varied_model(acoustic, variants), self._kernel) if variants else plain

    def use_scorer(self, scorer: Scorer) -> None:
        """From the next frame on, scores with other Gaussians for the same states, such as a voice's."""
        if not lib.cb_decoder_score_with(self._handle, scorer.handle):
            raise BoxError("the new acoustic model does not have the states of the one in use")
        self.scorer = scorer

    def tentative(self, now: float | None = None) -> list[Word]:
        """The words of the best path so far that have not settled, and may still change."""
        history = self._history.copy()
        return [self._word(word, history, now) for word in self._open_words()]

    def outlook(self, now: float | None = None) -> Outlook:
        open_phones = lib.cb_decoder_open_phones(self._handle, ffi.new("uint8_t[]", lib.CB_MAX_WORD_PHONES))
        return Outlook(tuple(self.tentative(now)), self._seconds(self._frames), open_phones > 0)

    def tentative_phones(self) -> list[str]:
        """The phones of the tentative words, then those heard so far of the word being spoken."""
        lexicon = self.language.lexicon
        origins = (self.language.origin(word.pronunciation)[0] for word in self._open_words())
        spans = (lexicon.phone_offsets[number:][:2] for number in origins)
        names = [lexicon.phone_names[phone] for start, end in spans for phone in lexicon.phones[start:end]]
        phones = ffi.new("uint8_t[]", lib.CB_MAX_WORD_PHONES)
        count = lib.cb_decoder_open_phones(self._handle, phones)
        model = self._searched.model
        plain = model.plain_phones
        return names + [model.phone_names[plain[phone]] for phone in phones[0:count]]

    def lattice(self) -> Lattice:
        count = lib.cb_decoder_lattice(self._handle, ffi.NULL, 0)
        arcs = ffi.new("cb_arc[]", count)
        lib.cb_decoder_lattice(self._handle, arcs, count)
        return Lattice(
            [
                Arc(
                    arc.source, arc.target, *self._name(arc.pronunciation), self._seconds(arc.start), arc.cost
                )
                for arc in arcs
            ]
        )

    def _pull(self, now: float | None) -> list[Word]:
        words = []
        while count := lib.cb_decoder_pull(self._handle, self._pulled, WORDS_PER_PULL):
            words += [self._word(word, self._history, now) for word in self._pulled[0:count]]
        return words

    def _open_words(self) -> Any:
        return self._pulled[0 : lib.cb_decoder_tentative(self._handle, self._pulled, WORDS_PER_PULL)]

    def _word(self, word: Any, history: list[int], now: float | None) -> Word:
        """Moves `history` on, past the word."""
        settled = self._seconds(self._frames) if now is None else now
        start, end = (min(self._seconds(frame), settled) for frame in (word.start, word.end))
        text, reading = self._name(word.pronunciation)
        others = dict.fromkeys(self._name(number)[0] for number in word.alternatives if number != NO_WORD)
        others.pop(text, None)
        pronunciation, variant = self.language.origin(word.pronunciation)
        number = int(self.language.lexicon.words[pronunciation])
        foreseen = number == SENTENCE_END and self.language.log_prob(history, number) > log(0.5)
        history[:] = [SENTENCE_START] if number == SENTENCE_END else [history[-1], number]
        measures, crowd = (start, end, settled, round(word.confidence, 3)), round(word.crowd, 1)
        return Word(text, reading, *measures, tuple(others), variant=variant, crowd=crowd, foreseen=foreseen)

    def _seconds(self, frame: int) -> float:
        return round(min(frame, self._frames) * self.frame_seconds, 3)

    def _name(self, pronunciation: int) -> tuple[str, str]:
        if pronunciation == NO_WORD:
            return "", ""
        lexicon, pronunciation = self.language.lexicon, self.language.origin(pronunciation)[0]
        word = int(lexicon.words[pronunciation])
        return "。" if word == SENTENCE_END else lexicon.spellings[word], lexicon.readings[pronunciation]
