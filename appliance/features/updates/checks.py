"""A station's check recordings: its own speech with the right text, on which every new model is tried."""

import wave
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE
from appliance.files import read_text, replacing

FOLDER = "checks"
MOST_SECONDS = 120  # in all; a trial decodes them twice, beside the captions
MOST_CHARACTERS = 3000  # of one text


@dataclass(frozen=True)
class Check:
    recording: Path
    text: str

    @property
    def seconds(self) -> float:
        return self.recording.stat().st_size / 2 / SAMPLE_RATE


def checks_in(state: Path) -> list[Check]:
    pairs = [(path, path.with_suffix(".txt")) for path in sorted((state / FOLDER).glob("*.wav"))]
    return [Check(recording, read_text(text)) for recording, text in pairs if text.exists()]


def add_check(state: Path, name: str, recording: Path, text: str) -> None:
    """In place of any of that name."""
    from appliance.audio.files import read_blocks

    if not any(map(str.isalnum, text)) or len(text) > MOST_CHARACTERS:
        raise BoxError(f"the text of {name} must have 1 to {MOST_CHARACTERS:,} characters; give what is said")
    target = state / FOLDER / f"{name}.wav"
    room = MOST_SECONDS - sum(check.seconds for check in checks_in(state) if check.recording != target)
    pcm = bytearray()
    for block in read_blocks(recording):
        pcm += (np.clip(block, -1, 1) * 32767).astype("<i2").tobytes()
        if len(pcm) / 2 / SAMPLE_RATE > room:
            raise BoxError(
                f"check recordings may last {MOST_SECONDS} s in all; shorten {name}, or remove one"
            )
    target.parent.mkdir(exist_ok=True)
    target.with_suffix(".txt").unlink(missing_ok=True)  # so that no power cut pairs it with new speech
    with replacing(target) as file, wave.open(file, "wb") as sound:
        sound.setparams((1, 2, SAMPLE_RATE, 0, "NONE", ""))
        sound.writeframes(pcm)
    with replacing(target.with_suffix(".txt")) as file:
        file.write(text.encode())


def remove_check(state: Path, name: str) -> None:
    if not (found := [check.recording for check in checks_in(state) if check.recording.stem == name]):
        raise BoxError(f"there is no check recording {name[:40]}; see 'checks'")
    found[0].with_suffix(".txt").unlink()
    found[0].unlink()
