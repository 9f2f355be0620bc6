"""How far a long command has come."""

from tqdm import tqdm

WIDTH = 30


class ProgressBar:
    """One line on standard error, and only if that is a terminal."""

    def __init__(self) -> None:
        # The size is given because a serial terminal reports none, and tqdm then draws nothing.
        self._line = tqdm(bar_format=" ", total=1, leave=False, disable=None, miniters=0, ncols=79, nrows=24)

    def show(self, stage: str, share: float) -> None:
        self._line.n = min(share, 1.0)
        self._line.bar_format = f"{stage:<10} |{{bar:{WIDTH}}}| {{percentage:3.0f}}%"
        if not self._line.update(0) and share >= 1:
            self._line.refresh()

    def count(self, stage: str, seconds: float) -> None:
        self.say(f"{stage:<10} {tqdm.format_interval(seconds)}")

    def say(self, text: str) -> None:
        self._line.bar_format, self._line.desc = "{desc}", text
        self._line.update(0)

    def close(self) -> None:
        self._line.clear()
