"""Gathers the stories of files and folders, accounting for everything that is left out."""

import os
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from pathlib import Path

from appliance.errors import BoxError
from appliance.workshop.manuscripts.files import stories_in
from appliance.workshop.manuscripts.revisions import standing
from appliance.workshop.manuscripts.story import Revision, Story

MAX_FILES = 200_000
MAX_CHARACTERS = 30_000_000  # about a year of a newsroom's stories
_RUN = 50  # lines

SUFFIXES = frozenset(
    {"", ".txt", ".text", ".md", ".docx", ".xml", ".newsml", ".nml", ".xhtml", ".jsonl", ".ndjson", ".tsv"}
    | {".rss", ".rdf", ".atom", ".html", ".htm", ".csv", ".xz", ".gz", ".bz2"}
)

Tell = Callable[[str], None]


def files_under(folder: Path, tell: Tell = lambda message: None) -> list[Path]:
    def unreadable(error: OSError) -> None:
        tell(f"left out: cannot read {error.filename}: {error.strerror}")

    files: list[Path] = []
    seen: set[str] = set()
    for parent, children, names in os.walk(folder, onerror=unreadable, followlinks=True):
        seen.add(os.path.realpath(parent))
        children[:] = [name for name in children if os.path.realpath(Path(parent, name)) not in seen]
        files += [Path(parent, name) for name in names]
        if len(files) > MAX_FILES:
            raise BoxError(f"{folder} holds more than {MAX_FILES:,} files; name the manuscripts' own folder")
    return sorted(files)


def gather(
    paths: Sequence[Path], tell: Tell, earliest: float | None = None, ours: Collection[Path] = ()
) -> list[Story]:
    """Every story that still stands, with its own date or else its file's time.

    A file that is named must be readable. One that is merely in a folder is reported and left out, so
    that it cannot hold up the news. `ours` are the command's own files, which may lie in the folder.
    """
    stories: list[Story] = []
    revisions: list[Revision] = []  # of stories that are too old as well
    done = {path.resolve() for path in ours}
    too_old = characters = 0
    for path in paths:
        in_folder = path.is_dir()
        for file in files_under(path, tell) if in_folder else [path]:
            if Path(os.path.realpath(file)) in done:
                continue
            done.add(Path(os.path.realpath(file)))
            try:
                if in_folder:
                    _check_is_manuscript(file, path)
                dated = _dated_stories(file, tell)
            except BoxError as error:
                if not in_folder:
                    raise
                tell(f"left out: {error}")
                continue
            recent = [story for story in dated if earliest is None or (story.time or 0) >= earliest]
            too_old += len(dated) - len(recent)
            revisions += [story.revision for story in dated if story.revision]
            characters += sum(len(story.text) for story in recent)
            if characters > MAX_CHARACTERS:
                raise BoxError(f"more than {MAX_CHARACTERS:,} characters for a pack; choose with --since")
            stories += recent
    if too_old and not stories:
        raise BoxError(f"all {too_old:,} stories are older than --since; give a longer span")
    if too_old:
        tell(f"left out: {too_old:,} of {too_old + len(stories):,} stories, as older than --since")
    return standing(stories, revisions, tell)


def thinned(stories: list[Story], characters: int, tell: Tell) -> list[Story]:
    """About that much of the text, in runs of lines taken evenly from all of it."""
    total = sum(len(story.text) for story in stories)
    if total <= characters:
        return stories
    tell(f"left out: all but {characters:,} of {total:,} characters, taken evenly; a topic needs no more")
    kept, credit = [], 0.0
    for story in stories:
        lines, runs = story.text.split("\n"), []
        for start in range(0, len(lines), _RUN):
            run = "\n".join(lines[start : start + _RUN])
            credit += len(run) * characters / total
            if credit > 0:
                runs.append(run)
                credit -= len(run)
        if runs:
            kept.append(replace(story, text="\n\n".join(runs)))
    return kept


def _check_is_manuscript(file: Path, folder: Path) -> None:
    if any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts):
        raise BoxError(f"{file} is a hidden or temporary file")
    if not file.is_file():
        raise BoxError(f"{file} is not an ordinary file")
    # Newsroom systems number their files: story.001.
    if file.suffix.lower() not in SUFFIXES and not file.suffix[1:].isdigit():
        raise BoxError(f"{file} is not text, .docx, XML or JSON Lines")


def _dated_stories(file: Path, tell: Tell) -> list[Story]:
    try:
        saved = file.stat().st_mtime
    except OSError as error:
        raise BoxError(f"cannot read {file}: {error.strerror}; check the path") from None
    return [replace(story, time=story.time or saved) for story in stories_in(file, tell)]
