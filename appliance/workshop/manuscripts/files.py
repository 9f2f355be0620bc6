"""The stories in one file, whose form is told from its content."""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from appliance.errors import BoxError
from appliance.files.markup import html_text, without_html
from appliance.files.office import ZIP, refuse_foreign
from appliance.workshop.manifest import read_manifest
from appliance.workshop.manuscripts.markup import docx_story, xml_stories
from appliance.workshop.manuscripts.story import Story, time_of
from appliance.workshop.text.documents import read_packed_text

MAX_FILE_BYTES = 128 << 20

_HTML = re.compile(r"\s*<(!DOCTYPE html|html)[\s>]", re.IGNORECASE)
_XML = re.compile(r"\s*<(\?xml|!DOCTYPE|!--)|\s*<([A-Za-z][\w:.-]*)[\s>].*</\2>\s*\Z", re.DOTALL)
_MANIFEST_HEADER = re.compile(r"^(?=.*\bpath\b).*\btranscript\b", re.IGNORECASE | re.MULTILINE)
_JAPANESE = re.compile("[ぁ-ヶｦ-ﾝ一-鿿]")


def stories_in(path: Path, tell: Callable[[str], None]) -> list[Story]:
    """Raises a BoxError that names the file and the cause."""
    try:
        found = _stories(path)
    except OSError as error:
        raise BoxError(f"cannot read {path}: {error.strerror}; check the path") from None
    except RecursionError:
        raise BoxError(f"{path} is nested too deeply; save it as text") from None
    # A notice of withdrawal may have no text at all.
    stories = [s for s in found if _JAPANESE.search(s.text) or (s.revision and s.revision.is_withdrawn)]
    if not stories:
        raise BoxError(f"{path} holds no Japanese text; check that it is the right file")
    if others := len(found) - len(stories):
        tell(f"left out: {others:,} of the {len(found):,} stories in {path}, as they hold no Japanese text")
    return stories


def _stories(path: Path) -> list[Story]:
    name = str(path)
    if path.stat().st_size > MAX_FILE_BYTES:
        raise BoxError(f"{path} is larger than {MAX_FILE_BYTES >> 20} MB; split it into smaller files")
    if path.is_file():  # a pipe can be read only once
        with path.open("rb") as file:
            start = file.read(8)
        if start.startswith(ZIP):
            return [docx_story(path.read_bytes(), name)]
        refuse_foreign(start, name, "save it as .docx or text")
    text = read_packed_text(path)
    if _HTML.match(text) or path.suffix.lower() in (".html", ".htm"):
        return [Story(name, html_text(text))]
    if _XML.match(text) or (path.suffix.lower() == ".xml" and text.lstrip().startswith("<")):
        return xml_stories(text, name)
    if {".jsonl", ".ndjson"} & {suffix.lower() for suffix in path.suffixes} or re.match(r'\s*{\s*"', text):
        return list(_records(text, name))
    if _MANIFEST_HEADER.search(text[:2000]):
        return [Story(name, "\n\n".join(recording.transcript for recording in read_manifest(path)))]
    if path.suffix.lower() in (".csv", ".tsv"):
        raise BoxError(f"{path} is a table but not a manifest; save its stories as text")
    return [Story(name, text)]


def _records(text: str, name: str) -> Iterator[Story]:
    """JSON Lines with "text", and perhaps "title" and "date"."""
    for number, line in enumerate(text.split("\n"), 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line, strict=False)
        except ValueError:
            record = None
        if not isinstance(record, dict) or not isinstance(record.get("text"), str):
            raise BoxError(f'{name}, line {number}: not a JSON object with a "text" string; mend that line')
        time = time_of(str(record["date"])) if record.get("date") else None
        if record.get("date") and time is None:
            raise BoxError(f"{name}, line {number}: the date is not understood; write it as 2026-12-21T06:00")
        whole = without_html(f"{record.get('title') or ''}\n\n{record['text']}")
        # JSON escapes can spell half a surrogate pair, and carriage returns.
        yield Story(name, "\n".join(whole.encode(errors="ignore").decode().splitlines()), time)
