"""Alarms that no one part can raise: for the disk, the clock, and captions that have stopped."""

import errno
import os
import tempfile
import threading
import time

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.errors import BoxError
from appliance.features.monitoring.settings import MonitoringSettings
from appliance.features.monitoring.speech import UncaptionedSpeech

LOOK_INTERVAL = 2.0  # seconds
LEAST_FREE = 1 << 20  # bytes
CLOCK_STEP = 5.0  # seconds
CLOCK_ALARM_TIME = 60.0
STALLED_AFTER = 3  # looks; they are counted, so that a pause of the whole machine is no stall
NOT_KEPT = "so logs and changes are not being kept"


def serve(box: Box, stop: threading.Event) -> None:
    flow, offset = _Flow(box), _clock_offset()
    with box.attached("health", tap=flow.speech.hear):
        while not stop.is_set():
            flow.look()
            box.alarms.set("disk", disk_fault(box))
            box.keep_air_state()  # once a disk that refused it is mended
            before, offset = offset, _clock_offset()
            if abs(step := offset - before) > CLOCK_STEP:
                message = f"the clock stepped by {step:+.0f} s; only the dates in the logs are affected"
                box.alarms.set("clock", message, lasting=CLOCK_ALARM_TIME)
            box.alarms.standing()  # lets those that are due lapse, even when nobody is looking
            stop.wait(LOOK_INTERVAL)


class _Flow:
    """Whether audio moves through the box, and captions come of it."""

    def __init__(self, box: Box) -> None:
        self.speech = UncaptionedSpeech()
        self._box = box
        self._seconds, self._still_looks = -1.0, 0
        self._sent: float = 0

    def look(self) -> None:
        box = self._box
        before, self._seconds = self._seconds, box.pipeline.seconds  # it runs on even without an input
        self._still_looks = self._still_looks + 1 if self._seconds == before else 0
        stalled = "the caption loop has stopped turning; restart the box, if systemd does not"
        box.alarms.set("stalled", stalled if self._still_looks >= STALLED_AFTER else None)

        limit = box.config.table(MonitoringSettings).no_captions_alarm
        before = self._sent
        self._sent = box.devices.page_counts()[0] if box.devices.link else box.pipeline.pager.screen.shown
        if self._sent != before or not box.on_air or not limit:
            self.speech.forget()
        fault = f"no caption has gone out in {limit} s of speech; check the encoder, the feed and selftest"
        box.alarms.set("no captions", fault if limit and self.speech.reaches(limit) else None)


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


ALARMS = (
    AlarmKind(
        "no captions",
        True,
        "On air, `monitoring.no_captions_alarm` seconds have sounded like speech since a page last went out",
        "Goes on. The next page ends the alarm",
        "音声があるのに字幕が出ません。エンコーダーと音声を確認し、selftest を実行してください。",
    ),
    AlarmKind(
        "stalled",
        True,
        "The caption loop has not turned for 6 s",
        "Stops feeding [the watchdog](#the-watchdog)",
        "字幕の処理が止まっています。自動で再起動しないときは電源を入れ直してください。",
    ),
    AlarmKind(
        "disk",
        False,
        "The disk is full or read-only, or the state folder cannot be written",
        "Captions go on. Each log holds its last 5,000 lines in memory, and writes them when it can. "
        "Saves and updates are refused",
        "ディスクに書き込めません。空き容量と故障の有無を確認してください。",
    ),
    AlarmKind(
        "clock",
        False,
        "The time of day stepped by more than 5 s",
        "Nothing: only the dates in the logs depend on it. The alarm lasts a minute",
        "時計が急に変わりました。影響はログの日時だけです。",
    ),
)
FEATURE = Feature(
    "health", serve, {"monitoring": MonitoringSettings}, checks={"disk": _check_disk}, alarms=ALARMS
)
