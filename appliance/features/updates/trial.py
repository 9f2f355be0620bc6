"""The trial decode: a model must caption the start of the demo recording before it may go on air.

It runs in a process of its own, so a model that crashes or hangs takes nothing else with it.
"""

import json
import signal
import subprocess
import sys
import time
from difflib import SequenceMatcher
from pathlib import Path

from appliance.errors import BoxError
from appliance.events import SAMPLE_RATE
from appliance.factory.bulletin import RECORDING
from appliance.features.updates.names import brief
from appliance.features.updates.slots import Model
from appliance.language.choice import ModelChoice

SECONDS = 6
CPU_LIMIT, TIME_LIMIT = 120, 600  # seconds
GENERAL_VOCABULARY = 20_000  # words; a smaller model may be for one subject, and lack the recording's
LEAST_MATCH = 0.2  # the share of the characters that it hears which a general model must have right


def trial_decode(model: Model) -> str:
    """A line that says what was heard. Raises BoxError if the model is unfit."""
    command = [
        sys.executable,
        "-P",
        "-m",
        "appliance.features.updates.trial",
        str(model.bundle),
        *map(str, model.packs),
    ]
    try:
        child = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=TIME_LIMIT)
    except subprocess.TimeoutExpired:
        raise BoxError("the decoder hung on it; build it again") from None
    if child.returncode:
        last_words = child.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        cause = signal.strsignal(-child.returncode) if child.returncode < 0 else last_words
        raise BoxError(f"the decoder crashed on it ({brief(str(cause), 200)}); build it again")
    passed, message = json.loads(child.stdout.splitlines()[-1])
    if not passed:
        raise BoxError(brief(message, 400))
    return brief(message, 400)


def judge(model: Model) -> str:
    """The trial itself. Every front end is tried, since the box may fall back from one to the other."""
    from appliance.audio.files import read_audio
    from appliance.bundles.bundle import load_bundle
    from appliance.language.opening import assemble

    bundle = load_bundle(model.bundle)
    mixture = assemble(ModelChoice(packs=tuple(map(str, model.packs))), bundle)
    samples = read_audio(RECORDING)[: SECONDS * SAMPLE_RATE]
    said = RECORDING.with_suffix(".txt").read_text("utf-8")
    is_general = len(bundle.language.lexicon.spellings) >= GENERAL_VOCABULARY
    heard: dict[str, str] = {}
    loads = []
    # None is the best that this box can run, which may be MFCC if it has no TFLite runtime.
    for front_end in (None, "mfcc"):
        if front_end and (front_end in heard or front_end not in bundle.front_ends):
            continue
        recognizer = mixture.recognizer(front_end)
        started = time.process_time()
        text = "".join(word.text for word in recognizer.recognize([samples]) if word.reading)
        loads.append((time.process_time() - started) / SECONDS)
        if not text:
            raise BoxError(
                f"its {recognizer.front_end} front end heard no word in clear speech; build it again"
            )
        if is_general and _share_right(text, said) < LEAST_MATCH:
            raise BoxError(
                f"its {recognizer.front_end} front end heard nonsense, {text[:30]}; build it again"
            )
        heard[recognizer.front_end] = text
    if min(loads) > 1:
        raise BoxError(f"it takes {min(loads):.1f} s to decode a second on this box; make a smaller model")
    return f"heard {next(iter(heard.values()))} ({loads[0]:.2f} CPU s a second)"


def _share_right(heard: str, said: str) -> float:
    """Runs of one character are not counted, since nonsense has those right by chance."""
    runs = SequenceMatcher(None, heard, said, autojunk=False).get_matching_blocks()
    return sum(run.size for run in runs if run.size > 1) / len(heard)


def _main(bundle: str, *packs: str) -> None:
    signal.setitimer(signal.ITIMER_VIRTUAL, CPU_LIMIT)
    try:
        verdict = True, judge(Model(Path(bundle), tuple(map(Path, packs))))
    except (BoxError, OSError) as error:
        verdict = False, str(error)
    print(json.dumps(verdict))


if __name__ == "__main__":
    _main(*sys.argv[1:])
