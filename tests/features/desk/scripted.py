"""The desk's real stage and web process, with the test in the place of the recognizer and the clock."""

import threading
from contextlib import ExitStack

import numpy as np

from appliance.events import SAMPLE_RATE, Word
from appliance.features.desk.address import LOOPBACK, listen_on, page_address
from appliance.features.desk.process import web_process
from appliance.features.desk.stage import DeskStage

TOKEN = "a-token-for-the-tests"
HOLD, WORD_SECONDS, TURN_SECONDS = 5.0, 0.5, 0.05


def spoken(text, start):
    """Words from text with spaces between them. 橋/箸/端 is a doubtful 橋 with two alternatives."""
    words = []
    for number, entry in enumerate(text.split()):
        best, *others = entry.split("/")
        begin, end = start + number * WORD_SECONDS, start + (number + 1) * WORD_SECONDS
        reading = "" if best in "、。" else "ヨミ"
        words.append(Word(best, reading, begin, end, end, 0.3 if others else 0.95, tuple(others)))
    return words


class ScriptedDesk:
    """Time stands still between calls, so a slow machine changes no outcome."""

    def __init__(self):
        self.stage = DeskStage(HOLD, lambda: None, lambda: True)
        self.now = 0.0
        self.aired = []
        self._lock, self._stop = threading.Lock(), threading.Event()

    def say(self, text, pitch=200.0):
        """A sentence, which sounds as a steady tone, and a second of silence."""
        with self._lock:
            words = spoken(text, self.now)
            for word in words:
                times = word.start + np.arange(round(WORD_SECONDS * SAMPLE_RATE)) / SAMPLE_RATE
                self.stage.hear((0.5 * np.sin(2 * np.pi * pitch * times)).astype(np.float32), word.start)
            self.now = words[-1].end + 1
            self._turn(words)

    def let_pass(self, seconds):
        with self._lock:
            self.now += seconds
            self._turn([])

    @property
    def aired_text(self):
        return "".join(word.text for word in self.aired)

    def _turn(self, words):
        self.aired += self.stage.push(words, self.now)

    def _run(self):
        while not self._stop.wait(TURN_SECONDS):
            self.let_pass(0)

    def __enter__(self):
        with ExitStack() as parts:
            listener = parts.enter_context(listen_on(LOOPBACK, 0))
            self.port = listener.getsockname()[1]
            self.address = page_address(LOOPBACK, self.port, TOKEN)
            self.stage.connect(parts.enter_context(web_process(listener, TOKEN, ["desk.example"]))[1])
            (loop := threading.Thread(target=self._run)).start()
            parts.callback(loop.join)
            parts.callback(self._stop.set)
            self._parts = parts.pop_all()
        return self

    def __exit__(self, *_):
        self._parts.close()
