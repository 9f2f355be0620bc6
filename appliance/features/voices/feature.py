"""Hands the chosen voice to the decoder, and shows who is speaking."""

import threading

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.bundles.voice_names import AUTO, OFF, resolved
from appliance.errors import BoxError
from appliance.features.voices.settings import VoiceSettings

SECTIONS = ("voices", "captions.colours")
LOOK_INTERVAL = 0.5  # seconds


def serve(box: Box, stop: threading.Event) -> None:
    while not stop.is_set():
        apply(box)
        stop.wait(LOOK_INTERVAL)


def installed(box: Box) -> tuple[str, ...]:
    return model.voices if (model := box.decoder.loaded) else ()


def apply(box: Box) -> str:
    """Gives what is in force: a voice's name, AUTO or OFF."""
    config = box.config
    wanted = config.table(VoiceSettings).use or ("" if config.captions.colours == OFF else AUTO)
    box.decoder.voice = wanted
    try:
        choice, fault = resolved(wanted, installed(box)), None
    except BoxError:
        choice = resolved("", installed(box))
        fault = f"the voice {wanted} is not running; install it, or type: voice use auto"
    if box.decoder.loaded:
        box.alarms.set("voice", fault)
    if choice == OFF:
        box.notes.pop("voice", None)
    else:
        speaker = box.pipeline.speaker or "nobody yet"
        box.notes["voice"] = f"{AUTO}, {speaker}" if choice == AUTO else choice
    return choice


ALARMS = (
    AlarmKind(
        "voice",
        False,
        "The chosen voice is not installed",
        "Runs as if none were chosen",
        "話者のパックがありません。入れるか、voice use auto としてください。",
    ),
)
FEATURE = Feature(
    "voices",
    serve,
    settings={"voices": VoiceSettings},
    restart_on=SECTIONS,
    commands={"voices": f"{__package__}.commands"},
    note="voice",
    alarms=ALARMS,
)
