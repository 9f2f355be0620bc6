"""captionbox: Japanese speech in, live captions out. docs/architecture.md is the map.

This file only keeps the import paths of earlier releases working. Nothing in this project uses them.
MOVED gives, for an old module, the modules that hold its names now; they are searched in order. A module
that still exists but has lost names lists itself first. `old.*` covers a package and all that was in it.
"""

import sys
from collections.abc import Sequence
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType

_TABLES = "audio.settings captions.settings encoder.settings events"
MOVED = {
    "audio.files": "audio.files audio.containers",
    "board": "box.boards",
    "box": "box cli.released box.core",
    "bundles.slots": "features.updates.slots",
    "captions.numbers": "language.figures language.numerals",
    "captions.numerals": "language.spoken_numbers",
    "captions.scripts.*": "features.scripts",
    "captions.scripts.reading": "language.reading",
    "captions.scripts.spellings": "language.spelling_index",
    "config": f"{_TABLES} cli.released box.settings.schema box.settings.files",
    "config.desk": "features.desk.settings",
    "config.fields": "files.settings",
    "config.files": "cli.released box.settings.files",
    "config.panel": "features.panel.settings",
    "config.schema": "cli.released box.settings.schema",
    "config.tables": f"{_TABLES} box.settings.tables",
    "config.updates": "features.updates.settings",
    "config.voices": "bundles.voice_names captions.colours features.voices.settings",
    "console.*": "box.console",
    "console.command": "cli.released box.console.command",
    "console.commands.desk": "features.desk.commands features.recording.commands",
    "console.commands.flash": "features.updates.commands.flash features.updates.commands.steps",
    "console.commands.keywords": "features.keywords.commands",
    "console.commands.lists": "features.lists.commands.lists",
    "console.commands.packs": "features.lists.commands.packs",
    "console.commands.panel": "features.panel.commands",
    "console.commands.script": "features.scripts.commands",
    "console.commands.slots": "features.updates.commands.slots",
    "console.commands.voices": "features.voices.commands",
    "console.commands.words": "features.lists.commands.words",
    "decoding.*": "box.decoder",
    "decoding.calls": "recognizer.calls",
    "decoding.choice": "language.choice language.opening",
    "desk.*": "features.desk",
    "desk.live.*": "features.desk",
    "desk.recording": "features.recording.recorder",
    "desk.review.*": "review",
    "desk.review.voices": "review.speakers cli.released",
    "devices": "box.devices",
    "dictation.*": "language",
    "dictation.lists": "features.lists.station",
    "dictation.spelling": "language.kana_mode",
    "encoder.link": "encoder.link encoder.ports",
    "encoder.transport_stream": "encoder.transport_stream encoder.mpegts",
    "keywords.*": "features.keywords",
    "keywords.listing": "features.keywords.listing language.words",
    "keywords.excitement": "recognizer.shouts",
    "keywords.favouring": "language.favouring",
    "logs.*": "box.logs",
    "notify": "box.notify",
    "panel.*": "features.panel",
    "panel.terminal": "encoder.terminal",
    "pipeline": "captions.pipeline",
    "playout": "captions.playout",
    "recognizer.kana": "bundles.kana",
    "services": "cli.released box.services",
    "services.console_port": "box.console.serial_port",
    "services.console_socket": "box.console.local_socket",
    "services.desk": "features.desk.feature",
    "services.health": "features.monitoring.feature",
    "services.keywords": "features.keywords.feature",
    "services.newsroom": "features.lists.feature",
    "services.panel": "features.panel.feature",
    "services.recording": "features.recording.feature",
    "services.script": "features.scripts.feature",
    "services.slots": "features.updates.feature cli.released",
    "services.voices": "features.voices.feature",
    "simulator.*": "box.simulator",
    "soak.*": "cli.soak",
    "startup": "cli.startup",
    "state": "box.state",
    "storage": "files",
    "supervisor": "box.supervisor",
    "textfiles": "files",
    "updates.*": "features.updates",
    "updates.ymodem": "features.updates.ymodem features.updates.arrival",
    "workshop.adaptation.*": "workshop.word_packs",
    "workshop.manuscripts.markup": "workshop.manuscripts.markup files.office",
    "workshop.network.encoder": "workshop.network.encoder workshop.network.released",
    "workshop.network.export": "workshop.network.export workshop.network.released",
    "workshop.network.recipe": "workshop.network.recipe workshop.network.labels",
    "workshop.network.streams": "workshop.network.streams workshop.network.scenes",
    "workshop.network.tuning": "workshop.network.tuning workshop.network.copying workshop.network.descent "
    "workshop.network.released",
    "workshop.voices.*": "workshop.voice_packs",
}


def homes_of(name: str) -> list[str]:
    """Where the names of the module `name` are now; empty if it has not moved."""
    top, _, old = name.partition(".")
    if top != "appliance":
        return []
    if old in MOVED:
        return [f"{top}.{home}" for home in MOVED[old].split()]
    package = old
    while package and f"{package}.*" not in MOVED:
        package = package.rpartition(".")[0]
    return [f"{top}.{MOVED[f'{package}.*']}{old.removeprefix(package)}"] if package else []


class MovedModules:
    """An import hook. It comes first, since the bytecode that an upgrade leaves looks like a package."""

    def find_spec(self, name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        if not (homes := homes_of(name)):
            return None
        if name in homes and (spec := PathFinder.find_spec(name, path)):
            spec.loader = _StillThere(name, str(spec.origin))
            return spec
        return ModuleSpec(name, _Gone(name, __file__), is_package=True)


class _StillThere(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_look_up, self.name)


class _Gone(SourceFileLoader):
    def exec_module(self, module: ModuleType) -> None:
        homes = [import_module(home) for home in homes_of(self.name)]
        if len(homes) == 1 and not hasattr(homes[0], "__path__"):
            sys.modules[self.name] = homes[0]  # the very module, so that setting a name in it works too
        else:
            names = [name for home in homes for name in vars(home) if not name.startswith("_")]
            vars(module).update(__getattr__=partial(_look_up, self.name), __all__=names)


def _look_up(old: str, name: str) -> object:
    for home in homes_of(old):
        if home != old and not name.startswith("__") and name in vars(module := import_module(home)):
            return getattr(module, name)
    raise AttributeError(f"module {old!r} has no attribute {name!r}")


sys.meta_path.insert(0, MovedModules())
