"""The real decoder in its real process, killed, frozen and changed in the middle of speech."""

import os
import signal
import threading
from contextlib import closing
from difflib import SequenceMatcher
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from appliance.audio.files import read_blocks
from appliance.box.decoder import keeper, pace
from appliance.box.decoder.keeper import KeptDecoder
from appliance.box.decoder.replay import OpenAudio
from appliance.box.decoder.worker import LoadedModel, Worker
from appliance.box.logs.alarms import Alarms
from appliance.errors import BoxError
from appliance.factory import bulletin
from appliance.language.choice import ModelChoice
from appliance.language.opening import open_choice
from tests.fuzz.samples import tiny_bundle
from tests.rigs import wait_until

BLOCKS = 120  # the first three sentences


@pytest.fixture(scope="module")
def blocks():
    return list(read_blocks(bulletin.RECORDING))[:BLOCKS]


@pytest.fixture(scope="module")
def undisturbed(bundle_path, blocks):
    return list(open_choice(ModelChoice(str(bundle_path)))[1].recognize(blocks))


@pytest.fixture
def alarms():
    return Alarms(lambda _: None)


@pytest.fixture
def decoder(bundle_path, alarms):
    decoder = KeptDecoder(alarms, ModelChoice(str(bundle_path)))
    decoder.start(Worker())
    yield decoder
    decoder.close()


def feed(decoder, blocks):
    return [word for block in blocks for word in decoder.feed(block)]


def await_recovery(decoder):
    wait_until(lambda: decoder._replacement or decoder.loaded, "a new decoder")


def assert_nothing_lost_or_doubled(words, undisturbed):
    """A new decoder lacks the old one's context, so it may spell a word or two otherwise."""
    spoken = [word for word in words if word.reading]
    assert all(first.end <= second.start + 0.02 for first, second in pairwise(spoken))
    heard, expected = ("".join(word.reading for word in each) for each in (words, undisturbed))
    assert abs(len(heard) - len(expected)) <= 4, (heard, expected)
    assert SequenceMatcher(None, heard, expected).ratio() > 0.88, (heard, expected)


def test_it_survives_a_crash_and_a_hang_and_is_otherwise_the_recognizer(decoder, alarms, blocks, undisturbed):
    words = feed(decoder, blocks) + decoder.finish()
    assert [(word.text, word.start, word.end) for word in words] == [
        (word.text, word.start, word.end) for word in undisturbed
    ]

    decoder.reset()
    words = []
    for start, signal_number, cause in [(0, signal.SIGSEGV, "crashed (Segm"), (60, signal.SIGSTOP, "hung")]:
        words += feed(decoder, blocks[start : start + 45])
        old = decoder.pid
        os.kill(old, signal_number)
        words += feed(decoder, blocks[start + 45 : start + 55])
        assert cause in alarms.standing()["decoder"]
        await_recovery(decoder)
        words += feed(decoder, blocks[start + 55 : start + 60])
        assert decoder.pid not in (None, old)
        wait_until(lambda old=old: not os.path.exists(f"/proc/{old}"), "the old process to go")
    assert_nothing_lost_or_doubled(words + decoder.finish(), undisturbed)
    assert (decoder.failures, decoder.fallen_back) == (2, False)


def spin(recognizer, origin):
    while True:
        pass


def test_an_endless_loop_is_a_hang_and_a_model_that_keeps_failing_is_given_up(decoder, alarms, monkeypatch):
    monkeypatch.setattr(keeper, "FAILURE_WINDOW", 1e6)
    assert decoder.ask(spin, 0.0) is None
    assert "hung" in alarms.standing()["decoder"]
    for _ in range(keeper.FAILURES_TOLERATED - 1):
        await_recovery(decoder)
        decoder.tend()
        assert not decoder.fallen_back
        os.kill(decoder.pid, signal.SIGKILL)
        decoder.tend()
    await_recovery(decoder)
    assert decoder.fallen_back
    assert "running on the factory bundle, because the decoder keeps failing" in alarms.standing()["model"]


def test_a_fault_in_a_question_is_its_askers_and_the_decoder_goes_on(decoder):
    pid = decoder.pid
    with pytest.raises(BoxError, match="TypeError"):
        decoder.ask(divmod, 0.0)
    decoder.tend()
    assert (decoder.pid, decoder.failures) == (pid, 0)


def test_a_recovery_that_ends_after_a_switch_does_not_blame_the_new_model(alarms, tmp_path, monkeypatch):
    crashing, good = (str(tiny_bundle(tmp_path / name)) for name in ("crashing.cbx", "good.cbx"))
    load, switched = Worker.load, threading.Event()

    def slow_to_recover(worker, choice, trial=None):
        if threading.current_thread().name == "recovery":
            switched.wait()
            choice = ModelChoice(choice.bundle or good)  # the factory's would only take longer
        return load(worker, choice, trial)

    monkeypatch.setattr(Worker, "load", slow_to_recover)
    with closing(KeptDecoder(alarms, ModelChoice(crashing))) as decoder:
        decoder.start(Worker())
        os.unlink(crashing)
        os.kill(decoder.pid, signal.SIGKILL)
        decoder.tend()
        (switch := threading.Thread(target=decoder.switch, args=[{"bundle": good}])).start()
        wait_until(lambda: decoder.tend() or not switch.is_alive())
        switched.set()
        wait_until(lambda: all(thread.name != "recovery" for thread in threading.enumerate()))
        decoder.tend()
        assert (decoder.running.bundle, decoder.fallen_back, decoder.failures) == (good, False, 0)
        assert "model" not in alarms.standing()


@pytest.mark.parametrize("loads", [True, False])
def test_the_search_widens_and_mfcc_is_claimed_only_once_mfcc_runs(alarms, loads):
    model = LoadedModel("news", "", "digest", "neural", ("neural", "mfcc"), 1, None)
    decoder, meanwhile = SimpleNamespace(loaded=model, light=False, share=1.0), []

    def lighten(light):
        meanwhile.append((decoder.share, "MFCC" in alarms.standing()["cpu"]))
        if not loads:
            raise BoxError("it is damaged; build it again")
        decoder.light = light

    decoder.lighten, governor = lighten, pace.Pace(decoder, alarms)
    for now in range(30):
        governor.observe(1.0, 1.3, 3.0, now)
        if governor._changing:
            governor._changing.join()
    assert meanwhile == [(0.2, False)]
    assert decoder.share == (0.5 if loads else 0.2)
    assert ("fallen back to MFCC" if loads else "will not load (it is damaged)") in alarms.standing()["cpu"]


@pytest.mark.parametrize("patience", [1e6, 0])
def test_a_switch_loses_no_word_at_a_pause_or_between_words(decoder, blocks, undisturbed, patience):
    words, old = feed(decoder, blocks[:50]), decoder.pid
    switch = threading.Thread(target=decoder.switch, args=[{"keep_lattice": True}, None, patience])
    switch.start()
    wait_until(lambda: decoder._successor)
    for number, block in enumerate(blocks[50:], 50):
        words += decoder.feed(block)
        if decoder.pid == old:
            last_by_old = number
    switch.join()
    assert decoder.choice.keep_lattice
    if patience:
        moment = (last_by_old + 1) / 10
        assert not any(word.start + 0.1 < moment < word.end - 0.1 for word in undisturbed if word.reading)
    assert_nothing_lost_or_doubled(words + decoder.finish(), undisturbed)


def test_a_model_that_will_not_load_gives_way_at_the_start_and_is_refused_later(alarms, tmp_path):
    (tmp_path / "bad.cbx").write_bytes(b"not a bundle")
    decoder = KeptDecoder(alarms, ModelChoice(str(tmp_path / "gone.cbx")))
    try:
        decoder.start(Worker())
        assert "running on the factory bundle, because" in alarms.standing()["model"]
        assert "gone.cbx" in alarms.standing()["model"]
        running = decoder.pid
        with pytest.raises(BoxError, match=r"bad\.cbx is not a captionbox bundle"):
            decoder.switch({"bundle": str(tmp_path / "bad.cbx")})
        decoder.tend()
        assert decoder.pid == running
    finally:
        decoder.close()


def test_a_short_cpu_narrows_the_beam_then_takes_mfcc_and_comes_back(decoder, alarms):
    governor, best, now = pace.Pace(decoder, alarms), decoder.loaded, 0.0
    has_lighter = best.front_end == "neural" and "mfcc" in best.front_ends

    def live(seconds, load, backlog):
        nonlocal now
        for _ in range(seconds):
            now += 1
            governor.observe(1.0, load, backlog, now)

    def runs_on(front_end):
        decoder.tend()
        return decoder.front_end == front_end and not (governor._changing and governor._changing.is_alive())

    live(21, load=0.85, backlog=0)
    assert (decoder.share, alarms.standing()) == (1, {})
    live(2, load=1.3, backlog=1)
    assert decoder.share == 0.5
    live(20, load=1.3, backlog=3)
    wait_until(lambda: runs_on("mfcc"))
    assert ("MFCC" if has_lighter else "cut to 20%") in alarms.standing()["cpu"]
    live(6, load=0.1, backlog=0)
    wait_until(lambda: runs_on(best.front_end))
    live(20, load=0.1, backlog=0)
    assert (decoder.share, alarms.standing()) == (1, {})

    live(2, load=1.3, backlog=1)
    live(6, load=0.1, backlog=0)
    assert decoder.share == 0.5, "after a relapse it waits longer"


@given(st.lists(st.tuples(st.integers(1, 3000), st.floats(0, 1)), min_size=1, max_size=15))
def test_a_new_decoder_hears_exactly_what_followed_the_last_word(steps):
    audio, settled = OpenAudio(), 0
    for length, share in steps:
        audio.append(np.arange(audio.end, audio.end + length, dtype=np.float32))
        audio.take()
        settled = max(settled, int(share * audio.end))
        audio.settle(int(share * audio.end))
    assert audio.rewind() == settled
    heard = []
    while audio.unread:
        heard += audio.take().tolist()
    assert heard == list(range(settled, audio.end))
