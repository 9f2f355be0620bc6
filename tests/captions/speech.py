"""A recognizer that hears a written line, with a real one's lag and unsettled words."""

import re
from dataclasses import replace

import numpy as np

from appliance.captions.pipeline import Pipeline
from appliance.captions.playout import play
from appliance.captions.settings import CaptionSettings
from appliance.events import Outlook, Screen, Word

LAG, SETTLING = 0.6, 1.1  # seconds from a word's end until the search has passed it, and until it settles


def said(line, seconds_a_cell=0.16):
    """Spaces part the words. 0.5s is a pause, ?語 is doubtful, and 語+2 settles 2 s later than usual."""
    words, now = [], 0.0
    for part in line.split():
        if re.fullmatch("[0-9.]+s", part):
            now += float(part[:-1])
            continue
        text, _, late = part.removeprefix("?").partition("+")
        reading = "" if text in "、。" else "ア"
        end = now + seconds_a_cell * len(text) * bool(reading)
        settled = max(end + SETTLING + float(late or 0), words[-1].settled if words else 0)
        words.append(Word(text, reading, now, end, settled, 0.1 if part[0] == "?" else 0.95))
        now = end
    return words


class Speaker:
    def __init__(self, words):
        self.words = words

    def reset(self):
        self.seconds = 0.0

    def feed(self, block):
        self.seconds += 0.1
        due = [word for word in self.words if word.settled <= self.seconds]
        self.words = self.words[len(due) :]
        return [replace(word, settled=self.seconds) for word in due]

    def finish(self):
        words, self.words = self.words, []
        return words

    def outlook(self):
        until = self.seconds - LAG
        in_word = any(word.start < until < word.end for word in self.words)
        return Outlook(tuple(word for word in self.words if word.end <= until), until, in_word)


def events_of(line, stages=None, seconds_a_cell=0.16, **settings):
    words = said(line, seconds_a_cell)
    blocks = [np.zeros(1, np.float32)] * round(10 * (words[-1].settled + 2))
    return list(play(Pipeline(Speaker(words), CaptionSettings(**settings), stages), blocks))


def text_of(line, **settings):
    return "".join(event.text for event in events_of(line, **settings) if isinstance(event, Word))


def screens_of(line, **settings):
    return [event for event in events_of(line, **settings) if isinstance(event, Screen) and event.lines]
