"""The optional stages between the display text and the pager."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

from appliance.captions.pipeline import Pipeline
from appliance.captions.playout import play
from appliance.captions.settings import CaptionSettings
from appliance.events import Screen, Word

SENTENCE = ["今日", "は", "晴れ", "です", "。"]
BLOCKS = [np.zeros(1600, np.float32)] * len(SENTENCE)


class Reader:
    """Says a word of SENTENCE for each block."""

    def reset(self):
        self.seconds = 0.0

    def feed(self, block):
        start, self.seconds = self.seconds, self.seconds + 0.1
        return [Word(SENTENCE[round(start * 10)], "ヨミ", start, self.seconds, self.seconds, 1.0)]

    def finish(self):
        return []


class Changer:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def push(self, words, now):
        return [replace(w, text=self.new, heard=w.text) if w.text == self.old else w for w in words]

    def flush(self, now):
        return []


class Holder:
    def __init__(self, breaks_at=None):
        self.held, self.breaks_at = [], breaks_at

    def push(self, words, now):
        self.held += words
        if len(self.held) == self.breaks_at:
            raise KeyError("a fault of its own")
        return []

    def flush(self, now):
        held, self.held = self.held, []
        return held


def aired(events):
    return "".join(line for event in events if isinstance(event, Screen) for line in event.lines)


def test_stages_run_in_their_fixed_order_and_held_words_air_at_the_end():
    stages = {"desk": Changer("雨", "雪"), "script": Holder(), "lists": Changer("晴れ", "雨")}
    assert aired(play(Pipeline(Reader(), CaptionSettings(), stages), BLOCKS)) == "今日は雪です。"


def test_a_deleted_word_is_reported_and_not_paged():
    events = list(play(Pipeline(Reader(), CaptionSettings(), {"desk": Changer("は", "")}), BLOCKS))
    assert aired(events) == "今日晴れです。"
    assert [event.heard for event in events if isinstance(event, Word) and not event.text] == ["は"]


def test_a_stage_that_is_taken_out_gives_up_its_words_in_order():
    pipeline = Pipeline(Reader(), CaptionSettings(), {"script": Holder(), "desk": Changer("今日", "明日")})
    assert pipeline.feed(BLOCKS[0]) + pipeline.feed(BLOCKS[1]) == []
    pipeline.set_stage("script", None)
    assert aired(play(pipeline, BLOCKS[2:])) == "明日は晴れです。"


def test_a_stage_that_fails_on_the_box_costs_no_word_and_off_the_box_is_an_error():
    pipeline, failures = Pipeline(Reader(), CaptionSettings(), {"desk": Holder(breaks_at=3)}), []
    pipeline.on_failure = lambda name, error: failures.append(name)
    assert aired(play(pipeline, BLOCKS)) == "今日は晴れです。"
    assert (failures, pipeline.stages) == (["desk"], {})
    with pytest.raises(KeyError):
        list(play(Pipeline(Reader(), CaptionSettings(), {"desk": Holder(breaks_at=3)}), BLOCKS))


def test_a_stage_that_returns_no_list_has_failed_too():
    forgetful = SimpleNamespace(push=lambda words, now: None, flush=lambda now: [])
    pipeline, failures = Pipeline(Reader(), CaptionSettings(), {"desk": forgetful}), []
    pipeline.on_failure = lambda name, error: failures.append(name)
    assert (aired(play(pipeline, BLOCKS)), failures) == ("今日は晴れです。", ["desk"])
