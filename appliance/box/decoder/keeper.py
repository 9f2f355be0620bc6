"""One unbroken stream of words, from decoder processes that come and go.

Processes are loaded on other threads and offered to the caption loop, which takes one over between two
blocks. The new process hears again whatever followed the last settled word, so no word is lost or doubled.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from appliance.box.decoder.replay import OpenAudio
from appliance.box.decoder.worker import LoadedModel, Worker, WorkerFailed, attempt
from appliance.box.logs.alarms import Alarms
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block, Word
from appliance.language.choice import ModelChoice
from appliance.recognizer import calls

PAUSE_WAIT = 3.0  # seconds that a new model waits for a pause, before it settles for a word boundary
CATCH_UP_BLOCKS = 20  # in one turn of the loop
FAILURES_TOLERATED, FAILURE_WINDOW = 3, 60.0  # so many in so many seconds, and the model is given up
RETRY_INTERVAL = 2.0
FAILURE_ALARM_TIME = 60.0
FAIRLY_SURE = 0.5  # a word's confidence


@dataclass
class _Offer:
    worker: Worker
    model: LoadedModel
    running: ModelChoice
    light: bool
    is_new_choice: bool = False
    deadline: float = 0.0  # until when it waits for a pause
    taken: threading.Event = field(default_factory=threading.Event)


class KeptDecoder:
    """Stands in for a Recognizer. `switch` and `lighten` are for other threads, the rest for the loop.

    Any thread may read the public fields.
    """

    def __init__(self, alarms: Alarms, choice: ModelChoice) -> None:
        self._alarms = alarms
        self._closed = threading.Event()
        self.share = 1.0  # of the usual search work; Pace writes it
        self.voice = ""  # as for Voicing.choose; one feature writes it

        self.loading = threading.Lock()  # held through `switch` and `lighten`
        self._successor: _Offer | None = None  # set by its holder, and taken by the loop

        self._lock = threading.RLock()  # guards writes to this group; never held while a model loads
        self.choice = self.running = choice  # they differ only after a fallback
        self.fallen_back = False
        self.failures = 0  # since the model was chosen
        self._failure_times: deque[float] = deque(maxlen=FAILURES_TOLERATED)
        self._takeovers = 0  # a recovery that began before the latest one is out of date
        self._replacement: _Offer | None = None

        # Only the loop writes these.
        self.loaded: LoadedModel | None = None  # None while there is no decoder
        self.light = False  # whether MFCC stands in for the chosen front end
        self.seconds_decoded = 0.0  # since the model was chosen
        self.seconds_recognized = 0.0  # of words that it was fairly sure of, with this bundle and these packs
        self.answers = 0  # calls answered since the start; the watchdog takes it as the sign of life
        self._worker: Worker | None = None
        self._audio = OpenAudio()
        self._origin = 0  # the sample at which the process's clock read 0
        self._caught_up = True

    @property
    def seconds(self) -> float:
        return self._audio.end / SAMPLE_RATE

    @property
    def front_end(self) -> str:
        return model.front_end if (model := self.loaded) else ""

    @property
    def pid(self) -> int | None:
        return worker.pid if (worker := self._worker) else None

    def start(self, worker: Worker) -> None:
        """Load the choice, or the best that will load in its place. Raises BoxError if nothing does."""
        self._replace(self._takeovers, worker)
        self._take_offers(in_pause=True)

    def switch(
        self, changes: dict[str, Any], trial: str | None = None, patience: float = PAUSE_WAIT
    ) -> LoadedModel:
        """Returns once the changed choice is on air. After a BoxError the old one still is."""
        with self.loading:
            offer = self._load(replace(self.choice, **changes), trial)
            offer.is_new_choice = True
            self._hand_over(offer, patience)
            return offer.model

    def lighten(self, light: bool) -> None:
        """Go over to MFCC, or back. After a BoxError nothing has changed."""
        with self.loading:
            self._hand_over(_offer_of(self.running, light), PAUSE_WAIT)

    def feed(self, block: Block) -> list[Word]:
        words = self._take_offers(self._audio.in_pause)
        self._audio.append(block)
        return words + self._catch_up(CATCH_UP_BLOCKS)

    def finish(self) -> list[Word]:
        words = self._catch_up(self._audio.unread) + self._words_of(self._call(calls.finish))
        self._audio.settle(self._audio.end)
        self._origin = self._audio.rewind()
        return words

    def reset(self) -> None:
        self.finish()
        self._audio, self._origin = OpenAudio(), 0

    def tend(self) -> None:
        """In place of `feed` while there is no audio, so that models still change and crashes are seen."""
        self._take_offers(in_pause=True)
        self._call(calls.ping)

    def ask(self, question: Callable[..., Any], origin: float, *arguments: object) -> Any:
        """An exception in `question` is raised here, to whoever asked, and the decoder goes on."""
        answer = self._call(attempt, question, origin + self._origin / SAMPLE_RATE, *arguments)
        if isinstance(answer, BoxError):
            raise answer
        return answer

    def close(self) -> None:
        self._closed.set()
        for worker in [self._worker, *(o.worker for o in (self._successor, self._replacement) if o)]:
            if worker:
                worker.close()
        self._worker = self._successor = self._replacement = None

    def _catch_up(self, most_blocks: int) -> list[Word]:
        words: list[Word] = []
        while self._worker and self._audio.unread and most_blocks:
            block = self._audio.take()
            words += self._words_of(self._call(calls.feed, block, self.share, self.voice))
            self.seconds_decoded += len(block) / SAMPLE_RATE
            most_blocks -= 1
        self._caught_up |= bool(self._worker) and not self._audio.unread
        return words

    def _words_of(self, answer: list[Word] | None) -> list[Word]:
        origin = self._origin / SAMPLE_RATE
        words = [
            replace(word, start=word.start + origin, end=word.end + origin, settled=self.seconds)
            for word in answer or []
        ]
        if words:
            self._audio.settle(round(words[-1].end * SAMPLE_RATE))
            sure = [word for word in words if word.reading and word.confidence >= FAIRLY_SURE]
            self.seconds_recognized += 0 if self.running.kana else sum(word.end - word.start for word in sure)
        return words

    def _call(self, function: Callable[..., Any], *arguments: object) -> Any:
        if not self._worker:
            return None
        try:
            answer = self._worker.call(function, *arguments)
        except WorkerFailed as failure:
            self._lost(failure)
            return None
        self.answers += 1
        return answer

    def _lost(self, failure: WorkerFailed) -> None:
        self._worker = self.loaded = None
        with self._lock:
            self.failures += not self.fallen_back
            self._failure_times.append(time.monotonic())
        if not self._caught_up:  # two processes have failed on this audio, so it may be the cause
            self._audio.settle(self._audio.end)
        message = f"{failure} and is being restarted; if it happens again, roll the model back"
        self._alarms.set("decoder", message, lasting=FAILURE_ALARM_TIME)
        threading.Thread(target=self._recover, args=[self._takeovers], name="recovery", daemon=True).start()

    def _take_offers(self, in_pause: bool) -> list[Word]:
        words: list[Word] = []
        if offer := self._replacement:
            self._take_over(offer)
        offer = self._successor
        if offer and (in_pause or not self._worker or time.monotonic() >= offer.deadline):
            if in_pause and self._worker and not self._audio.unread:
                words = self.finish()
            self._successor = None
            self._take_over(offer)
        return words

    def _take_over(self, offer: _Offer) -> None:
        with self._lock:
            for old in (self._worker, self._replacement and self._replacement.worker):
                if old and old is not offer.worker:
                    old.close()
            self._replacement = None
            self._takeovers += 1
            if offer.is_new_choice:  # cleared before `choice` is set, or a reader could blame the new model
                self.failures, self.seconds_decoded, self.fallen_back = 0, 0.0, False
                self._failure_times.clear()
                if (offer.running.bundle, offer.running.packs) != (self.choice.bundle, self.choice.packs):
                    self.seconds_recognized = 0.0
                self.choice = offer.running
            self._run_on(offer.running)
        self._worker, self.loaded, self.light = offer.worker, offer.model, offer.light
        self._origin = self._audio.rewind()
        self._caught_up = not self._audio.unread
        self._alarms.set("model notice", offer.model.notice)
        offer.taken.set()

    def _hand_over(self, offer: _Offer, patience: float) -> None:
        offer.deadline = time.monotonic() + patience
        self._successor = offer
        while not offer.taken.wait(0.2):
            if self._closed.is_set():
                raise BoxError("the box is stopping; try again once it has started")

    def _load(self, choice: ModelChoice, trial: str | None = None, worker: Worker | None = None) -> _Offer:
        if self.light:
            with suppress(BoxError):  # this bundle may have no MFCC model
                return _offer_of(choice, True, trial)
        return _offer_of(choice, False, trial, worker)

    def _run_on(self, model: ModelChoice, cause: str = "") -> None:
        self.running, self.fallen_back = model, model != self.choice
        if cause or not self.fallen_back:
            stand_in = "the bundle without its packs and words" if model.bundle else "the factory bundle"
            self._alarms.set("model", cause and f"running on {stand_in}, because {cause}")

    def _replace(self, takeovers: int, worker: Worker | None = None) -> None:
        """Offers the first that loads of: the running model, its bundle alone, the factory bundle."""
        with self._lock:
            models = list(dict.fromkeys([self.running, ModelChoice(self.running.bundle), ModelChoice()]))
            times, cause, offer = self._failure_times, "", None
            if len(times) == FAILURES_TOLERATED and times[-1] - times[0] < FAILURE_WINDOW and models[1:]:
                cause = "the decoder keeps failing on this model; roll it back or install another"
                times.clear()
                del models[0]
        refusals = 0
        while models and not offer:
            try:
                offer = self._load(models.pop(0), worker=worker)
            except BoxError as error:
                cause, worker, refusals = cause or str(error), None, refusals + 1
        with self._lock:
            if takeovers != self._takeovers or self._closed.is_set():  # nobody wants this model any more
                if offer:
                    offer.worker.close()
                return
            self.failures += 0 if self.fallen_back else refusals
            if not offer:
                self._alarms.set("model", f"no model will load: {cause}")
                raise BoxError(cause)
            self._run_on(offer.running, cause)
            self._replacement = offer

    def _recover(self, takeovers: int) -> None:
        while not self._closed.is_set() and takeovers == self._takeovers:
            with suppress(BoxError):
                self._replace(takeovers)
                return
            self._closed.wait(RETRY_INTERVAL)


def _offer_of(
    choice: ModelChoice, light: bool, trial: str | None = None, worker: Worker | None = None
) -> _Offer:
    try:
        worker = worker or Worker()
    except OSError as error:
        raise BoxError(f"cannot start a decoder: {error.strerror}; restart the box") from None
    model = worker.load(replace(choice, front_end="mfcc") if light else choice, trial)
    return _Offer(worker, model, choice, light)
