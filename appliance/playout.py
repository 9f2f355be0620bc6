"""A recording played through the pipeline, as fast as it will go or in real time."""

import time
from collections.abc import Iterable, Iterator

from appliance.audio.files import in_real_time
from appliance.audio.level import SILENCE, peak_level
from appliance.events import Block, Status
from appliance.pipeline import Event, Pipeline

TICK = 0.1  # seconds, once the audio has ended


def play(pipeline: Pipeline, blocks: Iterable[Block]) -> Iterator[Event]:
    """Every event, up to the clearing of the last page."""
    for _, events in _steps(pipeline, blocks):
        yield from events


def play_in_real_time(pipeline: Pipeline, blocks: Iterable[Block]) -> Iterator[tuple[Status, list[Event]]]:
    """The same events, each at its own time, with a status ten times a second."""
    for block, events in _steps(pipeline, in_real_time(blocks), pause=TICK):
        level = SILENCE if block is None else peak_level(block)
        yield Status(pipeline.seconds, pipeline.pager.screen.lines, level, listening=True), events


def _steps(
    pipeline: Pipeline, blocks: Iterable[Block], pause: float = 0.0
) -> Iterator[tuple[Block | None, list[Event]]]:
    for block in blocks:
        yield block, pipeline.feed(block)
    yield None, pipeline.end_of_audio()
    while pipeline.pager.busy:
        if pause:
            time.sleep(pause)
        yield None, pipeline.wait(TICK)
