"""The script that the running box follows: its stage, its line in the status, and its copy on disk."""

import json
import threading
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from appliance.bundles.bundle import FACTORY_BUNDLE, load_bundle
from appliance.bundles.pack import NewWord, load_pack
from appliance.captions.scripts.live import LiveScript
from appliance.captions.scripts.source import parse_captions
from appliance.dictation.mixture import MAX_PACKS, mix
from appliance.errors import BoxError
from appliance.events import Word
from appliance.recognizer.models import Language
from appliance.storage import replacing

if TYPE_CHECKING:
    from appliance.box import Box

VERSION = 1


class LoadedScript:
    """Hold the box's lock to use `follower` or `order`."""

    _saving = threading.Lock()

    def __init__(self, box: "Box", name: str, text: str) -> None:
        """Takes about a second for an hour's script, so never call it holding the lock."""
        self.name, self._text, self._box = name, text, box
        captions = parse_captions(text, name)
        bundle = load_bundle(box.model.bundle or FACTORY_BUNDLE)
        packs = []  # with the station's words, they give the readings of today's names
        for path in box.model.packs:
            with suppress(BoxError, OSError):  # the decoder has its own alarm for a bad pack
                (pack := load_pack(path)).check_fits(bundle)
                packs.append(pack)
        mixture = mix(bundle, packs[-MAX_PACKS:], [NewWord(*word) for word in box.model.words])
        model = mixture.bundle.language
        language = Language(model, model.lexicon.phone_names, mixture.mixed_in)
        self.follower = LiveScript.of(captions, language, bundle).follower(box.ask)
        self.order = self.follower.order

    def push(self, words: list[Word], now: float) -> list[Word]:
        passed = self.follower.push(words, now)
        self.show_place()
        return passed

    def flush(self, now: float) -> list[Word]:
        self._box.notes.pop("script", None)
        return self.follower.flush(now)

    def start(self) -> None:
        self._box.set_stage("script", self)
        self._box.alarms.set("script", None)
        self.show_place()

    def show_place(self) -> None:
        self._box.notes["script"] = self.order.summary

    def save(self, path: Path) -> None:
        """On a failing disk the script is still followed; it is only lost at a restart."""
        with self._saving:
            with self._box.lock:
                place = {"next": self.order.next_line, "held": self.order.held}
                skipped = sorted(self.order.skipped_lines)
            kept = {"version": VERSION, "name": self.name, "text": self._text, "skipped": skipped, **place}
            try:
                with replacing(path) as file:
                    file.write(json.dumps(kept).encode())
            except OSError as error:
                self._box.log.note(f"the script will not outlast a restart: {error.strerror}")


def restore(box: "Box", path: Path) -> None:
    try:
        kept = json.loads(path.read_bytes())
        if kept["version"] != VERSION:
            raise BoxError("it is of another version")
        script = LoadedScript(box, str(kept["name"]), str(kept["text"]))
        if kept["next"]:
            script.order.go_to(kept["next"])
        for line in kept["skipped"]:
            script.order.skip(line)
        script.order.held = bool(kept["held"])
    except (BoxError, OSError, ValueError, KeyError, TypeError) as error:
        cause = str(error).partition(";")[0] if isinstance(error, BoxError) else "its copy is damaged"
        box.alarms.set("script", f"the script was not restored: {cause}; load it again, or type: script unload")
        return
    with box.lock:
        if not box.stage("script"):  # unless a newer one has been loaded meanwhile
            script.start()
