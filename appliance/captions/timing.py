"""Screens, which have only a beginning, to Pages, which have an end too."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from appliance.events import Page, Screen

LINGER = 1.5  # seconds that a subtitle stays after its speech, unless the next one is due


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
            start = max(start, pages[-1].shown + 0.01) if pages else start
            pages.append(_page(screen, start, max(start, end) + LINGER))
    cut = [replace(page, cleared=min(page.cleared, after.shown)) for page, after in pairwise(pages)]
    return cut + pages[-1:]


def _page(screen: Screen, shown: float, cleared: float) -> Page:
    return Page(screen.lines, shown, cleared, screen.line, screen.speaker, screen.colour)
