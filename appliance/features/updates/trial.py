"""The trial decode: a model must caption about as well as the running one before it may go on air.

It runs in a process of its own, so a model that crashes or hangs takes nothing else with it.
"""

import json
import os
import signal
import subprocess
import sys
import time
import unicodedata
from collections.abc import Sequence
from difflib import SequenceMatcher
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from appliance.captions.text import transcript
from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE, Block
from appliance.factory.bulletin import RECORDING
from appliance.features.updates.checks import Check, checks_in
from appliance.features.updates.names import brief
from appliance.features.updates.slots import Model
from appliance.language.choice import ModelChoice

if TYPE_CHECKING:
    from appliance.language.mixture import Mixture
    from appliance.recognizer.stream import Recognizer

SECONDS = 6  # of the built-in speech, for the test that a model works at all
CPU_LIMIT, TIME_LIMIT = 300, 1200  # seconds
GENERAL_VOCABULARY = 20_000  # words; a smaller model may be for one subject, and lack the recording's
LEAST_MATCH = 0.2  # the share of the characters that it hears which a general model must have right
MOST_POINTS, MOST_FACTOR = 0.08, 1.5  # a model that exceeds the running one's errors by both is much worse


class MuchWorse(BoxError):
    """The model works, and so the engineer may insist on it."""


class _Speech(NamedTuple):
    name: str
    clips: list[Block]
    texts: list[str]


def trial_decode(model: Model, running: Model | None = None, state: Path | None = None) -> str:
    """As `judge`, in a process of its own. `state` is where the station's check recordings are."""
    models = [[str(each.bundle), *map(str, each.packs)] for each in (model, running) if each]
    command = [
        sys.executable,
        "-P",
        "-m",
        "appliance.features.updates.trial",
        json.dumps(models),
        state or "",
    ]
    try:
        child = subprocess.run(
            list(map(str, command)), stdin=subprocess.DEVNULL, capture_output=True, timeout=TIME_LIMIT
        )
    except subprocess.TimeoutExpired:
        raise BoxError("the decoder hung on it; build it again") from None
    if child.returncode:
        raise BoxError(f"the decoder crashed on it ({last_words(child)}); build it again")
    verdict, message = json.loads(child.stdout.splitlines()[-1])
    if verdict != "passed":
        raise (MuchWorse if verdict == "worse" else BoxError)(brief(message, 400))
    return brief(message, 400)


def last_words(child: "subprocess.CompletedProcess[bytes]") -> str:
    """Why a process failed."""
    last_line = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    cause = signal.strsignal(-child.returncode) if child.returncode < 0 else last_line
    return brief(cause or f"exit status {child.returncode}", 300)


def judge(model: Model, running: Model | None = None, checks: Sequence[Check] = ()) -> str:
    """A line that says what was heard. Raises BoxError if the model is unfit, or MuchWorse.

    Every front end is tried, since the box may fall back from one to the other.
    """
    from appliance.audio.files import read_audio

    mixture = _opened(model)
    built_in = _Speech("the built-in speech", [read_audio(RECORDING)], [_built_in_text()])
    best = mixture.recognizer()  # which may be MFCC, if this box has no TFLite runtime
    has_two = best.front_end != "mfcc" and "mfcc" in mixture.bundle.front_ends
    recognizers = [best, *([mixture.recognizer("mfcc")] if has_two else [])]
    is_general = len(mixture.bundle.language.lexicon.spellings) >= GENERAL_VOCABULARY
    heard, loads = zip(*(_works(each, built_in, is_general) for each in recognizers), strict=True)
    if min(loads) > 1:
        raise BoxError(f"it takes {min(loads):.1f} s to decode a second on this box; make a smaller model")
    lines = [f"heard {heard[0]} ({loads[0]:.2f} CPU s a second)"]
    if not running:
        return lines[0]
    try:
        theirs = (other := _opened(running, left_out=[])).recognizer()
    except (BoxError, OSError):
        return f"{lines[0]}; the model in use does not open, so there is nothing to compare it with"
    lines.append(_compared(best, theirs, built_in))
    if checks:
        clips, texts = [read_audio(check.recording) for check in checks], [check.text for check in checks]
        lines.append(_compared(best, theirs, _Speech("the station's check recordings", clips, texts)))
    if has_two and model.bundle != running.bundle and "mfcc" in other.bundle.front_ends:
        _compared(recognizers[1], other.recognizer("mfcc"), built_in._replace(name="its mfcc front end"))
    return "; ".join(lines)


def _opened(model: Model, left_out: list[str] | None = None) -> "Mixture":
    from appliance.language.opening import assemble

    return assemble(ModelChoice(str(model.bundle), packs=tuple(map(str, model.packs))), left_out=left_out)


def _built_in_text() -> str:
    return RECORDING.with_suffix(".txt").read_text("utf-8")


def _works(recognizer: "Recognizer", speech: _Speech, is_general: bool) -> tuple[str, float]:
    """What it hears at the start of the speech, and the CPU seconds that a second takes."""
    started = time.process_time()
    words = recognizer.recognize([speech.clips[0][: SECONDS * SAMPLE_RATE]])
    text = "".join(word.text for word in words if word.reading)
    load = (time.process_time() - started) / SECONDS
    if not text:
        raise BoxError(f"its {recognizer.front_end} front end heard no word in clear speech; build it again")
    # Runs of one character are not counted, since nonsense has those right by chance.
    runs = SequenceMatcher(None, text, speech.texts[0], autojunk=False).get_matching_blocks()
    if is_general and sum(run.size for run in runs if run.size > 1) < LEAST_MATCH * len(text):
        raise BoxError(f"its {recognizer.front_end} front end heard nonsense, {text[:30]}; build it again")
    return text, load


def _compared(new: "Recognizer", running: "Recognizer", speech: _Speech) -> str:
    ours, theirs = _error_rate(new, speech), _error_rate(running, speech)
    line = f"{ours:.0%} errors on {speech.name}, against {theirs:.0%} now"
    if ours > max(theirs + MOST_POINTS, theirs * MOST_FACTOR):
        raise MuchWorse(f"it is much worse than the running model, with {line}")
    return line


def _error_rate(recognizer: "Recognizer", speech: _Speech) -> float:
    """Of letters and digits, and at most 1: one nonsense is no better than another."""
    errors = characters = 0
    for clip, text in zip(speech.clips, speech.texts, strict=True):
        said, heard = _letters(text), _letters(transcript(recognizer.recognize([clip])))
        edits = SequenceMatcher(None, said, heard, autojunk=False).get_opcodes()
        errors += sum(max(b - a, d - c) for kind, a, b, c, d in edits if kind != "equal")
        characters += len(said)
    return min(errors / max(characters, 1), 1.0)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", text)))


def _main(listed: str, state: str) -> None:
    signal.setitimer(signal.ITIMER_VIRTUAL, CPU_LIMIT)
    os.nice(5)  # the captions come first
    model, *running = (Model(Path(bundle), tuple(map(Path, packs))) for bundle, *packs in json.loads(listed))
    try:
        verdict = "passed", judge(model, next(iter(running), None), checks_in(Path(state)) if state else ())
    except (BoxError, OSError) as error:
        verdict = "worse" if isinstance(error, MuchWorse) else "unfit", str(error)
    print(json.dumps(verdict))


if __name__ == "__main__":
    _main(*sys.argv[1:])
