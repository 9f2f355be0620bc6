"""Keeping up when the CPU is short: narrow the beam, then fall back to MFCC, and return when it passes."""

import threading

from appliance.box.decoder.keeper import KeptDecoder
from appliance.box.logs.alarms import Alarms
from appliance.errors import BoxError

SHARES = (1.0, 0.5, 0.2)  # of the search, at each step; the step after these is MFCC
LIGHT_SHARE = 0.5
WINDOW = 2.0  # seconds over which the load is judged
TOO_BUSY, AT_EASE = 0.9, 0.4  # seconds of decoding for a second of audio
BEHIND = 0.5  # seconds of audio waiting
SHORTEST_HOLD, LONGEST_HOLD = 4.0, 300.0  # seconds under AT_EASE before the search is widened again
RELAPSE = 60.0  # seconds; falling behind this soon after widening doubles the hold


class Pace:
    """The loop owns its fields, and leaves `step` to the thread `_changing` while that lives."""

    def __init__(self, decoder: KeptDecoder, alarms: Alarms) -> None:
        self.step = 0
        self.load = 0.0  # seconds of decoding for a second of audio, over the last window
        self._decoder = decoder
        self._alarms = alarms
        self._window_start: float | None = None
        self._audio = self._work = 0.0
        self._at_ease = 0.0
        self._hold = SHORTEST_HOLD
        self._stepped_up = float("-inf")
        self._changing: threading.Thread | None = None
        self._without_mfcc: str | None = None  # the digest of a bundle whose MFCC model would not load

    def observe(self, audio: float, work: float, backlog: float, now: float) -> None:
        """`work` seconds went on `audio` seconds, and `backlog` more are waiting."""
        self._audio += audio
        self._work += work
        if self._window_start is None:
            self._window_start = now
        if (elapsed := now - self._window_start) < WINDOW:
            return
        self.load = self._work / self._audio
        self._window_start, self._audio, self._work = now, 0.0, 0.0
        if self._changing and self._changing.is_alive():
            return
        if self.step == len(SHARES) and not self._decoder.light:  # a bundle with no MFCC has taken over
            self._settle_on(self.step - 1)
        self._at_ease = self._at_ease + elapsed if self.load < AT_EASE and backlog < BEHIND else 0.0
        if self.load > TOO_BUSY and backlog >= BEHIND and self.step < self._last_step():
            if now - self._stepped_up < RELAPSE:
                self._hold, self._stepped_up = min(2 * self._hold, LONGEST_HOLD), float("-inf")
            self._go_to(self.step + 1)
        elif self.step and self._at_ease >= self._hold:
            self._stepped_up, self._at_ease = now, 0.0
            self._go_to(self.step - 1)
        elif not self.step and self._at_ease > LONGEST_HOLD:
            self._hold = SHORTEST_HOLD

    def _last_step(self) -> int:
        model = self._decoder.loaded
        if model and model.front_end != "mfcc" and model.digest != self._without_mfcc:
            return len(SHARES) - ("mfcc" not in model.front_ends)
        return len(SHARES) - 1

    def _go_to(self, step: int) -> None:
        if len(SHARES) in (step, self.step):
            self._decoder.share = SHARES[-1]  # while the network runs, or is about to
            self._changing = threading.Thread(target=self._lighten, args=[step], name="pace", daemon=True)
            self._changing.start()
        else:
            self._settle_on(step)

    def _lighten(self, step: int) -> None:
        model = self._decoder.loaded
        try:
            self._decoder.lighten(step == len(SHARES))
        except BoxError as error:  # the model that is running goes on
            if step == len(SHARES) and model:
                self._without_mfcc = model.digest
            cause = str(error).partition(";")[0]
            self._settle_on(self.step, f" and the other front end will not load ({cause})")
        else:
            self._settle_on(step)

    def _settle_on(self, step: int, trouble: str = "") -> None:
        self.step, light = step, step == len(SHARES)
        self._decoder.share = LIGHT_SHARE if light else SHARES[step]
        measure = "it has fallen back to MFCC" if light else f"the search is cut to {self._decoder.share:.0%}"
        message = f"the CPU is short, so {measure}{trouble}; check the box's cooling and what else it runs"
        self._alarms.set("cpu", message if step else None)
        if not step:
            self._without_mfcc = None
