"""One unbroken stream of words, from decoder processes that come and go.

Processes are loaded on other threads and offered to the caption loop, which takes one over between two
blocks. The new process hears again whatever followed the last settled word, so no word is lost or doubled.
"""

import threading
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

from appliance.box.decoder.replay import OpenAudio
from appliance.box.decoder.worker import LoadedModel, Worker, WorkerFailed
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


@dataclass
class _Offer:
    worker: Worker
    model: LoadedModel
    deadline: float = 0.0  # until when it waits for a pause
    taken: threading.Event = field(default_factory=threading.Event)


class KeptDecoder:
    """Stands in for a Recognizer. `switch` and `lighten` are for other threads, the rest for the loop."""

    def __init__(self, alarms: Alarms, choice: ModelChoice) -> None:
        self.choice = choice
        self.loaded: LoadedModel | None = None  # None while there is no decoder
        self.share = 1.0  # of the usual search work
        self.voice = ""  # as for Voicing.choose; it holds from the next block
        self.light = False  # whether MFCC stands in for the chosen front end
        self.fallen_back = False  # whether a plainer model stands in for the chosen one
        self.failures = 0  # since the model was chosen
        self.seconds_decoded = 0.0  # likewise
        self.answers = 0  # ever; it moves only while a decoder does
        self._alarms = alarms
        self.running = choice  # the choice, or what it fell back to
        self._worker: Worker | None = None
        self._audio = OpenAudio()
        self._origin = 0  # the sample at which the process's clock read 0
        self._caught_up = True
        self._failure_times: deque[float] = deque(maxlen=FAILURES_TOLERATED)
        self._successor: _Offer | None = None
        self._replacement: _Offer | None = None
        self.loading = threading.Lock()  # one model is loaded at a time
        self._closed = threading.Event()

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
        self._take_over(self._load_something(worker))

    def switch(
        self, changes: dict[str, Any], trial: str | None = None, patience: float = PAUSE_WAIT
    ) -> LoadedModel:
        """Returns once the changed choice is on air. After a BoxError the old one still is."""
        with self.loading:
            choice = replace(self.choice, **changes)
            offer = self._load(choice, trial)
            self._hand_over(offer, patience)
            self.choice = self.running = choice
            self.failures, self.seconds_decoded, self.fallen_back = 0, 0.0, False
            self._failure_times.clear()
            self._alarms.set("model", None)
            return offer.model

    def lighten(self, light: bool) -> None:
        """Go over to MFCC, or back."""
        with self.loading:
            self.light = light
            try:
                self._hand_over(self._load(self.running), PAUSE_WAIT)
            except BoxError:
                self.light = not light
                raise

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
        return self._call(question, origin + self._origin / SAMPLE_RATE, *arguments)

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
        self.failures += not self.fallen_back
        self._failure_times.append(time.monotonic())
        if not self._caught_up:  # two processes have failed on this audio, so it may be the cause
            self._audio.settle(self._audio.end)
        message = f"{failure} and is being restarted; if it happens again, roll the model back"
        self._alarms.set("decoder", message, lasting=FAILURE_ALARM_TIME)
        threading.Thread(target=self._recover, name="recovery", daemon=True).start()

    def _take_offers(self, in_pause: bool) -> list[Word]:
        words: list[Word] = []
        if offer := self._replacement:
            self._replacement = None
            if self._worker:  # a successor got there first
                offer.worker.close()
            else:
                self._take_over(offer)
        offer = self._successor
        if offer and (in_pause or not self._worker or time.monotonic() >= offer.deadline):
            if in_pause and self._worker and not self._audio.unread:
                words = self.finish()
            self._successor = None
            self._take_over(offer)
        return words

    def _take_over(self, offer: _Offer) -> None:
        if self._worker:
            self._worker.close()
        self._worker, self.loaded = offer.worker, offer.model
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
        try:
            worker = worker or Worker()
        except OSError as error:
            raise BoxError(f"cannot start a decoder: {error.strerror}; restart the box") from None
        try:
            model = worker.load(replace(choice, front_end="mfcc") if self.light else choice, trial)
        except BoxError:
            if not self.light:
                raise
            offer = self._load(choice, trial)  # this bundle may have no MFCC model
            self.light = False
            return offer
        return _Offer(worker, model)

    def _load_something(self, worker: Worker | None = None) -> _Offer:
        """The running model; failing that its bundle alone; failing that the factory's."""
        models = list(dict.fromkeys([self.running, ModelChoice(self.running.bundle), ModelChoice()]))
        times, cause = self._failure_times, ""
        if len(times) == FAILURES_TOLERATED and times[-1] - times[0] < FAILURE_WINDOW and len(models) > 1:
            cause = "the decoder keeps failing on this model; roll it back or install another"
            times.clear()
            del models[0]
        for model in models:
            try:
                offer = self._load(model, worker=worker)
                break
            except BoxError as error:
                self.failures += not self.fallen_back
                cause, worker = cause or str(error), None
        else:
            raise BoxError(cause)
        if cause:
            self.running, self.fallen_back = model, True
            stand_in = "the bundle without its packs and words" if model.bundle else "the factory bundle"
            self._alarms.set("model", f"running on {stand_in}, because {cause}")
        return offer

    def _recover(self) -> None:
        while not self._closed.is_set() and not self._worker:
            try:
                self._replacement = self._load_something()
                return
            except BoxError as error:
                self._alarms.set("model", f"no model will load: {error}")
                self._closed.wait(RETRY_INTERVAL)
