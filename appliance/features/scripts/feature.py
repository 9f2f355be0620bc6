"""The script that the running box follows: its stage, its line in the status, and its copy on disk."""

import json
import threading
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.box.core import Box
from appliance.box.feature import Feature
from appliance.box.logs.alarm_kinds import AlarmKind
from appliance.errors import BoxError
from appliance.events import Word
from appliance.files import write_file

if TYPE_CHECKING:
    from appliance.features.scripts.following import ScriptFollower

KEPT_FILE, VERSION = "script.json", 1
SAVE_INTERVAL = 15.0  # seconds; the voice moves the place with every line, and flash wears


class _Kept:
    def __init__(self, state: Path) -> None:
        self.lock = threading.Lock()  # guards the file and `latest`; taken before the box's lock
        self.latest = b""  # what the file should hold, for a retry on a disk that did not take it


class LoadedScript:
    """Hold the box's lock to use `follower` or `order`."""

    def __init__(self, box: Box, name: str, text: str) -> None:
        """May take seconds, so never call it holding the lock."""
        self.name, self._text, self._box = name, text, box
        self.follower = _follower(box, name, text)
        self.order = self.follower.order
        self._saved_place: object = None

    def push(self, words: list[Word], now: float) -> list[Word]:
        passed = self.follower.push(words, now)
        self.show_place()
        return passed

    def flush(self, now: float) -> list[Word]:
        self._box.notes.pop("script", None)
        return self.follower.flush(now)

    def start(self) -> None:
        with self._box.lock:
            self._box.set_stage("script", self)
            self.show_place()
        self._box.alarms.set("script", None)

    def show_place(self) -> None:
        self._box.notes["script"] = self.order.summary

    def save(self) -> None:
        """If the place has moved. On a failing disk the script is still followed, until a restart."""
        box, order = self._box, self.order
        with box.one(_Kept).lock:
            with box.lock:
                place = {"next": order.next_line, "held": order.held, "skipped": sorted(order.skipped_lines)}
                if place == self._saved_place or box.stage("script") is not self:
                    return
            self._saved_place = place
            kept = {"version": VERSION, "name": self.name, "text": self._text, **place}
            box.one(_Kept).latest = data = json.dumps(kept).encode()
            try:
                write_file(box.state / KEPT_FILE, data)
            except OSError as error:
                box.log.note(f"the script will not outlast a restart: {error.strerror}")


def _follower(box: Box, name: str, text: str) -> "ScriptFollower":
    """The imports are here, since a box with no script should not wait for them as it starts."""
    from appliance.features.scripts.live import LiveScript
    from appliance.features.scripts.source import parse_captions
    from appliance.language.opening import assemble
    from appliance.recognizer.models import Language

    captions = parse_captions(text, name)
    # The packs and the station's words give the readings of today's names.
    bundle, mixed_in, *_ = assemble(replace(box.model, kana=False, keywords=()), left_out=[])
    language = Language(bundle.language, bundle.language.lexicon.phone_names, mixed_in)
    return LiveScript.of(captions, language, bundle).follower(box.ask)


def serve(box: Box, stop: threading.Event) -> None:
    if _is_due(box):
        _restore(box)
    stopping = False
    while not stopping:
        stopping = stop.wait(SAVE_INTERVAL)
        if isinstance(script := box.stage("script"), LoadedScript):
            script.save()


def _is_due(box: Box) -> bool:
    return not box.stage("script") and bool(box.one(_Kept).latest or (box.state / KEPT_FILE).exists())


def _restore(box: Box) -> None:
    try:
        kept = json.loads(box.one(_Kept).latest or (box.state / KEPT_FILE).read_bytes())
        if kept["version"] != VERSION:
            raise BoxError("it is of another version")
        script = LoadedScript(box, str(kept["name"]), str(kept["text"]))
        lines = script.order.texts  # an earlier release took directions for lines too
        if kept["next"]:
            script.order.go_to(next((line for line in lines if line >= kept["next"]), kept["next"]))
        else:
            script.order.go_to_end()
        for line in lines.keys() & set(kept["skipped"]):
            script.order.skip(line)
        script.order.held = bool(kept["held"])
    except (BoxError, OSError, ValueError, KeyError, TypeError) as error:
        cause = str(error).partition(";")[0] if isinstance(error, BoxError) else "its copy is damaged"
        remedy = "load it again, or type: script unload"
        box.alarms.set("script", f"the script was not restored: {cause}; {remedy}")
        return
    with box.one(_Kept).lock, box.lock:
        if _is_due(box):  # unless the operator came first
            script.start()


def factory_reset(box: Box) -> None:
    unload(box)


def unload(box: Box) -> None:
    with box.one(_Kept).lock:
        box.one(_Kept).latest = b""
        box.set_stage("script", None)
        box.notes.pop("script", None)
        box.alarms.set("script", None)
        (box.state / KEPT_FILE).unlink(missing_ok=True)


ALARMS = (
    AlarmKind(
        "script",
        False,
        "The script that was loaded could not be restored at the start",
        "Airs recognized speech",
        "台本を復元できません。読み込み直してください。",
    ),
)
FEATURE = Feature(
    "script",
    serve,
    commands={"script": f"{__package__}.commands"},
    factory_reset=factory_reset,
    alarms=ALARMS,
)
