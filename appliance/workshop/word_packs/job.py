"""The field engineer's daily job: files in, a pack and a sheet out, once or whenever the files change."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from appliance.bundles.bundle import Bundle
from appliance.bundles.pack import pack_facts, save_pack
from appliance.encoder.charset import substitution_warning
from appliance.errors import BoxError, describe, print_warning, printable
from appliance.workshop.manuscripts.folder import files_under, gather, thinned
from appliance.workshop.manuscripts.story import earliest_time
from appliance.workshop.word_packs.builder import NEWS_WEIGHT, TOPIC_BYTES, Adapter, Draft, Recipe
from appliance.workshop.word_packs.counting import Smoothing
from appliance.workshop.word_packs.sheet import (
    has_corrections,
    read_sheet,
    sheet_paths,
    unknown_words,
    write_sheet,
)

POLL_SECONDS = 0.5  # polled, because network shares send no notice of changes
LONGEST_WAIT = 10.0  # seconds for a busy folder to fall quiet
REFRESH_SECONDS = 600.0  # with --since, stories grow too old though no file changes
TOPIC_CHARACTERS = 3_000_000
_MOST_SHEETS = 100


@dataclass(frozen=True)
class Order:
    manuscripts: Sequence[Path]
    output: Path
    sheet: Path
    words: Path | None
    since: str | None
    smoothing: Smoothing
    weight: float | None
    is_topic: bool
    held_out: Sequence[Path]


class Job:
    def __init__(self, bundle: Bundle, order: Order) -> None:
        self._order = order
        self._earliest()  # a mistyped span is refused before any watching begins
        self._adapter = Adapter(bundle)
        self._sheets = list(islice(sheet_paths(order.sheet), _MOST_SHEETS))
        self._outputs = {path.resolve() for path in [order.output, *self._sheets]}
        self._told: set[str] = set()

    def build(self) -> None:
        order = self._order
        listed = read_sheet(order.words, self._tell) if order.words else []
        ours = [*self._outputs, *([order.words] if order.words else [])]
        stories = gather(order.manuscripts, self._tell, self._earliest(), ours)
        if not stories:
            raise BoxError(
                "no manuscripts that can be used were found; give text, .docx, XML or JSON Lines files"
            )
        held_out = gather(order.held_out, self._tell, ours=ours)
        if order.held_out and not held_out:
            raise BoxError("no held-out text was found; give text, .docx, XML or JSON Lines files")
        if order.is_topic:
            stories = thinned(stories, TOPIC_CHARACTERS, self._tell)
        weight = order.weight or (None if order.is_topic or held_out else NEWS_WEIGHT)
        recipe = Recipe(order.smoothing, weight, held_out, TOPIC_BYTES if order.is_topic else None)
        draft = self._adapter.cut(stories, listed)
        name = printable(order.output.stem)
        pack = self._adapter.pack(name, draft, recipe)
        save_pack(pack, order.output)
        if warning := substitution_warning(word.spelling for word in pack.new_words):
            self._tell(warning)
        facts = [
            ("pack", f"{order.output}, {order.output.stat().st_size / 1000:,.0f} kB"),
            *pack_facts(pack),
            *([("listed", f"took {len(listed):,} from {order.words}")] if order.words else []),
            ("not read", f"{draft.cues:,} cue marks, {draft.asides:,} asides in brackets and web addresses"),
            ("to check", self._write_sheet(draft)),
        ]
        print(*(printable(f"{label:<10} {fact}") for label, fact in facts), sep="\n", flush=True)

    def watch(self) -> None:
        """Until interrupted. A build that fails leaves the last good pack in place."""
        while True:
            built_from, built_at = self._snapshot(), time.monotonic()
            try:
                self.build()
            except (BoxError, OSError) as error:
                print_warning(describe(error))
            print(f"{time.strftime('%H:%M:%S')} watching; Ctrl-C stops\n", flush=True)
            while (seen := self._snapshot()) == built_from:
                if self._order.since and time.monotonic() - built_at > REFRESH_SECONDS:
                    break
                time.sleep(POLL_SECONDS)
            self._wait_until_quiet(seen)

    def _wait_until_quiet(self, seen: dict[Path, tuple[int, int]]) -> None:
        """A file may be only half copied."""
        deadline = time.monotonic() + LONGEST_WAIT
        while time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
            before, seen = seen, self._snapshot()
            if seen == before:
                return

    def _snapshot(self) -> dict[Path, tuple[int, int]]:
        order = self._order
        output_names = {path.name for path in self._outputs}
        files = [order.words] if order.words else []
        for path in [*order.manuscripts, *order.held_out]:
            found = files_under(path) if path.is_dir() else [path]
            files += [f for f in found if f.name not in output_names or f.resolve() not in self._outputs]
        snapshot = {}
        for file in files:
            try:
                status = file.stat()
            except OSError:
                continue
            snapshot[file] = status.st_ctime_ns, status.st_size
        return snapshot

    def _earliest(self) -> float | None:
        return None if self._order.since is None else earliest_time(self._order.since, time.time())

    def _write_sheet(self, draft: Draft) -> str:
        """Never over a sheet that someone has corrected."""
        words = unknown_words(draft, self._adapter.base)
        for path in self._sheets:
            if self._order.words and path.resolve() == self._order.words.resolve():
                continue
            if not has_corrections(path):
                write_sheet(path, words)
                break
            self._tell(f"{path} has corrections and is left as it is; use them with --words")
        else:
            raise BoxError(f"too many corrected sheets beside {self._order.sheet}; move them away")
        if unreadable := [word.spelling for word in words if not word.readings]:
            shown = "、".join(spelling[:20] for spelling in unreadable[:10])
            self._tell(f"no reading for {shown}{'…' * (len(unreadable) > 10)}; give it in {path}")
        return f"{len(words):,} unknown words, in {path}"

    def _tell(self, message: str) -> None:
        """Once, however often the pack is built again."""
        if message not in self._told:
            self._told.add(message)
            print_warning(message)
