"""Programmes that the box records for review: a WAV file, and beside it the words as they aired."""

import json
import queue
import shutil
import threading
import time
import wave
from contextlib import ExitStack, suppress
from pathlib import Path

import numpy as np

from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block, Screen, Word
from appliance.features.desk.messages import Message

VERSION = 1
HEADER = {"type": "recording", "version": VERSION}
NAME_PATTERN = "????????-??????*.wav"
BYTES_PER_SECOND = 2 * SAMPLE_RATE
LONGEST_FILE = 3600  # seconds
FILES_IN_LIMIT = 4  # at least; room is made by deleting whole files
LONGEST_FILLED_GAP = 5.0  # seconds without audio; after a longer one a new file begins
DISK_RESERVE = 200 << 20  # bytes left for the box's logs and models
QUEUED = 1000  # blocks and words: about a minute of a stalled disk
WRITE_EVERY = 1.0  # seconds
LONGEST_WORD = 200


class _Take:
    """One pair of files. Both can be read at any moment, so a power cut costs only the last seconds."""

    def __init__(self, folder: Path, origin: float) -> None:
        self.origin = self.end = origin
        stamp = time.strftime("%Y%m%d-%H%M%S")
        names = (f"{stamp}{f'_{number}' if number else ''}.wav" for number in range(1000))
        self.path = next(folder / name for name in names if not (folder / name).exists())
        with ExitStack() as files:
            self._file = files.enter_context(self.path.open("wb"))
            self._words = files.enter_context(_words_file(self.path).open("w", encoding="utf-8", buffering=1))
            self._sound = files.enter_context(wave.open(self._file, "wb"))
            self._sound.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
            print(json.dumps(HEADER), file=self._words)
            self._files = files.pop_all()

    def write_sound(self, block: Block, seconds: float) -> None:
        gap = np.zeros(max(0, round((seconds - self.end) * SAMPLE_RATE)), np.float32)
        samples = np.concatenate([gap, np.clip(block, -1, 1)])
        self._sound.writeframes((samples * 32767).astype(np.int16).tobytes())
        self._file.flush()
        self.end += len(samples) / SAMPLE_RATE

    def write_word(self, word: Word) -> None:
        start, end = (round(max(0, time - self.origin), 2) for time in (word.start, word.end))
        event = {"type": "word", "text": word.text, "start": start, "end": end}
        print(json.dumps(event, ensure_ascii=False), file=self._words)

    def close(self) -> None:
        self._files.close()


class Recorder:
    """`hear` and `watch` are called in the caption loop and only queue; `run` owns the files."""

    def __init__(self, folder: Path, most_bytes: int) -> None:
        self._folder, self._most_bytes = folder, most_bytes
        self._file_seconds = min(LONGEST_FILE, most_bytes / FILES_IN_LIMIT / BYTES_PER_SECOND)
        self._queue: queue.Queue[tuple[Block, float] | Word] = queue.Queue(QUEUED)
        self._takes: list[_Take] = []  # the one before stays open, for words that air after it has ended

    def hear(self, block: Block, seconds: float) -> None:
        if not self._queue.full():
            self._queue.put_nowait((block, seconds))

    def watch(self, event: Word | Screen) -> None:
        if isinstance(event, Word) and event.text and not self._queue.full():
            self._queue.put_nowait(event)

    def run(self, stop: threading.Event) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        try:
            while not stop.wait(WRITE_EVERY):
                self._write_queued()
            self._write_queued()
        finally:
            for take in self._takes:
                take.close()

    def _write_queued(self) -> None:
        while not self._queue.empty():
            item = self._queue.get()
            if not isinstance(item, Word):
                self._take_at(item[1]).write_sound(*item)
            elif begun := [take for take in self._takes if take.origin <= item.start]:
                begun[-1].write_word(item)

    def _take_at(self, seconds: float) -> _Take:
        take = self._takes[-1] if self._takes else None
        if (
            take is None
            or seconds - take.end > LONGEST_FILLED_GAP
            or seconds - take.origin >= self._file_seconds
        ):
            if len(self._takes) > 1:
                self._takes.pop(0).close()
            self._make_room()
            self._takes.append(_Take(self._folder, seconds))
        return self._takes[-1]

    def _make_room(self) -> None:
        """For one more whole file, by deleting the oldest."""
        needed = (self._file_seconds + 1) * BYTES_PER_SECOND
        recordings = sorted(self._folder.glob(NAME_PATTERN), key=lambda path: (path.stat().st_mtime, path))
        while recordings and sum(path.stat().st_size for path in recordings) + needed > self._most_bytes:
            oldest = recordings.pop(0)
            oldest.unlink()
            _words_file(oldest).unlink(missing_ok=True)
        if shutil.disk_usage(self._folder).free < needed + DISK_RESERVE:
            raise BoxError(
                "the disk is too full to record; delete recordings, or lower desk.record_megabytes"
            )


def aired_words(recording: Path) -> list[Word]:
    """What went to air during a recording that the box made; nothing for any other."""
    path = _words_file(recording)
    if not path.is_file():
        return []
    words = []
    with path.open("rb") as lines:
        try:
            header = Message.parse(lines.readline(200)).fields
        except BoxError:
            return []
        if header.get("type") != HEADER["type"]:
            return []
        if header.get("version") != VERSION:
            raise BoxError(f"{path} was written by a newer captionbox; update this one, or move it away")
        for line in lines:
            with suppress(BoxError):  # the line that a power cut left half written
                event = Message.parse(line)
                text = event.text("text", LONGEST_WORD)
                words.append(Word(text, "", event.seconds("start"), event.seconds("end"), 0, 1))
    return words


def _words_file(recording: Path) -> Path:
    return recording.with_suffix(".jsonl")
