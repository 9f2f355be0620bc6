"""A change of speaker, from the pager to the bytes."""

import json
import re
from contextlib import closing
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.captions.colours import Palette
from appliance.captions.paging import PreparedPage
from appliance.captions.pipeline import Pipeline
from appliance.captions.playout import play
from appliance.captions.settings import CaptionSettings
from appliance.encoder import b24, cea708
from appliance.encoder.jsonl import JsonLines
from appliance.encoder.link import SerialLink
from appliance.encoder.settings import EncoderSettings
from appliance.encoder.subtitles import srt, vtt
from appliance.encoder.transport_stream import transport_stream
from appliance.errors import BoxError
from appliance.events import COLOURS, Page, Word
from tests.captions.test_paging import screens_of, spoken
from tests.rigs import PATIENCE, Cable, ffmpeg

PAGES = [Page(("はい",), 2 * n + 1.0, 2 * n + 2.0, 0, "田中", colour) for n, colour in enumerate(COLOURS)]


def conversation(*turns):
    words = []
    for speaker, text in turns:
        words += [
            replace(word, speaker=speaker) for word in spoken(text, start=words[-1].end if words else 0)
        ]
    return words


@pytest.mark.parametrize("mode", ["page", "roll"])
def test_each_speaker_starts_a_page_in_a_colour_of_their_own(mode):
    words = conversation(("田中", "どう です か"), ("佐藤", "晴れ です 。"), ("田中", "そう です ね"))
    screens = screens_of(words, mode=mode, colours="auto")
    last_of_turn = [a for a, b in pairwise(screens) if a.speaker != b.speaker]
    assert [(screen.lines, screen.speaker, screen.colour) for screen in last_of_turn] == [
        (("どうですか",), "田中", "white"),
        (("晴れです。",), "佐藤", "yellow"),
        (("そうですね",), "田中", "white"),
    ]
    assert {screen.colour for screen in screens_of(words, mode=mode)} == {"white"}


@given(st.lists(st.tuples(st.sampled_from("あかさ"), st.integers(4, 25)), min_size=1, max_size=12))
def test_no_page_mixes_speakers_and_quick_turns_lose_no_text_and_build_no_delay(turns):
    words = conversation(*((letter, f"{letter} " * count) for letter, count in turns))
    screens = [screen for screen in screens_of(words) if screen.lines]
    assert all(set("".join(screen.lines)) == {screen.speaker} for screen in screens)
    assert "".join(line for screen in screens for line in screen.lines) == "".join(w.text for w in words)
    assert screens[-1].shown - words[-1].settled <= CaptionSettings().max_delay + 1


def test_fixed_colours_are_kept_and_the_rest_are_shared_out():
    palette = Palette()
    speakers = ["a", "Tanaka", "b", "c", "a", "d", "b", ""]
    assert [palette.colour_of(speaker, "ＴＡＮＡＫＡ＝white") for speaker in speakers] == [
        *["yellow", "white", "cyan", "green", "yellow", "cyan", "green", "white"]
    ]
    for wrong in ("red", "田中=red", "=cyan", ""):
        with pytest.raises(BoxError, match="white, yellow, cyan, green"):
            CaptionSettings(colours=wrong)


def test_words_that_stages_make_keep_their_speaker():
    class Said:
        front_end, seconds, speaker = "", 0.0, "佐藤"

        def feed(self, block):
            return [
                Word("三", "サン", 0, 1, 2, 1, speaker="田中"),
                Word("人", "ニン", 1, 2, 2, 1, speaker="田中"),
            ]

        def finish(self):
            return []

        def reset(self):
            """It holds nothing."""

    class Script:
        def push(self, words, now):
            return words

        def flush(self, now):
            return [PreparedPage("台本", "", 2, 3, 2, 1, line=1, rows=("台本",))]

    events = play(Pipeline(Said(), CaptionSettings(), {"script": Script()}), [np.zeros(160, np.float32)])
    pages = [(event.lines, event.speaker) for event in events if getattr(event, "lines", ())]
    assert pages == [(("3人",), "田中"), (("台本",), "佐藤")]


@pytest.mark.parametrize("write", [transport_stream, srt])
def test_ffmpeg_reads_the_colours_back(write, tmp_path):
    if write is transport_stream and b"libaribb24" not in ffmpeg("-decoders"):
        pytest.skip("needs ffmpeg with an ARIB decoder (libavcodec-extra)")
    (tmp_path / "x").write_bytes(write(PAGES))
    script = ffmpeg("-i", tmp_path / "x", "-map", "0:s:0", "-f", "ass", "-").decode()
    tags = [re.search(r"\\1?c&H(\w+)&", line) for line in script.splitlines() if "はい" in line]
    assert [int(tag[1], 16) if tag else 0xFFFFFF for tag in tags] == [0xFFFFFF, 0x00FFFF, 0xFFFF00, 0x00FF00]


def test_webvtt_708_and_json_say_the_colour_in_their_own_ways():
    texts = [cue.split("\n")[1] for cue in vtt(PAGES).decode().strip().split("\n\n")[1:]]
    assert texts == ["はい", "<c.yellow>はい</c>", "<c.cyan>はい</c>", "<c.lime>はい</c>"]
    yellow = bytes.fromhex("8CFF 9818DA32711F09 913C0000 183042 03 8901")
    assert cea708.service_blocks(["あ"], "yellow") == [yellow]
    assert json.loads(JsonLines().encode(PAGES[2])) == {
        "type": "page",
        "lines": ["はい"],
        "shown": 5.0,
        "cleared": 6.0,
        "speaker": "田中",
        "colour": "cyan",
    }


def test_a_cable_that_returns_gets_the_screen_in_its_colour(tmp_path):
    with Cable(tmp_path) as cable:
        cable.pull()
        with closing(SerialLink(EncoderSettings(port=str(cable.port)))) as link:
            link.send(("はいはい",), "cyan")
            cable.plug()
            assert link.drain(PATIENCE)
            assert b24.statement_packet(("はいはい",), "cyan") in cable.read()
