"""The running box as its features see it. The supervisor turns its loop."""

import math
import os
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

from appliance.audio.source import AudioSource
from appliance.box.barrier import Barrier
from appliance.box.decoder.keeper import PAUSE_WAIT, KeptDecoder
from appliance.box.decoder.pace import Pace
from appliance.box.decoder.worker import LoadedModel
from appliance.box.devices import Devices
from appliance.box.feature import Feature
from appliance.box.logs.alarms import Alarms
from appliance.box.logs.asrun import AsRunLog
from appliance.box.logs.events import EventLog
from appliance.box.services import Services
from appliance.box.settings.files import SettingsFile
from appliance.box.settings.schema import Config, check_apart, differences
from appliance.bundles.container import read_container
from appliance.bundles.signatures import TrustedKeys
from appliance.captions.paging import make_pager
from appliance.captions.pipeline import Event, Listener, Pipeline, Reply, Stage
from appliance.captions.text import displayable
from appliance.encoder.charset import substitution_warning
from appliance.errors import BoxError, describe
from appliance.events import Block, Mark, Screen, Status, Word
from appliance.files import write_file
from appliance.language.choice import ModelChoice

LONGEST_TEXT = 300  # characters typed to air at once
LONGEST_TEXT_WAIT = 60.0  # seconds of typed text that may be waiting for the screen
READING_SPEED = 8.0  # characters a second
LONGEST_FINISH = 15.0  # seconds; then it goes off air, whatever is still waiting
OBSERVER_ALARM_TIME = 600.0

Observer = TypeVar("Observer", bound=Callable[..., None])
Kept = TypeVar("Kept")


class Box:
    """Its methods are safe from any thread. A field that no lock is named for is set once."""

    def __init__(
        self,
        state: Path,
        settings: SettingsFile,
        log: EventLog,
        devices: Devices,
        features: "Sequence[Feature[Box]]" = (),
    ) -> None:
        self.state, self.log, self.devices, self.features = state, log, devices, features
        self.started = time.monotonic()
        self.alarms = Alarms(log.note, [kind for feature in features for kind in feature.alarms])
        self.alarms.language = settings.saved.console.language
        self.as_run = AsRunLog(state / "as-run", settings.saved.log.as_run_megabytes)
        self.services = Services(self.alarms, features)
        self.notes = self.services.notes  # rows of the status; each key is written by one feature
        self.resting = False  # written by the loop while it lets a quiet line's audio gather
        self.text_waiting = threading.Event()  # set by any thread, to wake the loop from that rest

        self._making = threading.RLock()  # guards `_made`
        self._made: dict[object, object] = {}

        self._configuring = threading.RLock()  # guards changes to these two; taken before `lock`
        self.settings = settings
        self.config = settings.saved  # replaced whole, so it may be read at any time

        self._marking = threading.Lock()  # guards this file; while it exists, the box starts off air
        self._off_air_mark = state / "off-air"

        # Guards all that follows. The loop holds it while it calls stages and observers, so none may block.
        self.lock = threading.RLock()
        self.on_air = not os.path.exists(self._off_air_mark)
        self.listening_until = math.inf  # on the pipeline's clock; finite while it is finishing
        self.listeners: list[Callable[[Event], None]] = []  # told of what goes to air
        self.mark_listeners: list[Callable[[Mark], None]] = []  # told of keywords and highlights
        self.taps: list[Callable[[Block, float], None]] = []  # given the audio, and the time of its start
        self._delay = self._typed_until = 0.0
        self.decoder = KeptDecoder(self.alarms, self.services.choose_model(self, self.config))
        self.pace = Pace(self.decoder, self.alarms)
        self.pipeline = Pipeline(self.decoder, self.config.captions)
        self.pipeline.order = [feature.name for feature in features]
        self.pipeline.on_failure = self._stage_failed
        for feature in features:
            self._put_stand_in(feature.name)

    @property
    def simulated(self) -> bool:
        return self.devices.simulator is not None

    @property
    def input(self) -> AudioSource:
        return self.devices.input

    @property
    def model(self) -> ModelChoice:
        return self.decoder.choice

    def status(self) -> Status:
        source, model = self.input, self.decoder.loaded
        sent, dropped = self.devices.page_counts()
        return Status(
            seconds=self.pipeline.seconds,
            lines=self.pipeline.pager.screen.lines,
            level=source.level,
            listening=source.listening,
            backlog=0.0 if self.resting else source.backlog,
            overruns=source.overruns,
            pages_sent=sent,
            pages_dropped=dropped,
            alarms=tuple(self.alarms.standing().values()),
            on_air=self.on_air,
            delay=self._delay,
            model=model.name if model else "",
            model_built=model.built if model else "",
            front_end=model.front_end if model else "",
            notes=dict(self.notes),
        )

    def set_on_air(self, on_air: bool) -> None:
        """Off air, the screen is cleared and recognition goes on. Nothing said meanwhile airs later."""
        with self.lock:
            if on_air == self.on_air and not self.finishing:
                return
            if on_air != self.on_air:
                self.clear_screen()
                if on_air:
                    self.pipeline.muted_until = self.pipeline.seconds + self.input.backlog
            self.on_air, self.listening_until = on_air, math.inf
        self.log.note("on air" if on_air else "off air")
        self.keep_air_state()

    @property
    def finishing(self) -> bool:
        return self.listening_until < math.inf

    def finish_air(self) -> None:
        """Stops listening, and returns. The loop airs what was said until now, and then goes off air."""
        with self.lock:
            if self.finishing or not self.on_air:
                return
            self.listening_until = self.pipeline.seconds + self.input.backlog
        self.log.note("finishing, to go off air")
        self.keep_air_state()

    def go_off_air_if_finished(self) -> None:
        """For the loop, which holds the lock and has settled the last words. The disk was told already."""
        now, pager = self.pipeline.seconds, self.pipeline.pager
        cells = sum(map(len, pager.screen.lines))
        reading_time = max(self.config.captions.min_display, cells / READING_SPEED) if cells else 0.0
        is_read = not pager.has_waiting_text and now - pager.screen.shown >= reading_time
        if now >= self.listening_until + (0.0 if is_read else LONGEST_FINISH):
            self.clear_screen()
            self.on_air, self.listening_until = False, math.inf
            self.log.note("off air")

    def keep_air_state(self) -> str | None:
        """Records on disk whether the box is on air. If it cannot, gives the alarm that then stands."""
        with self._marking:
            on_air, fault = not self.finishing and self.on_air, None
            try:
                if on_air and os.path.exists(self._off_air_mark):
                    self._off_air_mark.unlink()
                elif not on_air and not os.path.exists(self._off_air_mark):
                    write_file(self._off_air_mark, b"")
            except OSError as error:
                now, later = ("on", "off") if on_air else ("off", "ON")
                fault = f"the box is {now} air, but a restart would put it {later} air: {error.strerror}"
                fault += f"; mend the disk, or type air {now} after a restart"
            self.alarms.set("air", fault)
            return fault

    def clear_screen(self) -> None:
        """Empty the viewer's screen, and forget the text that was waiting for it."""
        with self.lock:
            self._typed_until = 0.0
            self.publish([self.pipeline.pager.clear(self.pipeline.seconds)])

    def air_text(self, text: str) -> None:
        """Text that goes to the pager without passing the stages."""
        text = displayable(text).strip()
        if not 0 < len(text) <= LONGEST_TEXT:
            raise BoxError(f"that is {len(text)} characters; give 1 to {LONGEST_TEXT}")
        with self.lock:
            if self.finishing or not self.on_air:
                raise BoxError("the box is off air; type: air on")
            now = self.pipeline.seconds
            if self._typed_until - now > LONGEST_TEXT_WAIT:
                raise BoxError("a minute of text is waiting for the screen; let it air, or type: clear")
            self._typed_until = max(self._typed_until, now) + len(text) / READING_SPEED
            spoken = max(now, self.pipeline.muted_until)
            self.pipeline.insert([Word(text, "", spoken, spoken, now, 1.0)])
        self.text_waiting.set()

    def stage(self, name: str) -> Stage | None:
        return self.pipeline.stages.get(name)

    def set_stage(self, name: str, stage: Stage | None) -> None:
        with self.lock:
            self.pipeline.set_stage(name, stage)

    @contextmanager
    def attached(
        self,
        name: str,
        stage: Stage | None = None,
        tap: Callable[[Block, float], None] | None = None,
        listener: Callable[[Event], None] | None = None,
        spotter: Listener | None = None,
    ) -> Iterator[None]:
        """Puts parts of the feature `name` into the caption loop, which calls them holding `lock`."""
        guarded = self.services.runners[name].guarded
        given: list[Any] = [(self.taps, tap), (self.listeners, listener)]
        hooks = [(observers, guarded(hook)) for observers, hook in given if hook]
        with self.lock:
            for observers, hook in hooks:
                observers.append(hook)
            if stage:
                self.set_stage(name, stage)
            if spotter:
                methods = {each: guarded(getattr(spotter, each)) for each in ("hear", "push", "flush")}
                self.pipeline.spotter = SimpleNamespace(**methods)
        try:
            yield
        finally:
            with self.lock:
                for observers, hook in hooks:
                    observers.remove(hook)
                if stage:
                    self.set_stage(name, None)
                if spotter:
                    self.pipeline.spotter = None

    def one(self, make: Callable[[Path], Kept]) -> Kept:
        """The box's one `make(state folder)`, made on first use: what a service and its commands share."""
        with self._making:
            if make not in self._made:
                self._made[make] = make(self.state)
            return cast(Kept, self._made[make])

    def ask(self, question: Callable[..., Reply], *arguments: object) -> Reply | None:
        """See Pipeline.ask."""
        with self.lock:
            return self.pipeline.ask(question, *arguments)

    def load_model(
        self, trial: str | Path | None = None, patience: float = PAUSE_WAIT, **changes: Any
    ) -> LoadedModel:
        """Change these fields of `model`, and return once that is on air. Never call it holding `lock`.

        After a BoxError the old model is still running. `trial` is a recording that it must decode first.
        It waits `patience` seconds for a pause, and then switches between two words.
        """
        loaded = self.decoder.switch(changes, str(trial) if trial else None, patience)
        self.log.note(f"model {loaded.name} is running, on the {loaded.front_end} front end")
        return loaded

    def configure(self, change: Callable[[Config], Config]) -> list[str]:
        """Apply `change(config)` at once, without saving it. Gives the names of the settings that changed."""
        with self._configuring:
            old, new = self.config, change(self.config)
            if simulator := self.devices.simulator:
                check_apart(new.console.port or str(simulator.console.path), new.encoder.port)
            if new.model != old.model:  # first, as the only part that may be refused
                if new.model.bundle not in ("", old.model.bundle, self.settings.saved.model.bundle):
                    self._check_signature(Path(new.model.bundle))
                chosen = self.services.choose_model(self, new)
                self.load_model(bundle=chosen.bundle, front_end=chosen.front_end)
            self.config, self.alarms.language = new, new.console.language
            with self.lock:
                if new.captions.mode != old.captions.mode:
                    self.clear_screen()
                    self.pipeline.pager = make_pager(new.captions)
                self.pipeline.pager.settings = new.captions
            if (new.audio.device, new.audio.channel) != (old.audio.device, old.audio.channel):
                self.devices.open_input(new.audio)
            if new.encoder != old.encoder:
                self.devices.open_encoder(new.encoder, self.as_run.screen)
            self.as_run.journal.most_bytes = new.log.as_run_megabytes << 20
            names = list(differences(old, new))
            self.services.settings_changed(names)
            return names

    def save_settings(self) -> None:
        with self._configuring:
            self.settings.save(self.config)
        self.alarms.set("settings", None)

    def factory_reset(self) -> None:
        """Everything but the logs goes back to how it was installed."""
        with self._configuring:
            defaults = self.settings.defaults
            self.settings.save(defaults)
            self.alarms.set("settings", None)
            reset = self.services.factory_reset(self)
            self.load_model(**vars(self.services.choose_model(self, defaults)))
            self.configure(lambda _: defaults)
            self.set_on_air(True)
            for runner in reset:
                runner.restart()

    def substitutions(self, texts: Iterable[str]) -> str:
        """A line to add to an answer, if the encoder cannot carry some of these characters."""
        encoder = self.config.encoder
        warning = substitution_warning(texts, encoder.protocol, encoder.text_encoding)
        return f"\nWarning: {warning}." if warning else ""

    def hear(self, block: Block) -> None:
        """For the loop, which holds the lock."""
        self._tell(self.taps, block, self.pipeline.seconds)
        self.publish(self.pipeline.feed(block))

    def publish(self, events: Iterable[Event]) -> None:
        """For whoever holds the lock."""
        for event in events:
            if isinstance(event, Screen) and event.spoken:
                self._delay = max(0.0, event.shown - event.spoken[0]) + self.input.backlog
            if not self.on_air:
                continue
            if isinstance(event, Screen):
                self.devices.send(event.lines, event.colour)
            elif event.heard:
                self.as_run.correction(event)
            self._tell(self.listeners, event)

    def publish_mark(self, mark: Mark) -> None:
        """For whoever holds the lock."""
        self._tell(self.mark_listeners, mark)

    def _check_signature(self, bundle: Path) -> None:
        """A bundle named in the settings needs a trusted signature, just as an installed one does."""
        if (keys := TrustedKeys(self.state)).all():
            keys.check(read_container(bundle), bundle.name)

    def _tell(self, observers: list[Observer], *arguments: object) -> None:
        for observer in list(observers):
            try:
                observer(*arguments)
            except Exception as error:
                with suppress(ValueError):
                    observers.remove(observer)
                name = getattr(observer, "__qualname__", "an observer")
                self.alarms.set("observer", f"{name} was cut off: {describe(error)}", OBSERVER_ALARM_TIME)

    def _stage_failed(self, name: str, error: Exception) -> None:
        runner = self.services.runners[name]
        stand_in_failed = f"{name} stage" in runner.faults
        runner.fail(error, "stage")
        self._put_stand_in(name, stand_in_failed)

    def _put_stand_in(self, name: str, has_failed: bool = False) -> None:
        runner = self.services.runners[name]
        if is_needed := runner.feature.is_needed:
            self.set_stage(name, Barrier(name, lambda: is_needed(self.state), self.alarms))
        try:
            if runner.feature.stand_in and not has_failed:
                self.set_stage(name, runner.feature.stand_in(self))
        except Exception as error:
            runner.fail(error, "stage")
