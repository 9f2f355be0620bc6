import multiprocessing
import os
import signal
import subprocess
import sys
import time

import pytest

from appliance.cli.parallel import in_parallel
from appliance.errors import BoxError
from tests.rigs import PATIENCE


def test_the_workers_run_at_the_same_time():
    meeting = multiprocessing.get_context("fork").Barrier(3)

    def work(path):
        meeting.wait(PATIENCE)
        return [path.encode(), b"!"]

    assert [b"".join(chunks) for chunks in in_parallel(work, "abc", 3)] == [b"a!", b"b!", b"c!"]


def test_a_killed_worker_is_an_error_and_no_hang():
    for chunks in in_parallel(lambda _: os.kill(os.getpid(), signal.SIGKILL), ["a.wav"], 2):
        with pytest.raises(BoxError, match=r"a\.wav was not done"):
            list(chunks)


def test_stopping_early_does_not_wait_for_the_rest():
    results = in_parallel(lambda path: [b"a"] if path == "a" else time.sleep(3600), "abcdef", 2)
    assert list(next(results)) == [b"a"]
    results.close()
    assert not multiprocessing.active_children()


def test_no_worker_outlives_a_killed_parent():
    program = """import os, time; from appliance.cli.parallel import in_parallel
for chunks in in_parallel(lambda _: (os.write(1, b"x"), time.sleep(3600)), "ab", 2): list(chunks)"""
    with subprocess.Popen([sys.executable, "-c", program], stdout=subprocess.PIPE) as parent:
        assert parent.stdout.read(2) == b"xx"
        parent.kill()
        assert parent.communicate(timeout=PATIENCE)[0] == b""  # the pipe closes with its last holder
