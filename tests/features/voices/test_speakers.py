import numpy as np
import pytest

from appliance.audio.timbre import TimbreStream
from appliance.recognizer.speakers import MOST_GUESTS, SpeakerTracker, print_of

SECOND = 16_000
PAUSE = np.zeros(SECOND, np.float32)


def voiced(samples):
    timbre = TimbreStream().feed(samples)
    return timbre.values[timbre.voiced]


def turns_in(parts, prints, block=1280):
    tracker, samples = SpeakerTracker(prints), np.concatenate(parts)
    for start in range(0, len(samples), block):
        tracker.feed(samples[start : start + block])
    return list(tracker.turns)


@pytest.fixture(scope="module")
def prints(speakers):
    return {name: print_of(voiced(samples[12 * SECOND :])) for name, samples in speakers.items()}


@pytest.fixture(scope="module")
def talk(speakers):
    high, deep = speakers.values()
    return [high[: 5 * SECOND], PAUSE, deep[: 5 * SECOND], PAUSE, high[5 * SECOND : 10 * SECOND], PAUSE]


def test_turns_begin_in_the_pause_however_the_audio_is_cut_up(talk, prints):
    turns = turns_in(talk, prints)
    assert [turn.speaker for turn in turns] == ["high", "deep", "high"]
    assert 5 < turns[1].start < 7 and 11 < turns[2].start < 12.5
    assert turns_in(talk, prints, block=333) == turns


def test_somebody_with_no_pack_is_a_guest(talk, prints):
    assert [turn.speaker for turn in turns_in(talk, {"high": prints["high"]})] == ["high", "guest 1", "high"]


def test_a_known_voice_is_followed_even_with_no_pause(speakers, prints):
    high, deep = speakers.values()
    turns = turns_in([high[5 * SECOND : 6 * SECOND], deep[7 * SECOND : 15 * SECOND]], prints)
    assert turns[-1].speaker == "deep" and turns[-1].start < 5


def test_silence_hiss_and_bad_samples_are_nobody(prints):
    hiss = np.random.default_rng(0).normal(0, 0.1, 3 * SECOND).astype(np.float32)
    assert turns_in([PAUSE, hiss, np.full(SECOND, np.nan, np.float32)], prints) == []


def test_doubt_never_lasts_two_seconds_and_guests_are_forgotten():
    tracker, longest = SpeakerTracker({}), 0.0
    for number, pitch in enumerate(np.geomspace(80, 380, 3 * MOST_GUESTS)):
        note = 0.3 * np.sin(2 * np.pi * pitch * np.arange(2 * SECOND) / SECOND) ** (1 + 2 * number)
        for tenth, block in enumerate(np.split(np.append(note, PAUSE).astype(np.float32), 30), 1):
            tracker.feed(block)
            if tracker.in_doubt_from is not None:
                longest = max(longest, 3 * number + tenth / 10 - tracker.in_doubt_from)
    assert 0.5 < longest < 2
    assert len({turn.speaker for turn in tracker.turns}) > MOST_GUESTS == len(tracker._guests)


def test_a_print_made_in_parts_is_that_of_the_whole(speakers):
    frames = voiced(speakers["high"])
    whole, joined = print_of(frames), print_of(frames[100:], print_of(frames[:100]))
    assert joined.frames == whole.frames
    assert np.allclose(joined.mean, whole.mean, atol=1e-3)
    assert np.allclose(joined.covariance, whole.covariance, atol=1e-2)


def test_a_print_from_a_16_bit_file_knows_the_same_voice_in_floating_point(speakers):
    stored = (np.round(speakers["deep"] * 32767) / 32767).astype(np.float32)
    turns = turns_in([speakers["deep"][: 6 * SECOND]], {"deep": print_of(voiced(stored))})
    assert [turn.speaker for turn in turns] == ["deep"]
