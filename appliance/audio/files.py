"""Recordings as Blocks: whatever libsndfile reads, video through ffmpeg, and standard input."""

import os
import re
import stat
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, nullcontext, suppress
from pathlib import Path
from typing import IO

import numpy as np
import soundfile

from appliance.audio.conditioning import BLOCKS_PER_SECOND, Conditioner, Frames
from appliance.errors import BoxError, hushed, print_warning
from appliance.events import SAMPLE_RATE, Block

STANDARD_INPUT = "-"
RAW_SUFFIXES = (".raw", ".pcm")
RAW_FORMAT = {"format": "RAW", "samplerate": SAMPLE_RATE, "channels": 1, "subtype": "PCM_16"}
# Containers that cannot be decoded from a pipe. Anything else that is not WAV is taken for raw samples.
NEEDS_SEEKING = re.compile(
    rb"""fLaC | OggS | ID3 | RF64 | BW64 | riff | FORM | caff | \.snd | RIFF....AVI | ....ftyp
    | \x1a\x45\xdf\xa3                 # Matroska
    | \x06\x0e\x2b\x34                 # MXF
    | (\xff[\xf1\xf9].).+\1            # AAC, frame after frame
    | \xff.{12,37}(?:Xing|Info)        # MP3 with no tag
    | \x47\x40.{186}(?:\x47.{187}){7}  # an MPEG transport stream
    """,
    re.DOTALL | re.VERBOSE,
)
HEAD_BYTES = 8 * 188
# How libsndfile's log tells of a file that is shorter than its header says.
SHORT_FILE_NOTE = re.compile(
    r"(?:data|SSND) *: (?!4294967295|-1)\d+ \(should be|does not match value|lacks an end-of|truncated"
)
TRACK_FOR_EACH_CHANNEL = (".mxf", ".mov")  # as broadcast recorders write them
UNKNOWN_LENGTH = 2**63 - 1  # libsndfile's frame count for a file that was written to a pipe


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    def seekable(self) -> bool:
        # soundfile otherwise seeks after each read, which makes the MP3 decoder click.
        return False

    def next_frames(self) -> Frames:
        with hushed() if self.format == "MP3" else nullcontext():  # its decoder reports damage by itself
            frames: Frames = self.read(self.samplerate // BLOCKS_PER_SECOND, "float32", always_2d=True)
        return frames


def read_audio(path: str | Path, warn: Callable[[str], None] = print_warning) -> Block:
    """The whole recording, exactly as `read_blocks` gives it."""
    return np.concatenate(list(read_blocks(path, warn)))


def read_blocks(path: str | Path, warn: Callable[[str], None] = print_warning) -> Iterator[Block]:
    """Stream a recording, or standard input for "-". Raises BoxError if it holds no audio."""
    frames_read, damaged = 0, False
    try:
        with ExitStack() as resources:
            sound, is_cut_off = _open(str(path), resources)
            conditioner = Conditioner(sound.samplerate, sound.channels)
            try:
                while len(frames := sound.next_frames()):
                    frames_read += len(frames)
                    yield from conditioner.push(frames)
            except soundfile.LibsndfileError:
                damaged = True
            yield from conditioner.finish()
            if frames_read and (damaged or is_cut_off(frames_read)):
                seconds = frames_read / sound.samplerate
                warn(f"{path}: the file is cut off or damaged; using the {seconds:.1f} s that can be read")
    except BoxError as error:
        raise BoxError(f"{path}: {error}") from None
    except UnicodeEncodeError:
        raise BoxError(f"{path}: this locale cannot name the file; set LC_ALL=C.UTF-8") from None
    except OSError as error:
        raise BoxError(f"{path}: {error.strerror}; give the name of a readable recording") from None
    if not frames_read:
        raise BoxError(f"{path}: there is no audio in it; check the recording or export it again")


def in_real_time(blocks: Iterable[Block]) -> Iterator[Block]:
    """Give out each block at the moment when a sound card would have it."""
    due = time.monotonic()
    for block in blocks:
        due += len(block) / SAMPLE_RATE
        time.sleep(max(0.0, due - time.monotonic()))
        yield block


CutOffCheck = Callable[[int], bool]
"""Told how many frames could be read, says whether there should have been more."""


def _open(path: str, resources: ExitStack) -> tuple[_Sound, CutOffCheck]:
    source = resources.enter_context(open(os.dup(0) if path == STANDARD_INPUT else path, "rb", buffering=0))  # noqa: SIM115
    status = os.fstat(source.fileno())
    if path == STANDARD_INPUT or not stat.S_ISREG(status.st_mode):
        return _open_stream(source, resources)
    if status.st_size == 0:
        raise BoxError("the file is empty; check the recording or export it again")
    raw = RAW_FORMAT if path.lower().endswith(RAW_SUFFIXES) else {}
    may_be_mp3 = os.pread(source.fileno(), 3, 0).startswith((b"ID3", b"\xff")) or path.lower().endswith(
        ".mp3"
    )
    try:
        with hushed() if may_be_mp3 else nullcontext():
            sound = resources.enter_context(_Sound(os.dup(source.fileno()), **raw))
    except soundfile.LibsndfileError:
        return _open_with_ffmpeg(path, resources)
    if sound.frames == 0:
        # A recorder that lost power leaves a length of zero in front of good samples.
        with suppress(BoxError):
            return _open_with_ffmpeg(path, resources)

    def is_cut_off(frames_read: int) -> bool:
        # An MP3's length may be only an estimate, and an Ogg file's may count a lead-in that is dropped.
        slack = {"MP3": sound.frames // 10, "OGG": sound.samplerate // 10}.get(sound.format, 0)
        expected = sound.frames - slack
        short = frames_read < expected and sound.frames != UNKNOWN_LENGTH
        return short or SHORT_FILE_NOTE.search(sound.extra_info) is not None

    return sound, is_cut_off


def _open_stream(source: IO[bytes], resources: ExitStack) -> tuple[_Sound, CutOffCheck]:
    """WAV and raw samples are decoded as they arrive; other formats once they are all there."""
    import shutil
    import tempfile
    import threading

    head = b""
    while len(head) < HEAD_BYTES and (more := source.read(HEAD_BYTES - len(head))):
        head += more
    if NEEDS_SEEKING.match(head):
        spool = resources.enter_context(tempfile.NamedTemporaryFile())  # noqa: SIM115
        spool.write(head)
        shutil.copyfileobj(source, spool)
        spool.flush()
        return _open(spool.name, resources)

    # libsndfile must see the bytes that were just taken, so they go back in through a new pipe.
    read_end, write_end = os.pipe()
    rest = os.dup(source.fileno())

    def relay() -> None:
        with suppress(OSError), open(rest, "rb", buffering=0) as origin, open(write_end, "wb") as pipe:
            data = head
            while data:
                pipe.write(data)
                pipe.flush()
                data = origin.read(1 << 16)

    threading.Thread(target=relay, daemon=True).start()
    try:
        sound = _Sound(read_end, **({} if head.startswith(b"RIFF") else RAW_FORMAT))
    except soundfile.LibsndfileError:
        raise BoxError("the WAV header cannot be read; send WAV, or raw 16 kHz 16-bit mono") from None
    return resources.enter_context(sound), lambda _: False


def _channels_of_tracks(source: list[str]) -> list[bytes]:
    import subprocess

    query = ["-select_streams", "a", "-show_entries", "stream=channels", "-of", "default=nw=1:nk=1"]
    try:
        return subprocess.run(["ffprobe", *source, *query], capture_output=True).stdout.split()
    except FileNotFoundError:
        return []


def _open_with_ffmpeg(path: str, resources: ExitStack) -> tuple[_Sound, CutOffCheck]:
    import subprocess
    import tempfile

    # Only local files: a playlist must not make the box open a network address.
    source = ["-v", "error", "-protocol_whitelist", "file", "-i", f"file:{path}"]
    is_pair = path.lower().endswith(TRACK_FOR_EACH_CHANNEL) and _channels_of_tracks(source)[:2] == [
        b"1",
        b"1",
    ]
    tracks = "[0:a:0][0:a:1]amerge," if is_pair else "[0:a:0]"
    command = ["ffmpeg", "-nostdin", *source, "-filter_complex", f"{tracks}aresample=async=1:first_pts=0"]
    command += ["-vn", "-c:a", "pcm_f32be", "-f", "au", "-"]
    complaints = resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    try:
        ffmpeg = resources.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, stderr=complaints))
    except FileNotFoundError:
        raise BoxError("this is not WAV, FLAC, MP3 or Ogg audio; for video and AAC, install ffmpeg") from None
    resources.callback(ffmpeg.kill)
    assert ffmpeg.stdout is not None
    try:
        sound = resources.enter_context(_Sound(os.dup(ffmpeg.stdout.fileno())))
    except soundfile.LibsndfileError:
        raise BoxError("no audio can be read from it; give a recording, or a video with sound") from None
    return sound, lambda _: ffmpeg.wait() != 0 or os.fstat(complaints.fileno()).st_size > 0
