"""The transcript as text, as subtitles timed to the speech, or as clips with a manifest to train on."""

import csv
import io
import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate
from typing import BinaryIO

import numpy as np
import soundfile

from appliance.captions.text import displayable
from appliance.captions.timing import timed_to_speech
from appliance.encoder.subtitles import SUBTITLE_SUFFIXES, subtitle_file
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block, Screen
from appliance.features.scripts.caption import Caption
from appliance.features.scripts.script import prepare
from appliance.review.cueing import Cuer
from appliance.review.lattice_cue import UNCLEAR
from appliance.review.transcript import Transcript

SUFFIXES = {"text": ".txt", "manifest": ".zip"} | {name: ends[0] for name, ends in SUBTITLE_SUFFIXES.items()}
MANIFEST = "manifest.tsv"
CLIP_MARGIN, SHORTEST_CLIP = 0.2, 0.3  # seconds
USUAL_CHARACTER = 0.15  # seconds, for text that cannot be found in the sound
LONGEST_CLIP_TEXT = 48  # characters; a longer sentence is cut at its commas

_SENTENCE = re.compile(r"[^。！？!?]+[。！？!?」』]*")
_CLAUSE = re.compile(r"[^、]+、*")


class Exporter:
    def __init__(self, cuer: Cuer, listen: Callable[[float, float], Block], name: str) -> None:
        self._cuer, self._listen, self._name = cuer, listen, name

    def write(self, transcript: Transcript, format_name: str, file: BinaryIO, start_frame: int = 0) -> None:
        if format_name == "text":
            file.write(_as_text(transcript).encode())
        elif format_name == "manifest":
            with zipfile.ZipFile(file, "w") as archive:
                for name, contents in self.training_files(transcript):
                    archive.writestr(name, contents)
        else:
            file.write(subtitle_file(format_name, timed_to_speech(self._screens(transcript)), start_frame))

    def _screens(self, transcript: Transcript) -> Iterator[Screen]:
        for turn, end in transcript.spans(self._cuer.analysis.end):
            captions = [Caption(0, (line,)) for line in _lines(turn.text)]
            pages = [page for passage in prepare(captions, self._cuer.reader) for page in passage.pages]
            times = self._times([page.text for page in pages], turn.start, end)
            for page, (first, last, _) in zip(pages, times, strict=True):
                yield Screen(page.rows, first, (first, last))

    def training_files(self, transcript: Transcript) -> Iterator[tuple[str, bytes]]:
        """The name and contents of each clip, and last of MANIFEST, which lists them."""
        table = io.StringIO()
        rows = csv.writer(table, delimiter="\t", lineterminator="\n")
        rows.writerow(["id", "path", "speaker", "seconds", "transcript"])
        clips = list(self._clips(transcript))
        if not clips:
            raise BoxError(f"no sentence is fit to train on; type some of what is said, without {UNCLEAR}")
        for number, (speaker, start, end, text) in enumerate(clips, 1):
            sound = io.BytesIO()
            soundfile.write(sound, np.clip(self._listen(start, end), -1, 1), SAMPLE_RATE, format="FLAC")
            clip = f"{self._name}-{number:04}"
            yield f"audio/{clip}.flac", sound.getvalue()
            rows.writerow([clip, f"audio/{clip}.flac", speaker, f"{end - start:.2f}", text])
        yield MANIFEST, table.getvalue().encode()

    def _clips(self, transcript: Transcript) -> Iterator[tuple[str, float, float, str]]:
        """Text with an unclear word, or not found in the sound, is left out: it would spoil training."""
        for turn, end in transcript.spans(self._cuer.analysis.end):
            speaker = displayable(transcript.speakers[turn.speaker]) or f"{self._name}-{turn.speaker + 1}"
            texts = [text for line in _lines(turn.text) for text in _clip_texts(line)]
            times = self._times(texts, turn.start, end)
            for index, (text, (first, last, found)) in enumerate(zip(texts, times, strict=True)):
                if found and UNCLEAR not in text and last - first >= SHORTEST_CLIP:
                    earliest = times[index - 1][1] if index else 0.0
                    latest = max(last, self._cuer.speech_after(last)) if last < self._cuer.speech_end else end
                    yield speaker, max(earliest, first - CLIP_MARGIN), min(latest, last + CLIP_MARGIN), text

    def _times(self, pieces: Sequence[str], start: float, end: float) -> list[tuple[float, float, bool]]:
        """When each piece of a turn's text begins and ends, and whether it was found in the sound."""
        times, previous = [], start
        for piece, so_far in zip(pieces, accumulate(pieces), strict=True):
            found = self._cuer.end_of(so_far, start, end)
            if found and found.seconds > previous:
                first, last = self._cuer.start_of(piece, previous, found.seconds), found.seconds
                times.append((first, last, True))
                previous = last
            else:
                # Only half its guessed time is used up, so that the next piece can still find its place.
                first, length = min(self._cuer.speech_after(previous), end), USUAL_CHARACTER * len(piece)
                times.append((first, first + length, False))
                previous = first + length / 2
        return times


def _as_text(transcript: Transcript) -> str:
    """A line for each turn. A name stands where the speaker changes, unless there is only one, unnamed."""
    turns = [turn for turn in transcript.turns if turn.text.strip()]
    named = len({turn.speaker for turn in turns}) > 1 or any(transcript.speakers)
    lines, before = [], None
    for turn in turns:
        name = displayable(transcript.speakers[turn.speaker]) or f"話者{turn.speaker + 1}"
        lines.append((f"【{name}】" if named and name != before else "") + "\n".join(_lines(turn.text)))
        before = name
    return "".join(f"{line}\n" for line in lines)


def _lines(text: str) -> list[str]:
    lines = (displayable(line.replace("\t", " ")).strip() for line in text.splitlines())
    return [line for line in lines if line]


def _clip_texts(line: str) -> Iterator[str]:
    for sentence in _SENTENCE.findall(line):
        text = ""
        for clause in _CLAUSE.findall(sentence):
            if text and len(text + clause) > LONGEST_CLIP_TEXT:
                yield text
                text = ""
            text += clause
        yield text
