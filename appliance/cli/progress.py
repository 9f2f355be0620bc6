"""A progress bar for commands that run on the box, where the workshop's libraries are absent."""

import sys

WIDTH = 30


class ProgressBar:
    """One line on standard error, and only if that is a terminal."""

    def __init__(self) -> None:
        self._visible = sys.stderr.isatty()
        self._drawn = ""

    def show(self, stage: str, share: float) -> None:
        share = min(share, 1.0)
        self.say(f"{stage:<10} [{'#' * round(share * WIDTH):-<{WIDTH}}] {share:4.0%}")

    def say(self, text: str) -> None:
        if self._visible and text != self._drawn:
            print(f"\r{text}\x1b[K", end="", file=sys.stderr, flush=True)
        self._drawn = text

    def close(self) -> None:
        self.say("")
