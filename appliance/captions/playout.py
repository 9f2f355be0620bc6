"""A recording played through the pipeline, as fast as it will go or in real time."""

import time
from collections.abc import Iterable, Iterator

from appliance.audio.files import in_real_time
from appliance.audio.level import SILENCE, peak_level
from appliance.captions.pipeline import Event, Pipeline
from appliance.events import Block, Status

TICK = 0.1  # seconds, once the audio has ended


def play(pipeline: Pipeline, blocks: Iterable[Block]) -> Iterator[Event]:
    """Every event, up to the clearing of the last page."""
    for _, events in play_in_steps(pipeline, blocks, real_time=False):
        yield from events


def play_in_real_time(pipeline: Pipeline, blocks: Iterable[Block]) -> Iterator[tuple[Status, list[Event]]]:
    """The same events, each at its own time, with a status ten times a second."""
    return play_in_steps(pipeline, blocks, real_time=True)


def play_in_steps(
    pipeline: Pipeline, blocks: Iterable[Block], real_time: bool
) -> Iterator[tuple[Status, list[Event]]]:
    def step(events: list[Event], level: float = SILENCE) -> tuple[Status, list[Event]]:
        return Status(pipeline.seconds, pipeline.pager.screen.lines, level, listening=True), events

    for block in in_real_time(blocks) if real_time else blocks:
        yield step(pipeline.feed(block), peak_level(block))
    yield step(pipeline.end_of_audio())
    while pipeline.pager.busy:
        if real_time:
            time.sleep(TICK)
        yield step(pipeline.wait(TICK))
