"""The caption loop: line input through the pipeline to the encoder, until it is told to stop.

The loop waits for nothing but audio and the decoder. Each device has a thread that retries it, and the
console, the panel and the logs have theirs.
"""

import time

import numpy as np

from appliance.audio.conditioning import BLOCKS_PER_SECOND
from appliance.audio.level import SILENCE
from appliance.audio.source import AudioSource
from appliance.audio.watch import InputWatch
from appliance.box.core import Box
from appliance.box.decoder.pace import AT_EASE
from appliance.box.decoder.worker import Worker
from appliance.box.notify import Systemd
from appliance.events import SAMPLE_RATE, Block

AUDIO_WAIT = 0.2  # seconds; the longest that the loop goes without turning
QUIET = -45.0  # dBFS
REST_AFTER = 3.0  # seconds of quiet with nothing to show
REST = 0.45  # seconds; less than any word takes to be spoken and to settle
READS_AT_REST = round(REST * BLOCKS_PER_SECOND) + 1


class Supervisor:
    """The loop's thread owns every field but `_stopping`, which anyone may set."""

    def __init__(self, box: Box, systemd: Systemd) -> None:
        self.box = box
        self._systemd = systemd
        self._watch = InputWatch()
        self._stopping = False
        self._hearing = False
        self._ready = False
        self._blocks_decoded = 0
        self._quiet_since = 0.0  # on the pipeline's clock

    def run(self, worker: Worker) -> None:
        """However this ends, the viewer's screen is cleared."""
        try:
            self.start(worker)
            while not self._stopping:
                self.step(self.rest())
        finally:
            self.close()

    def start(self, worker: Worker) -> None:
        box = self.box
        box.alarms.set("settings", box.settings.fault)
        box.devices.open_encoder(box.config.encoder, box.as_run.screen)
        box.devices.open_input(box.config.audio)  # what it hears while the model loads is queued
        box.decoder.start(worker)
        box.log.note(f"started with the model {box.status().model}, {'on' if box.on_air else 'off'} air")
        box.services.start(box)
        self._systemd.tell("READY=1")

    def stop(self) -> None:
        """Safe from any thread, and from a signal handler."""
        self._stopping = True

    @property
    def all_quiet(self) -> bool:
        return self.box.pipeline.seconds - self._quiet_since >= REST_AFTER

    def rest(self) -> int:
        """On a quiet line, waits while audio gathers. Gives the number of blocks to read next.

        Waking two processes costs more than decoding silence does.
        """
        box = self.box
        # On a busy CPU, decoding that much audio in one call could be mistaken for a hang.
        if not self.all_quiet or box.input.backlog or box.pace.load > AT_EASE:
            return 1
        box.resting = True
        box.text_waiting.wait(REST)
        box.text_waiting.clear()
        box.resting = False
        return READS_AT_REST

    def step(self, most_reads: int = 1) -> None:
        box, source = self.box, self.box.input
        if source.listening and not self._ready:
            box.log.note("ready for audio")
        self._ready = source.listening
        waiting_since = time.monotonic()
        blocks = self._read(source, most_reads)
        with box.lock:
            working_since, answers = time.monotonic(), box.decoder.answers
            for block in blocks:
                if box.pipeline.seconds < box.listening_until:
                    self._hearing = True
                    box.hear(block)
                else:
                    self._pass_time(len(block) / SAMPLE_RATE)
            now = time.monotonic()
            if blocks:
                self._blocks_decoded += box.decoder.answers > answers
                audio = sum(map(len, blocks)) / SAMPLE_RATE
                if box.decoder.loaded:
                    box.pace.observe(audio, now - working_since, source.backlog, now)
            elif not source.listening:
                self._pass_time(now - waiting_since)
            if box.pipeline.pager.busy or not source.listening:
                self._quiet_since = box.pipeline.seconds
        # Off air, as in a commercial break, the microphone may well be cut.
        silence_limit = box.config.audio.silence_alarm if box.on_air else 0.0
        for key, fault in self._watch.faults(
            source, silence_limit, now, box.config.audio.silence_level
        ).items():
            box.alarms.set(key, fault)
        box.alarms.set("encoder", link.fault if (link := box.devices.link) else None)
        self._systemd.feed_watchdog((self._blocks_decoded, source.retries), now)

    def close(self) -> None:
        box = self.box
        self._systemd.tell("STOPPING=1")
        with box.lock:
            box.clear_screen()
            box.decoder.close()
        box.devices.close()
        box.services.stop()
        box.as_run.journal.close()

    def _read(self, source: AudioSource, most_reads: int) -> list[Block]:
        blocks: list[Block] = []
        peak = SILENCE
        for _ in range(most_reads):
            blocks += source.read(AUDIO_WAIT)
            peak = max(peak, source.level)
            if not source.backlog:
                break
        if source.listening:
            source.level = peak  # the alarms and the meters look only between batches
        if peak > QUIET:
            self._quiet_since = self.box.pipeline.seconds
        return [np.concatenate(blocks)] if blocks and most_reads > 1 else blocks

    def _pass_time(self, seconds: float) -> None:
        box = self.box
        if self._hearing:  # what was said before the input went still airs, and is then cleared
            self._hearing = False
            box.publish(box.pipeline.end_of_audio())
        box.decoder.tend()
        box.publish(box.pipeline.wait(seconds))
        box.go_off_air_if_finished()
