"""Recordings as Blocks: whatever libsndfile reads, video through PyAV, and standard input."""

import os
import re
import stat
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from contextlib import ExitStack, closing, nullcontext, suppress
from pathlib import Path
from typing import IO, NamedTuple, Protocol, cast

import numpy as np
import soundfile

from appliance.audio.conditioning import BLOCKS_PER_SECOND, Conditioner, Frames, Piece
from appliance.audio.talk import Crosstalk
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
UNKNOWN_LENGTH = 2**63 - 1  # libsndfile's frame count for a file that was written to a pipe


CutOffCheck = Callable[[int], bool]
"""Told how many frames could be read, says whether there should have been more."""

Warn = Callable[[str], None]


class Selection(NamedTuple):
    """Which of a recording's sound to take. Both count from 1, and 0 leaves the choice to the reader."""

    track: int = 0
    channel: int = 0


AUTOMATIC = Selection()


class _Source(Protocol):
    is_damaged: bool  # known once it has been read

    def pieces(self) -> Generator[Piece, None, None]: ...


class _Sound(soundfile.SoundFile):  # type: ignore[misc]
    is_damaged = False
    is_cut_off: CutOffCheck | None = None

    def seekable(self) -> bool:
        # soundfile otherwise seeks after each read, which makes the MP3 decoder click.
        return False

    def pieces(self) -> Generator[Piece, None, None]:
        frames_read = 0
        try:
            while len(frames := self._next_frames()):
                frames_read += len(frames)
                yield self.samplerate, frames
            self.is_damaged = bool(self.is_cut_off and self.is_cut_off(frames_read))
        except soundfile.LibsndfileError:
            self.is_damaged = True

    def _next_frames(self) -> Frames:
        with hushed() if self.format == "MP3" else nullcontext():  # its decoder reports damage by itself
            frames: Frames = self.read(self.samplerate // BLOCKS_PER_SECOND, "float32", always_2d=True)
        return frames


def read_audio(path: str | Path, warn: Warn = print_warning, selection: Selection = AUTOMATIC) -> Block:
    """The whole recording, exactly as `read_blocks` gives it."""
    return np.concatenate(list(read_blocks(path, warn, selection)))


def read_blocks(
    path: str | Path, warn: Warn = print_warning, selection: Selection = AUTOMATIC
) -> Iterator[Block]:
    """Stream a recording, or standard input for "-". Raises BoxError if it holds no audio."""

    def tell(message: str) -> None:
        warn(f"{path}: {message}")

    seconds, conditioner = 0.0, None
    try:
        with ExitStack() as resources:
            source = _open(str(path), resources, selection.track, tell)
            pieces: Iterator[Piece] = resources.enter_context(closing(source.pieces()))
            if isinstance(source, _Sound):
                _check_channel(selection.channel, source.channels)
            pieces = _one_channel(pieces, selection.channel) if selection.channel else _watched(pieces, tell)
            for rate, frames in pieces:
                seconds += len(frames) / rate
                conditioner = conditioner or Conditioner(rate, frames.shape[1])
                yield from conditioner.push_piece(rate, frames)
            if not conditioner or not seconds:
                raise BoxError("there is no audio in it; check the recording or export it again")
            yield from conditioner.finish()
            if source.is_damaged:
                tell(f"the file is cut off or damaged; using the {seconds:.1f} s that can be read")
    except BoxError as error:
        raise BoxError(f"{path}: {error}") from None
    except UnicodeEncodeError:
        raise BoxError(f"{path}: this locale cannot name the file; set LC_ALL=C.UTF-8") from None
    except OSError as error:
        raise BoxError(f"{path}: {error.strerror}; give the name of a readable recording") from None


def no_words(path: str | Path) -> str:
    """What to tell of a recording in which nothing was recognized."""
    return f"{path}: no words were heard in it; if it has speech, try another --track or --channel"


def _one_channel(pieces: Iterator[Piece], channel: int) -> Iterator[Piece]:
    """While a broadcast is in mono, that is each of its channels."""
    most = 0
    for rate, frames in pieces:
        most = max(most, channels := frames.shape[1])
        column = channel - 1 if channel <= channels else 0
        yield rate, frames[:, column : column + 1]
    _check_channel(channel, most)


def _check_channel(channel: int, most: int) -> None:
    if 0 < most < channel:
        raise BoxError(f"it has no channel {channel}; give --channel {most} or less")


def _watched(pieces: Iterator[Piece], tell: Warn) -> Iterator[Piece]:
    crosstalk = Crosstalk()
    for piece in pieces:
        yield piece
        crosstalk.push(*piece)
        if crosstalk.channels:
            first, second = crosstalk.channels
            tell(
                f"channels {first} and {second} hold different speech, as in a bilingual broadcast, "
                f"and are mixed; choose one with --channel {first} or --channel {second}"
            )
            break
    yield from pieces


def in_real_time(blocks: Iterable[Block]) -> Iterator[Block]:
    """Give out each block at the moment when a sound card would have it."""
    due = time.monotonic()
    for block in blocks:
        due += len(block) / SAMPLE_RATE
        time.sleep(max(0.0, due - time.monotonic()))
        yield block


def _open(path: str, resources: ExitStack, track: int, tell: Warn) -> _Source:
    source = resources.enter_context(open(os.dup(0) if path == STANDARD_INPUT else path, "rb", buffering=0))  # noqa: SIM115
    status = os.fstat(source.fileno())
    if path == STANDARD_INPUT or not stat.S_ISREG(status.st_mode):
        return _open_stream(source, resources, track, tell)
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
        return _open_container(path, track, tell)
    _check_one_track(track)
    if sound.frames == 0:
        # A recorder that lost power leaves a length of zero in front of good samples.
        with suppress(BoxError):
            return _open_container(path, track, tell)

    def is_cut_off(frames_read: int) -> bool:
        # An MP3's length may be only an estimate, and an Ogg file's may count a lead-in that is dropped.
        slack = {"MP3": sound.frames // 10, "OGG": sound.samplerate // 10}.get(sound.format, 0)
        expected = sound.frames - slack
        short = frames_read < expected and sound.frames != UNKNOWN_LENGTH
        return short or SHORT_FILE_NOTE.search(sound.extra_info) is not None

    sound.is_cut_off = is_cut_off
    return cast(_Sound, sound)


def _open_stream(source: IO[bytes], resources: ExitStack, track: int, tell: Warn) -> _Source:
    """WAV and raw samples are decoded as they arrive; other formats once they are all there."""
    import shutil
    import tempfile

    head = b""
    while len(head) < HEAD_BYTES and (more := source.read(HEAD_BYTES - len(head))):
        head += more
    if NEEDS_SEEKING.match(head):
        spool = resources.enter_context(tempfile.NamedTemporaryFile())  # noqa: SIM115
        spool.write(head)
        shutil.copyfileobj(source, spool)
        spool.flush()
        return _open(spool.name, resources, track, tell)
    _check_one_track(track)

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
    resources.enter_context(sound)
    return sound


def _open_container(path: str, track: int, tell: Warn) -> _Source:
    from appliance.audio.containers import Container  # PyAV is large, and line input never needs it

    return Container(path, track, tell)


def _check_one_track(track: int) -> None:
    if track > 1:
        raise BoxError(f"it has no track {track}, as it holds only one; did you mean --channel {track}?")
