"""Alarms for the disk and the clock. Captions depend on neither, but the logs do."""

import errno
import os
import tempfile
import threading
import time

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.errors import BoxError

LOOK_INTERVAL = 2.0  # seconds
LEAST_FREE = 1 << 20  # bytes
CLOCK_STEP = 5.0  # seconds
CLOCK_ALARM_TIME = 60.0
NOT_KEPT = "so logs and changes are not being kept"


def serve(box: Box, stop: threading.Event) -> None:
    offset = _clock_offset()
    while True:
        box.alarms.set("disk", disk_fault(box))
        box.keep_air_state()  # once a disk that refused it is mended
        before, offset = offset, _clock_offset()
        if abs(offset - before) > CLOCK_STEP:
            message = (
                f"the clock stepped by {offset - before:+.0f} s; only the dates in the logs are affected"
            )
            box.alarms.set("clock", message, lasting=CLOCK_ALARM_TIME)
        box.alarms.standing()  # lets those that are due lapse, even when nobody is looking
        if stop.wait(LOOK_INTERVAL):
            return


def _clock_offset() -> float:
    """The time of day less the steady clock, read again if the thread was held up between the two."""
    while True:
        steady, time_of_day = time.monotonic(), time.time()
        if time.monotonic() - steady < 1.0:
            return time_of_day - steady


def disk_fault(box: Box) -> str | None:
    error = box.log.journal.error or box.as_run.journal.error
    try:
        disk = os.statvfs(box.state)
    except OSError as failure:
        error = error or failure
    else:
        if disk.f_flag & os.ST_RDONLY:
            return f"the disk is read-only, {NOT_KEPT}; it may be failing, so plan to replace it"
        if disk.f_bavail * disk.f_frsize < LEAST_FREE or (error and error.errno == errno.ENOSPC):
            return f"the disk is full, {NOT_KEPT}; free some space in {box.state}"
    return f"cannot write in {box.state} ({error.strerror}), {NOT_KEPT}; check that folder" if error else None


def _check_disk(box: Box) -> str:
    if fault := disk_fault(box):
        raise BoxError(fault)
    with tempfile.TemporaryFile(dir=box.state, buffering=0) as file:
        file.write(bytes(4096))
        os.fsync(file.fileno())
    disk = os.statvfs(box.state)
    return f"writable, {disk.f_bavail * disk.f_frsize >> 20} MB free"


FEATURE = Feature("health", serve, checks={"disk": _check_disk})
