"""Sharing recordings among the cores.

Processes, not threads: about a fifth of the work holds Python's lock. They are forked once the model has
been loaded, so they start at once and share its memory.
"""

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool

from appliance.errors import BoxError

Work = Callable[[str], Iterable[bytes]]

_work: Work  # in a worker


def in_parallel(work: Work, paths: Sequence[str], workers: int) -> Generator[Iterator[bytes], None, None]:
    """What `work` gives for each path, in their order. An error is raised when its turn is read."""
    others = set(multiprocessing.active_children())
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("fork"), _start, (work,))
    try:
        yield from map(_chunks_of, paths, [pool.submit(_do, path) for path in paths])
    finally:
        for worker in set(multiprocessing.active_children()) - others:
            worker.kill()
        pool.shutdown()


def _start(work: Work) -> None:
    global _work
    _work = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent, which ends its workers
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _do(path: str) -> bytes:
    return b"".join(_work(path))


def _chunks_of(path: str, future: Future[bytes]) -> Iterator[bytes]:
    try:
        yield future.result()
    except BrokenProcessPool:
        raise BoxError(f"{path} was not done, as a worker was killed; check the free memory") from None
