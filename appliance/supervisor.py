"""The running box: line input through the pipeline to the encoder, until it is told to stop.

The loop waits for nothing but audio. The devices each have a thread that retries them, and
whatever displays the box reads `status()` from a thread of its own.
"""

import time
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING

from appliance.audio.capture import LineInput
from appliance.config import Config
from appliance.encoder.link import SerialLink
from appliance.events import Screen, Status
from appliance.pipeline import Event, Pipeline

if TYPE_CHECKING:
    from appliance.recognizer.stream import Recognizer

AUDIO_WAIT = 0.2  # seconds; the longest that the loop goes without turning


class Supervisor:
    def __init__(self, config: Config, recognizer: "Recognizer") -> None:
        """Takes a loaded recognizer, since a device opened before the model loads would overflow."""
        self.listeners: list[Callable[[Event], None]] = []  # called in the loop, so they must not block
        self.pipeline = Pipeline(recognizer, config.captions)
        self.input = LineInput(config.audio)
        self.link = SerialLink(config.encoder) if config.encoder.port else None
        self._stopping = False
        self._hearing = False
        self._seconds = 0.0  # the pipeline's clock, copied so that other threads never enter the decoder

    def run(self) -> None:
        """However this ends, the viewer's screen is cleared."""
        try:
            if self.link:
                self.link.send(())  # a run that was killed may have left a page on air
            while not self._stopping:
                self._step()
        finally:
            self._publish([self.pipeline.pager.clear(self._seconds)])
            if self.link:
                self.link.close()
            self.input.close()

    def stop(self) -> None:
        """Safe from any thread, and from a signal handler."""
        self._stopping = True

    def status(self) -> Status:
        """Safe from any thread."""
        link = self.link
        faults = [self.input.fault, link.fault if link else None]
        return Status(
            seconds=self._seconds,
            lines=self.pipeline.pager.screen.lines,
            level=self.input.level,
            listening=self.input.listening,
            backlog=self.input.backlog,
            overruns=self.input.overruns,
            pages_sent=link.pages_sent if link else 0,
            pages_dropped=link.pages_dropped if link else 0,
            alarms=tuple(fault for fault in faults if fault),
        )

    def _step(self) -> None:
        started = time.monotonic()
        blocks = self.input.read(AUDIO_WAIT)
        for block in blocks:
            self._hearing = True
            self._publish(self.pipeline.feed(block))
        if not blocks and not self.input.listening:
            if self._hearing:  # what was said before the input went still airs, and is then cleared
                self._hearing = False
                self._publish(self.pipeline.end_of_audio())
            self._publish(self.pipeline.wait(time.monotonic() - started))
        self._seconds = self.pipeline.seconds

    def _publish(self, events: Iterable[Event]) -> None:
        for event in events:
            if self.link and isinstance(event, Screen):
                self.link.send(event.lines)
            for listener in self.listeners:
                listener(event)
