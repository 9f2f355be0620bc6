"""Screens, which have only a beginning, to Pages, which have an end too."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from appliance.events import Page, Screen

LINGER = 1.5  # seconds that a subtitle stays after its speech, unless the next one is due
BRIEFEST, FASTEST = 1.0, 12.0  # seconds, and cells a second, that a subtitle can still be read at
LATEST = 1.5  # seconds by which one may start late, so that the one before it can be read


class PageLog:
    """Pages as they aired."""

    def __init__(self) -> None:
        self._current = Screen((), 0.0)

    def push(self, screen: Screen) -> Page | None:
        """The page that `screen` replaces, if there was one."""
        previous, self._current = self._current, screen
        return _page(previous, previous.shown, screen.shown) if previous.lines else None


def timed_to_speech(screens: Iterable[Screen]) -> list[Page]:
    """Pages moved back to when their words were spoken, as subtitles for a recording should be."""
    pages: list[Page] = []
    for screen in screens:
        if screen.lines:
            start, end = screen.spoken or (screen.shown, screen.shown)
            if pages:
                read = pages[-1].shown + _reading_time(pages[-1].lines, screen.lines)
                start = max(start, min(read, start + LATEST), pages[-1].shown + 0.01)
            pages.append(_page(screen, start, max(start, end) + LINGER))
    cut = [replace(page, cleared=min(page.cleared, after.shown)) for page, after in pairwise(pages)]
    return cut + pages[-1:]


def _reading_time(lines: tuple[str, ...], following: tuple[str, ...]) -> float:
    """None is needed in roll mode, where the newest line stays on the next screen."""
    if lines != following and any(line.startswith(lines[-1]) for line in following):
        return 0.0
    return max(BRIEFEST, sum(map(len, lines)) / FASTEST)


def _page(screen: Screen, shown: float, cleared: float) -> Page:
    return Page(screen.lines, shown, cleared, screen.line, screen.speaker, screen.colour)
