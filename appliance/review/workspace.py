"""The folder that holds one recording's review: the transcript, and what can be made again from the sound."""

import fcntl
import json
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import soundfile

from appliance.audio.files import AUTOMATIC, Selection, read_blocks
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block
from appliance.features.desk.messages import Message
from appliance.files import replacing, write_file
from appliance.recognizer.stream import Recognizer
from appliance.review.analysis import Analysis, analyse
from appliance.review.noise import with_less_noise
from appliance.review.transcript import Transcript

LONGEST_RECORDING = 8 * 3600  # seconds
PEAKS_PER_SECOND = 50


class StaleRevisionError(BoxError):
    """Another window has saved since this one last did."""


class Workspace:
    """Holds a lock on the folder until it is closed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.sound = folder / "sound.wav"  # one form that every browser plays and seeks exactly
        self.transcript: Transcript | None = None
        self._quiet_sound = folder / "sound-less-noise.wav"
        self._transcript_file = folder / "transcript.json"
        try:
            folder.mkdir(parents=True, exist_ok=True)
            self._lock = (folder / "lock").open("w")
        except OSError as error:
            raise BoxError(
                f"cannot write in {folder}: {error.strerror}; choose a folder with --work"
            ) from None

    def claim(self) -> None:
        """To edit or to analyse, but not to export."""
        try:
            fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BoxError(f"{self.folder} is open in another editor; use that one, or stop it") from None

    def close(self) -> None:
        self._lock.close()

    def load_transcript(self) -> Transcript | None:
        path = self._transcript_file
        if path.exists():
            try:
                self.transcript = Transcript.from_message(Message.parse(path.read_bytes()))
            except BoxError as error:
                raise BoxError(
                    f"cannot read {path}: {error}; mend it, or move it away to start again"
                ) from None
        return self.transcript

    def save(self, transcript: Transcript) -> Transcript:
        """`transcript` has the revision that it was made from. Gives it back with the next."""
        if self.transcript and transcript.revision != self.transcript.revision:
            if replace(transcript, revision=self.transcript.revision) == self.transcript:
                return self.transcript  # sent again, because the first answer was lost
            raise StaleRevisionError("the transcript was changed in another window")
        saved = replace(transcript, revision=transcript.revision + 1)
        write_file(self._transcript_file, saved.to_json().encode())
        self.transcript = saved
        return saved

    def analysis_of(
        self,
        audio: Path,
        recognizer: Recognizer,
        model: str,
        progress: Callable[[float], None],
        selection: Selection = AUTOMATIC,
    ) -> Analysis:
        """Made once for each recording and model. `progress` is told the seconds done."""
        status = audio.stat()
        source = json.dumps([status.st_size, status.st_mtime_ns, model, recognizer.front_end, *selection])
        path = self.folder / "analysis.npz"
        if self.sound.exists() and (analysis := Analysis.load(path)) and analysis.source == source:
            return analysis
        self.claim()
        path.unlink(missing_ok=True)
        self._quiet_sound.unlink(missing_ok=True)
        blocks = _copied_to(self.sound, read_blocks(audio, selection=selection))
        analysis = analyse(recognizer, _counted(blocks, progress))
        replace(analysis, source=source).save(path)
        return analysis

    def listen(self, start: float, end: float) -> Block:
        first, last = round(start * SAMPLE_RATE), round(end * SAMPLE_RATE)
        samples: Block = soundfile.read(self.sound, start=first, stop=last, dtype="float32")[0]
        return samples

    def quiet_sound(self) -> Path:
        """The sound with less noise, made when it is first asked for."""
        if not self._quiet_sound.exists():
            for _ in _copied_to(
                self._quiet_sound, with_less_noise(self.listen, soundfile.info(self.sound).duration)
            ):
                pass
        return self._quiet_sound

    def peaks(self) -> bytes:
        """The waveform's height, PEAKS_PER_SECOND times a second, with the loud parts near 255."""
        step = SAMPLE_RATE // PEAKS_PER_SECOND
        blocks = soundfile.blocks(self.sound, 60 * SAMPLE_RATE, dtype="float32")
        peaks = np.concatenate([np.maximum.reduceat(np.abs(b), range(0, len(b), step)) for b in blocks])
        heights = np.minimum(peaks / max(float(np.quantile(peaks, 0.99)), 1e-3), 1) ** 0.7 * 255
        return bytes(heights.astype(np.uint8))


def _copied_to(path: Path, blocks: Iterable[Block]) -> Iterator[Block]:
    with (
        replacing(path) as file,
        soundfile.SoundFile(file, "w", SAMPLE_RATE, 1, "PCM_16", format="WAV") as sound,
    ):
        for block in blocks:
            sound.write(np.clip(block, -1, 1))
            yield block


def _counted(blocks: Iterable[Block], progress: Callable[[float], None]) -> Iterator[Block]:
    seconds = 0.0
    for block in blocks:
        seconds += len(block) / SAMPLE_RATE
        if seconds > LONGEST_RECORDING:
            raise BoxError(
                f"the recording is longer than {LONGEST_RECORDING // 3600} hours; cut it into programmes"
            )
        progress(seconds)
        yield block
