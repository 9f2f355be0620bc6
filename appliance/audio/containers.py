"""The sound of video and other containers, through PyAV: the right track, on the container's own clock."""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from typing import cast

import av
import numpy as np
from av.audio.stream import AudioStream
from av.container import InputContainer
from av.stream import Disposition

from appliance.audio.conditioning import Frames, Piece, check_form
from appliance.audio.talk import Survey
from appliance.errors import BoxError

# Seconds.
JITTER = 0.02  # of timestamps, within which sound is taken to run on
LONGEST_OVERLAP = 0.5  # further back than this, the clock has started again
LONGEST_GAP = 3600.0  # and so it has further on than this
LONGEST_TAIL = 10.0  # of a broadcast after its sound has ended, past which the sound may be on another PID
ENOUGH_SPEECH = 20.0  # on one track, to choose among them

FAIR_SHARE = 0.3  # of the most speech on any track, with which an earlier track is taken

TRACK_FOR_EACH_CHANNEL = (".mxf", ".mov")  # as broadcast recorders write them

_LANGUAGES = {"jpn": 0, "ja": 0, "jap": 0, "und": 1, "": 1}  # any other comes last
_SECONDARY = Disposition.comment | Disposition.visual_impaired | Disposition.descriptions
_ESTIMATED = ("aac", "mp3", "ac3", "eac3", "loas", "amr")  # formats whose length is a guess from the bit rate
_NO_AUDIO = "no audio can be read from it; give a recording, or a video with sound"


class Container:
    """Tracks count from 1, among those with sound. Track 0 is whichever has the Japanese speech."""

    def __init__(self, path: str, track: int, warn: Callable[[str], None]) -> None:
        self.is_damaged = False  # known once it has been read
        self._path, self._warn = path, warn
        with self._opened() as container:
            self.duration = (container.duration or 0) / av.time_base
            tracks = container.streams.audio
            if not tracks:
                raise BoxError(_NO_AUDIO)
            if track > len(tracks):
                raise BoxError(f"it has no track {track}; give --track {len(tracks)} or less")
            self._tracks = [track - 1] if track else self._with_speech(container, _likeliest(tracks))

    def pieces(self) -> Generator[Piece, None, None]:
        """A pair of mono tracks comes as two channels."""
        with ExitStack() as resources:
            # Each has its own place in the file, since their packets may lie far apart.
            tracks = [self._timed(resources.enter_context(self._opened()), track) for track in self._tracks]
            yield from _side_by_side(*tracks) if len(tracks) > 1 else tracks[0]

    @contextmanager
    def _opened(self) -> Iterator[InputContainer]:
        try:
            # Only local files: a playlist must not make the box open a network address.
            options = {"protocol_whitelist": "file"}
            container = av.open(f"file:{self._path}", container_options=options, metadata_errors="replace")
        except av.FFmpegError:
            raise BoxError(_NO_AUDIO) from None
        with container:
            yield container

    def _decoded(
        self, container: InputContainer, tracks: Sequence[int]
    ) -> Iterator[tuple[int, float | None, Piece]]:
        """Each frame's track, its time from the start of the container, and its sound."""
        track_of = {container.streams.audio[track].index: track for track in tracks}
        origin = (container.start_time or 0) / av.time_base
        try:
            for packet in container.demux([container.streams.audio[track] for track in tracks]):
                try:
                    frames = cast(list[av.AudioFrame], packet.decode())
                except av.FFmpegError:
                    # A broadcast that is recorded from mid-stream begins with a scrap of a frame.
                    self.is_damaged |= float((packet.pts or 0) * packet.time_base) - origin > LONGEST_OVERLAP
                    continue
                for frame in frames:
                    time = None if frame.pts is None else float(frame.pts * packet.time_base) - origin
                    yield track_of[packet.stream.index], time, (frame.sample_rate, _samples_of(frame))
        except av.FFmpegError:
            self.is_damaged = True
        except IndexError:  # PyAV's, at the end of a stream in which a new track has turned up
            return

    def _timed(self, container: InputContainer, track: int) -> Iterator[Piece]:
        """Silence stands where the track has no sound."""
        done = shift = 0.0  # seconds that have been given out, and from the container's clock to that one
        for _, time, (rate, frames) in self._decoded(container, [track]):
            gap = 0.0 if time is None else time + shift - done
            if not -LONGEST_OVERLAP < gap < LONGEST_GAP:
                shift -= gap
            elif gap < -JITTER:
                frames = frames[round(-gap * rate) :]
            elif gap > JITTER:
                for left in range(round(gap * rate), 0, -rate):
                    yield rate, np.zeros((min(left, rate), frames.shape[1]), np.float32)
                done += round(gap * rate) / rate
            done += len(frames) / rate
            yield rate, frames
        if not shift:
            self._check_length(container, container.streams.audio[track], done)

    def _check_length(self, container: InputContainer, stream: AudioStream, done: float) -> None:
        kind = container.format.name
        if kind == "mpegts":
            if done < self.duration - LONGEST_TAIL:
                self._warn(
                    f"the track ends at {done:.0f} of {self.duration:.0f} s; if it goes on, cut it there"
                )
        elif stream.duration and stream.time_base and kind not in _ESTIMATED:
            self.is_damaged |= done < 0.95 * float(stream.duration * stream.time_base) - LONGEST_OVERLAP
        elif len(container.streams) == 1 and kind.startswith("matroska"):
            self.is_damaged |= done < 0.95 * self.duration - LONGEST_OVERLAP

    def _with_speech(self, container: InputContainer, tracks: list[int]) -> list[int]:
        """Recorders leave tracks silent, or put music, tone or time code on them."""
        if len(tracks) == 1:
            return tracks
        heard = {track: Survey() for track in tracks}
        for track, _, piece in self._decoded(container, tracks):
            heard[track].push(*piece)
            if heard[track].speech >= ENOUGH_SPEECH:
                break
        most = max(survey.speech for survey in heard.values())
        first = next(track for track in tracks if heard[track].speech >= FAIR_SHARE * most)
        taken, other = [first], first ^ 1
        # Mono tracks go in pairs, and the other of a pair may have a guest who speaks later.
        if other in heard and any(suffix[1:] in container.format.name for suffix in TRACK_FOR_EACH_CHANNEL):
            one, two = (container.streams.audio[track] for track in (first, other))
            is_pair = one.channels == two.channels == 1 and one.rate == two.rate
            if is_pair and not heard[other].is_noise and not heard[other].talks_over(heard[first]):
                taken = sorted([first, other])
        for track in sorted({*tracks} - {*taken}):
            if all(heard[track].differs_from(heard[own]) for own in taken):
                self._warn(
                    f"tracks {first + 1} and {track + 1} hold different speech, and track {first + 1} "
                    "is taken; choose with --track"
                )
                break
        return taken


def _likeliest(tracks: Sequence[AudioStream]) -> list[int]:
    """Those that their labels do not tell apart, the default one first."""

    def rank(track: AudioStream) -> tuple[bool, int, bool]:
        language = _LANGUAGES.get((track.language or "").lower().partition("-")[0], 2)
        return track.codec_context is None, language, bool(track.disposition & _SECONDARY)

    best = min(map(rank, tracks))
    alike = [number for number, track in enumerate(tracks) if rank(track) == best]
    return sorted(alike, key=lambda number: not tracks[number].disposition & Disposition.default)


def _samples_of(frame: av.AudioFrame) -> Frames:
    channels = frame.layout.nb_channels
    check_form(frame.sample_rate, channels)
    raw = frame.to_ndarray()
    raw = raw.T if frame.format.is_planar else raw.reshape(-1, channels)
    if raw.dtype.kind == "f":
        return raw.astype(np.float32)
    full_scale = 2.0 ** (8 * raw.itemsize - 1)
    return (raw / full_scale - (raw.dtype.kind == "u")).astype(np.float32)


def _side_by_side(first: Iterator[Piece], second: Iterator[Piece]) -> Iterator[Piece]:
    """The one that ends sooner goes on as silence."""
    held, rate = [np.empty(0, np.float32)] * 2, 0
    while True:
        for side, pieces in enumerate((first, second)):
            while not len(held[side]) and (piece := next(pieces, None)):
                rate, held[side] = piece[0], piece[1][:, 0]
        if not (length := min(filter(None, map(len, held)), default=0)):
            return
        yield (
            rate,
            np.column_stack([side[:length] if len(side) else np.zeros(length, np.float32) for side in held]),
        )
        held = [side[length:] for side in held]
